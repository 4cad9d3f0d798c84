"""The two dangers of a tracker's own pages: they can go round in a circle, and they can shift."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from miner._core.errors import TrackerError
from miner._core.history import Issue

MOST_IDLE_PAGES = 20
MOST_READINGS = 6


class Batch(NamedTuple):
    """One reply's issues."""

    issues: list[Issue]
    more: bool


def advancing(batches: Iterable[Batch], host: str) -> Iterator[Batch]:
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


class Readings:
    """Repeated readings of one list, until the latest shows that the earlier missed nothing.

    When an issue leaves a page that was read, the first issue of the next page moves back onto
    it unseen. The next reading finds it there.
    """

    def __init__(self, host: str) -> None:
        self._host = host
        self._count = self._pages = 0
        self._earlier: dict[str, datetime] = {}
        self._latest: dict[str, datetime] = {}

    def add(self, issues: list[Issue]) -> None:
        self._pages += bool(issues)
        self._latest.update((issue.key, issue.updated_at or issue.opened_at) for issue in issues)

    def agree(self, up_to: datetime | None = None) -> bool:
        """End a reading. Issues changed after `up_to` are left to a later list."""
        found = [time for key, time in self._latest.items() if key not in self._earlier]
        if self._pages <= 1:
            return True
        if self._earlier and not any(time <= (up_to or self._newest()) for time in found):
            return True
        self._earlier |= self._latest
        self._count, self._pages, self._latest = self._count + 1, 0, {}
        if self._count == MOST_READINGS:
            raise TrackerError(
                f"{self._host} listed other issues in each of {MOST_READINGS} readings of the "
                "same pages. A bulk edit may be under way: try later."
            )
        return False

    def _newest(self) -> datetime:
        return max(self._earlier.values())
