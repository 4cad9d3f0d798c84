"""A tracker's own pages, and guards against pages that loop or shift while they are read."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from math import inf
from typing import NamedTuple

from miner._core.errors import TrackerError
from miner._core.history import Issue

MOST_IDLE_PAGES = 20
MOST_READINGS = 6


class Bookmark(NamedTuple):
    """Where a page of a list begins."""

    offset: int = 0
    link: str = ""  # the tracker's own link or token for it, if it gave one


class Batch(NamedTuple):
    """One reply's issues."""

    issues: list[Issue]
    more: bool
    following: Bookmark = Bookmark()
    total: int | None = None  # the length of the whole list, where the tracker gives it


def advancing(batches: Iterable[Batch], host: str) -> Iterator[Batch]:
    """Pass batches on, and raise if they stop bringing new issues."""
    seen: set[str] = set()
    idle = 0
    for batch in batches:
        yield batch
        before = len(seen)
        seen.update(issue.key for issue in batch.issues)
        idle = 0 if len(seen) > before else idle + 1
        if idle == MOST_IDLE_PAGES:
            raise TrackerError(
                f"{host}'s pages go round in a loop, and bring no new issues. "
                "Check that no proxy or cache drops the query from requests."
            )


@dataclass
class Readings:
    """Repeated readings of one list, until the latest shows that the earlier missed nothing.

    When an issue leaves a page that was read, the first issue of the next page moves back onto
    it unseen. The next reading finds it there. Times are POSIX timestamps, so that it can be
    stored as JSON.
    """

    earlier: dict[str, float] = field(default_factory=dict)  # update times, by key
    latest: dict[str, float] = field(default_factory=dict)
    pages: int = 0  # in the latest reading
    count: int = 0

    def add(self, issues: list[Issue]) -> None:
        self.pages += bool(issues)
        self.latest.update((issue.key, changed_at(issue).timestamp()) for issue in issues)

    def agree(self, host: str, up_to: float | None = None) -> bool:
        """End a reading. Issues changed after `up_to` are left to a later list."""
        if self.pages <= 1:
            return True
        found = (time for key, time in self.latest.items() if key not in self.earlier)
        if self.earlier and min(found, default=inf) > (up_to or max(self.earlier.values())):
            return True
        self.earlier |= self.latest
        self.count, self.pages, self.latest = self.count + 1, 0, {}
        if self.count % MOST_READINGS == 0:
            raise TrackerError(
                f"{host} listed other issues in each of {MOST_READINGS} readings of the same "
                "pages. A bulk edit may be under way: try later."
            )
        return False


def changed_at(issue: Issue) -> datetime:
    return issue.updated_at or issue.opened_at
