"""Collecting what a project has besides issues: its state, its releases and its planned dates."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from itertools import chain
from typing import Any

from miner._store import Store
from miner._trackers.replies import NotModifiedError, RefusedError
from miner._trackers.tracker import Tracker

READ_EVERY = timedelta(hours=20)  # under a day, so that a nightly run always reads them

_REFUSED = {
    "project": "Whether the project is archived could not be read (HTTP {}). "
    "Check that the token may see the project.",
    "releases": "Release dates could not be read (HTTP {}). Check that the token may see releases.",
    "planned": "Planned dates could not be read (HTTP {}). "
    "Check that the token may see milestones.",
}


class Details:
    """Keeps in the cursor when they were all last read, a digest of the releases, and notes."""

    def __init__(
        self, store: Store, history_id: int, tracker: Tracker, cursor: dict[str, Any]
    ) -> None:
        self._store, self._id, self._tracker, self._cursor = store, history_id, tracker, cursor

    def update(self, now: datetime, *, force: bool, has_news: bool = False) -> None:
        """Read them all daily, and when issues have changed. Otherwise read only what is cheap."""
        last = self._cursor.get("details_at")
        is_old = not last or abs(now - datetime.fromisoformat(last)) >= READ_EVERY
        is_due = force or is_old or (has_news and self._tracker.quota.spare > 0)
        steps = {"project": self._project, "releases": self._releases, "planned": self._planned}
        for subject, step in steps.items():
            if is_due or self._tracker.is_cheap(subject):
                with suppress(NotModifiedError), self.noting(subject), self._optional(subject):
                    step()
        if is_due:
            self._cursor["details_at"] = now.isoformat()

    def notes(self) -> list[str]:
        return list(chain.from_iterable(self._cursor.get("notes", {}).values()))

    @contextmanager
    def noting(self, subject: str) -> Iterator[None]:
        """Replace the notes on a subject with those that the tracker makes in this block."""
        self._tracker.notes.clear()
        yield
        self._cursor.setdefault("notes", {})[subject] = list(self._tracker.notes)

    def forget_releases(self) -> None:
        """Make the next reading of the releases go beyond their first page."""
        self._cursor.pop("releases", None)
        with suppress(KeyError):
            self._cursor["etags"]["releases"][0] = ""

    @contextmanager
    def _optional(self, subject: str) -> Iterator[None]:
        """Turn a refusal into a note: the issues are of use without these."""
        try:
            yield
        except RefusedError as error:
            status = error.reply.status
            if status < 400:  # Jira has taken us for a visitor
                raise
            self._tracker.etags.pop(subject, None)
            if status != 404 or subject == "releases":  # a gateway may pass on only the issues
                self._tracker.notes.append(_REFUSED[subject].format(status))

    def _project(self) -> None:
        self._store.save_archived(self._id, self._tracker.is_archived())

    def _planned(self) -> None:
        self._store.save_releases(self._id, dict.fromkeys(self._tracker.planned()), planned=True)

    def _releases(self) -> None:
        """Older pages are read only when the first has changed, and after a sweep."""
        pages = self._tracker.releases()
        releases = next(pages)
        digest = hashlib.sha256(ascii(releases).encode()).hexdigest()
        if digest == self._cursor.get("releases") and not self._cursor.get("sweeping"):
            return
        try:
            for page in pages:
                releases += page
        except RefusedError as error:
            if error.reply.status != 422:  # GitHub's answer past the newest 1,000
                raise
        self._store.save_releases(self._id, dict.fromkeys(releases))
        self._cursor["releases"] = digest
