"""Reading a list that is sorted by update time, without missing an issue.

Page numbers shift whenever an issue is edited or deleted, so each request asks instead for what
changed since the last issue read. Only where a whole page shares one time must page numbers be
used, and those pages are read again until nothing new turns up.
"""

from abc import abstractmethod
from collections import deque
from collections.abc import Generator, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from miner._core.history import Issue
from miner._trackers.paging import Batch, Readings, advancing
from miner._trackers.tracker import Page, Position, Tracker

SECOND = timedelta(seconds=1)
FREE_OVERLAP = 50  # issues that a poll can read again and still need only one request


class _Stretch(NamedTuple):
    last: list[Issue]  # the final page, not yet handed over
    onward: datetime | None  # where the next stretch starts; None at the end of the list


class OrderedTracker(Tracker):
    @abstractmethod
    def _changed_since(self, since: datetime | None) -> Iterator[Batch]:
        """The tracker's own pages, oldest change first."""

    def _has_issues(self) -> bool:
        return any(batch.issues for batch in advancing(self._changed_since(None), self._http.host))

    def pages(self, position: Position, now: datetime) -> Iterator[Page]:
        since = datetime.fromisoformat(position["since"]) if position else None
        latest: deque[datetime] = deque(maxlen=FREE_OVERLAP)
        while True:
            last, onward = yield from self._stretch(since, position, latest, now)
            if onward is None:
                break
            since = onward
            position = {"since": min(since, self._settled(now)).isoformat()}
            yield Page(last, position, since)
        if latest:
            position = {"since": min(self._next_poll(latest), self._settled(now)).isoformat()}
        yield Page(last, position, max(latest, default=None))

    def _stretch(
        self, since: datetime | None, position: Position, latest: deque[datetime], now: datetime
    ) -> Generator[Page, None, _Stretch]:
        """Read from `since` up to the first page that gives a later time to ask from."""
        readings, end = Readings(self._http.host), None
        while True:
            first = onward = None
            for issues, more in advancing(self._changed_since(since), self._http.host):
                readings.add(issues)
                times = [issue.updated_at for issue in issues if issue.updated_at]
                latest.extend(times)
                if more and times:
                    first = first or max(since or times[0], min(times))
                    onward = _onward(times, first, self._settled(now))
                if onward or not more:
                    break
                yield Page(issues, position, since)
            end = min(filter(None, (end, onward)), default=None)
            if readings.agree(up_to=end):
                return _Stretch(issues, end)
            yield Page(issues, position, since)

    def _settled(self, now: datetime) -> datetime:
        """The time up to which every change had shown in lists when this collection began."""
        return (self.server_time or now) - self.lag

    def _next_poll(self, latest: deque[datetime]) -> datetime:
        """Overlap with what was read, unless every poll would then fetch a bulk edit again."""
        overlap = max(latest) - self.lag
        is_crowded = len(latest) == FREE_OVERLAP and min(latest) >= overlap
        return max(latest) + SECOND if is_crowded else overlap


def _onward(times: list[datetime], start: datetime, settled: datetime) -> datetime | None:
    """A time after `start`, before which this page leaves nothing unread."""
    # An edited issue can stand in its old place while it shows its new time, and asking from
    # there would skip all between. So neither fresh times nor the very last are relied on.
    for trusted in ([time for time in times if time < settled], times):
        if len(trusted) > 1 and trusted == sorted(trusted):
            # One second back, since trackers differ on whether "since" includes the time itself.
            onward = trusted[-2].replace(microsecond=0) - SECOND
            if onward > start:
                return onward
    return None


def stamp(since: datetime | None) -> str | None:
    return f"{since:%Y-%m-%dT%H:%M:%SZ}" if since else None
