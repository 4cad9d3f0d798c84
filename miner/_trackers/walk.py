"""Reading a list by update time without missing an issue, and checking the server as it goes.

Page numbers shift whenever an issue is edited or deleted, so each query asks instead for what
changed since the last issue read. Page numbers are used only where a whole page shares one time,
or the server does not sort or filter as asked. Those pages are read until two readings agree.
"""

import logging
import re
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from heapq import nlargest
from itertools import chain, pairwise
from typing import NamedTuple

from miner._core.history import Issue
from miner._trackers.paging import Batch, Bookmark, Readings, advancing, changed_at
from miner._trackers.replies import RefusedError
from miner._trackers.tracker import Page, Position

SECOND, DAY = timedelta(seconds=1), timedelta(days=1)
FREE_OVERLAP = 50  # issues that a poll can read again and still need only one request
STEPS_BACK = (0, 1, 8, 64, 512, 4096)  # days before its start from which a query is tried
FEW = 3  # issues that may be deleted between two requests

log = logging.getLogger(__name__)


class Source(NamedTuple):
    host: str
    batches: Callable[[datetime | None, Bookmark], Iterator[Batch]]  # of changes since a time
    settled: Callable[[], datetime]  # every change up to this time shows in lists
    can_read_again: Callable[[int], bool]  # so many pages
    lag: timedelta
    is_sorted: bool


class _Anchor(NamedTuple):
    """An issue that was read, and that the next query must therefore reach back to."""

    key: str
    changed_at: datetime

    def is_reached(self, issues: list[Issue]) -> bool:
        return any(one.key == self.key or changed_at(one) <= self.changed_at for one in issues)


@dataclass
class _Query:
    """How far the pages of one query have been read. Times are POSIX timestamps."""

    since: float | None
    settled: float
    total: int | None  # as the first page gave it
    bookmark: Bookmark = field(default_factory=Bookmark)  # of the last page read
    onward: float | None = None  # where the next query starts
    readings: Readings = field(default_factory=Readings)


class _UnsortedError(Exception):
    """Queries were skipped ahead on an order that has turned out not to hold."""


