"""Bringing a stored history up to date with its source, so that it can be stopped at any time.

The stored cursor holds `position` (the tracker's own), `sweeping`, `swept_at`, `missing` (the
issues that a held sweep did not find), `releases` (a digest of their first page) and `until`.
"""

import hashlib
import logging
from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import chain
from typing import Any, NamedTuple

from miner._store import Store
from miner._trackers.tracker import RefusedError, Tracker

SWEEP_EVERY = timedelta(days=7)
RETRY_HELD_SWEEP = timedelta(days=1)
LARGE_SHARE, FEW = 0.1, 3  # a sweep may remove this share of a history, or this many issues

log = logging.getLogger(__name__)


class Progress(NamedTuple):
    issues: int  # read so far in this collection
    reached: datetime | None  # how far into the history that is


class Collected(NamedTuple):
    history_id: int
    issues: int  # read, whether or not they had changed
    removed: int
    notes: tuple[str, ...]


def collect_tracker(
    store: Store,
    tracker: Tracker,
    *,
    now: datetime,
    progress: Callable[[Progress], None] | None = None,
    prune: bool = False,
) -> Collected:
    """Store what has changed. `prune` sweeps now, and removes all that has vanished.

    The caller sees to it that nobody else collects the same source meanwhile.
    """
    history_id = store.history_id(tracker.address.identity)
    return _Collection(store, history_id, tracker, now, prune).run(progress)


class _Collection:
    def __init__(
        self, store: Store, history_id: int, tracker: Tracker, now: datetime, prune: bool
    ) -> None:
        self._store, self._id, self._tracker = store, history_id, tracker
        self._now, self._prune = now, prune
        self._cursor: dict[str, Any] = store.cursor(history_id)
        self._read: set[str] = set()
        self._newest = now  # the latest time that is known to have come

    def run(self, progress: Callable[[Progress], None] | None) -> Collected:
        if self._is_sweep_due():
            self._cursor |= {"sweeping": True, "position": {}}
            self._store.begin_sweep(self._id, self._cursor)
        self._save_pages(progress)
        self._save_releases()
        with self._store.transaction():
            removed = self._finish_sweep() if self._cursor.pop("sweeping", False) else 0
            notes = (*self._tracker.notes, *self._held_sweep_note())
            until = self._observed_until()
            self._cursor["until"] = until.isoformat()
            is_held = "missing" in self._cursor
            self._store.complete(self._id, self._cursor, until, self._now, notes, truncated=is_held)
        return Collected(self._id, len(self._read), removed, notes)

    def _is_sweep_due(self) -> bool:
        if self._cursor.get("sweeping"):
            return False
        if self._prune or "swept_at" not in self._cursor:
            return True
        interval = RETRY_HELD_SWEEP if "missing" in self._cursor else SWEEP_EVERY
        return abs(self._now - datetime.fromisoformat(self._cursor["swept_at"])) >= interval

    def _save_pages(self, progress: Callable[[Progress], None] | None) -> None:
        for page in self._tracker.pages(self._cursor["position"], self._now):
            self._cursor["position"] = page.position
            self._store.save_page(self._id, page.issues, self._cursor)
            self._read.update(issue.key for issue in page.issues)
            self._newest = max([self._newest, *(issue.opened_at for issue in page.issues)])
            if progress:
                progress(Progress(len(self._read), page.reached))
        if not page.issues and self._tracker.hides_refusals:
            self._tracker.check()  # the list has ended, or the token has: this tells which

    def _save_releases(self) -> None:
        """Between sweeps, older pages of releases are read only if the first has changed."""
        releases, digest = [], None
        try:
            pages = self._tracker.releases()
            first = next(pages)
            digest = hashlib.sha256(ascii(first).encode()).hexdigest()
            if digest == self._cursor.get("releases") and not self._cursor.get("sweeping"):
                return
            for release in chain(first, chain.from_iterable(pages)):
                releases.append(release)
        except RefusedError as error:
            if error.status < 400:
                raise
            if error.status != 422 or not digest:  # GitHub's answer past the newest 1,000
                self._tracker.notes.append(
                    f"Release dates could not be read (HTTP {error.status}). "
                    "Check that the token may see releases."
                )
                return
        self._store.save_releases(self._id, dict.fromkeys(releases))
        self._cursor["releases"] = digest

    def _finish_sweep(self) -> int:
        gone = self._store.unseen(self._id)
        self._cursor["swept_at"] = self._now.isoformat()
        self._cursor.pop("missing", None)
        if not gone:
            return 0
        if not self._prune and len(gone) > max(FEW, LARGE_SHARE * len(self._store.keys(self._id))):
            self._cursor["missing"] = len(gone)
            log.warning("%s: %s", self._tracker.address, *self._held_sweep_note())
            return 0
        self._store.remove(self._id, gone)
        log.info("%s: removed %d deleted or moved issues.", self._tracker.address, len(gone))
        return len(gone)

    def _held_sweep_note(self) -> list[str]:
        if "missing" not in self._cursor:
            return []
        return [
            f"The tracker no longer shows {self._cursor['missing']:,} stored issues, too many to "
            "remove unasked. If the token has lost access, new bugs may be hidden too: restore "
            "it. If they were really deleted or moved, run `miner backfill --prune`."
        ]

    def _observed_until(self) -> datetime:
        """The start of this collection by the earlier of two clocks, unless ours is behind."""
        server_time = self._tracker.server_time or self._now
        before = datetime.fromisoformat(self._cursor.get("until", self._now.isoformat()))
        is_ours_behind = max(before, self._newest) > self._now
        return server_time if is_ours_behind else min(server_time, self._now)