class Walk:
    """One pass over all that changed since a position. Each page's position can resume it."""

    def __init__(self, source: Source, position: Position) -> None:
        self._source = source
        self._since = _parsed(position.get("since"))
        self._origin = _parsed(position.get("origin", position.get("since")))
        self._can_skip = source.is_sorted and position.get("can_skip", True)
        self._anchor = self._query = None
        if anchor := position.get("anchor"):
            self._anchor = _Anchor(anchor[0], datetime.fromisoformat(anchor[1]))
        if query := position.get("query"):
            parts = {"bookmark": Bookmark(*query["bookmark"])}
            self._query = _Query(**query | parts | {"readings": Readings(**query["readings"])})
        self._newest: dict[str, datetime] = {}
        self._expected = 0  # the fewest issues that the next query should count

    def pages(self) -> Iterator[Page]:
        while True:
            try:
                last, query = yield from self._read_query()
            except _UnsortedError:
                log.info("%s does not sort issues as asked; reading every page.", self._source.host)
                self._since, self._can_skip, self._expected = self._origin, False, 0
                self._anchor = self._query = None
                continue
            self._query = None
            if query.onward is None:
                break
            self._since = _moment(query.onward)
            self._anchor = _Anchor(last[-1].key, changed_at(last[-1])) if last else None
            yield Page(last, self._position(), self._since)
        reached = max(self._newest.values(), default=None)
        yield Page(last, self._next_poll(query), reached, is_last=True)

    def _read_query(self) -> Generator[Page, None, tuple[list[Issue], _Query]]:
        """Read up to the first page that gives a later time to ask from, and return that page."""
        query, batches = self._resume() or self._begin()
        self._query = query
        while True:
            start, onward, bookmark = None, None, query.bookmark
            for batch in advancing(batches, self._source.host):
                query.bookmark, bookmark = bookmark, batch.following
                query.readings.add(batch.issues)
                self._take_in(batch)
                if batch.more and (times := self._sorted_times(batch.issues)):
                    start = start or max(self._since or times[0], min(times))
                    onward = _onward(times, start, self._source.settled())
                if onward or not batch.more:
                    break
                yield Page(batch.issues, self._position(), self._since)
            if onward and onward.timestamp() <= (query.onward or onward.timestamp()):
                query.onward = onward.timestamp()
            if self._is_confirmed(query):
                self._expected = (batch.total or 0) - batch.following.offset
                return batch.issues, query
            query.bookmark = Bookmark()
            yield Page(batch.issues, self._position(), self._since)
            batches = self._source.batches(_moment(query.since), Bookmark())

    def _is_confirmed(self, query: _Query) -> bool:
        """End a reading, and tell whether another can be done without."""
        source, readings = self._source, query.readings
        # In a whole list with the newest first, no new issue can stand in for one that was missed.
        if not (source.is_sorted or query.since) and len(readings.latest) == query.total:
            return True
        return not source.can_read_again(readings.pages) or readings.agree(
            source.host, query.onward
        )

    def _resume(self) -> tuple[_Query, Iterator[Batch]] | None:
        """Go on from the last page that was read, unless the list has shifted past it since."""
        if not (query := self._query):
            return None
        batches = self._source.batches(_moment(query.since), query.bookmark)
        try:
            first = next(batches)
        except RefusedError:
            if not query.bookmark.link:
                raise
            return None  # the link has expired
        read = query.readings.latest
        if query.bookmark.offset and not any(issue.key in read for issue in first.issues):
            return None
        return query, chain([first], batches)

    def _begin(self) -> tuple[_Query, Iterator[Batch]]:
        """Start a query, from further back if its list does not join up with what was read."""
        starts = [self._since - days * DAY for days in STEPS_BACK] if self._since else []
        filtered: set[str] = set()
        for since in (*starts, None):
            batches = self._source.batches(since, Bookmark())
            if self._joins_up(first := next(batches)) or not since:
                break
            filtered = {issue.key for issue in first.issues}
        if first.total is not None and first.total < self._expected - FEW:
            raise _UnsortedError
        if since:
            too_old = sum(changed_at(issue) < since - DAY for issue in first.issues)
            is_filter_sound = too_old <= len(first.issues) / 2
        else:
            is_filter_sound = not starts or all(
                issue.key in filtered for issue in first.issues if changed_at(issue) > starts[-1]
            )
        self._can_skip = self._can_skip and is_filter_sound
        asked, settled = since.timestamp() if since else None, self._source.settled().timestamp()
        return _Query(asked, settled, first.total), chain([first], batches)

    def _joins_up(self, first: Batch) -> bool:
        if not self._anchor or self._anchor.is_reached(first.issues):
            return True
        times = [changed_at(issue) for issue in first.issues]
        is_ascending = self._can_skip and times and times == sorted(times)
        return first.more and not is_ascending  # it may be on a later page

    def _take_in(self, batch: Batch) -> None:
        """Note a batch's newest changes, and check its order."""
        settled = self._source.settled()
        times = {issue.key: changed_at(issue) for issue in batch.issues}
        # A time far in the future is a mistake, and says nothing of how far we have read.
        self._newest |= {key: time for key, time in times.items() if time < settled + DAY}
        newest = nlargest(FREE_OVERLAP, self._newest.items(), key=lambda item: item[::-1])
        self._newest = dict(newest)
        old = [time for time in times.values() if time < settled]
        if self._can_skip and sum(b < a for a, b in pairwise(old)) > max(2, len(old) / 4):
            if self._since != self._origin:
                raise _UnsortedError
            self._can_skip = False

    def _sorted_times(self, issues: list[Issue]) -> list[datetime]:
        """Return a page's update times, or none if its order cannot be relied on."""
        # Most servers list the newest first unless told otherwise. Such a page may be in order
        # of update by chance, so it does not show that the server has understood.
        numbers = [int(re.sub(r".*\D", "0", issue.key)[-18:] or 0) for issue in issues]
        is_default_order = all(b < a for a, b in pairwise(numbers))
        if not self._can_skip or (is_default_order and self._since == self._origin):
            return []
        return [issue.updated_at for issue in issues if issue.updated_at]

    def _position(self) -> Position:
        since = self._since and min(self._since, self._source.settled())
        position = {"origin": _text(self._origin), "can_skip": self._can_skip}
        if query := self._query:
            position["query"] = vars(query) | {"readings": vars(query.readings)}
        return position | _start(since, self._anchor)

    def _next_poll(self, query: _Query) -> Position:
        """Overlap with what was read, unless every poll would then fetch a bulk edit again."""
        if not self._newest:
            return _start(self._since, None) if query.since and self._since else {}
        anchor = _Anchor(*next(iter(self._newest.items())))
        since = anchor.changed_at - self._source.lag
        if len(self._newest) == FREE_OVERLAP and min(self._newest.values()) >= since:
            since = anchor.changed_at + SECOND
        since = min(since, datetime.fromtimestamp(query.settled, UTC))
        return _start(since, anchor if since < anchor.changed_at else None)


def _onward(times: list[datetime], start: datetime, settled: datetime) -> datetime | None:
    """Find a time after `start`, before which this page leaves nothing unread."""
    # An edited issue can stand in its old place while it shows its new time, and asking from
    # there would skip all between. So neither fresh times nor the very last are relied on.
    for trusted in ([time for time in times if time < settled], times):
        if len(trusted) > 1 and trusted == sorted(trusted):
            # One second back, since trackers differ on whether "since" includes the time itself.
            onward = trusted[-2].replace(microsecond=0) - SECOND
            if onward > start:
                return onward
    return None


def _start(since: datetime | None, anchor: _Anchor | None) -> dict[str, object]:
    return {"since": _text(since), "anchor": anchor and [anchor.key, _text(anchor.changed_at)]}


def _text(time: datetime | None) -> str | None:
    return time.isoformat() if time else None


def _parsed(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text) if text else None


def _moment(timestamp: float | None) -> datetime | None:
    return None if timestamp is None else datetime.fromtimestamp(timestamp, UTC)
