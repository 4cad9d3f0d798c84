"""Trackers that list issues by update time, a page at a time."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial

from miner._core.errors import TrackerError
from miner._core.history import Issue
from miner._trackers.paging import Batch, Bookmark, advancing
from miner._trackers.replies import InternalServerError
from miner._trackers.tracker import MOST_BAD_RECORDS, Page, Position, Tracker, unnamed
from miner._trackers.walk import Source, Walk

PART_SIZES = (25, 5, 1)  # in which a page that fails is asked for; each divides the one before

Fetch = Callable[[Bookmark, int | None], Batch]


class OrderedTracker(Tracker):
    page_size = 100
    is_sorted = True  # whether it can list the oldest change first
    _is_polling = False

    @abstractmethod
    def _changed_since(self, since: datetime | None, at: Bookmark, size: int | None) -> Batch:
        """Fetch one page of the changes since then: a whole one, or at most `size` records."""

    def pages(self, position: Position, now: datetime, *, is_poll: bool = False) -> Iterator[Page]:
        source = Source(
            self._http.host,
            lambda since, at: self._batches(partial(self._changed_since, since), at),
            lambda: (self.server_time or now) - self.lag,
            lambda pages: not is_poll or pages <= self.quota.spare,
            self.lag,
            self.is_sorted,
        )
        self._is_polling = is_poll
        try:
            for page in Walk(source, position).pages():
                if self.hides_refusals and not page.issues:
                    self.check()  # the list has ended, or the token has: this tells which
                yield page
        finally:
            self._is_polling = False

    def opened_since(self, since: datetime, now: datetime) -> Iterator[list[Issue]]:
        """Read by update time, since no issue was last changed before it was opened."""
        return (page.issues for page in self.pages({"since": since.isoformat()}, now))

    def _has_issues(self) -> bool:
        batches = self._batches(partial(self._changed_since, None), Bookmark())
        return any(batch.issues for batch in advancing(batches, self._http.host))

    def _batches(self, fetch: Fetch, at: Bookmark) -> Iterator[Batch]:
        """Follow a list's pages to its end, and check its length against the server's total."""
        while True:
            try:
                batch = fetch(at, None)
            except TrackerError as error:
                if not self._may_be_one_record(error):
                    raise
                batch = self._salvaged(fetch, at.offset, error)
            if not batch.more:
                self._check_total(batch)
                yield batch
                return
            yield batch
            at = batch.following

    def _check_total(self, last: Batch) -> None:
        listed, total = last.following.offset, last.total or 0
        if total > listed + MOST_BAD_RECORDS:
            raise TrackerError(
                f"{self._http.host} counts {total:,} issues, but its pages end after {listed:,}. "
                "Check the kind of source, and that no proxy changes requests or replies."
            )
        if total > listed:
            self._skip(unnamed([]), f"{total:,} are counted, and {listed:,} listed")

    def _may_be_one_record(self, error: TrackerError) -> bool:
        """Tell whether one damaged record could have made its whole page fail like this."""
        return isinstance(error, InternalServerError)

    def _key_at(self, fetch: Fetch, offset: int) -> str:
        """Find the key of a record that cannot be delivered, if the tracker has a way."""
        return ""

    def _salvaged(self, fetch: Fetch, offset: int, error: TrackerError) -> Batch:
        """Read a failing page in parts. Raises `error` if more than a few records fail."""
        issues: list[Issue] = []
        failed: dict[int, str] = {}  # by offset
        with self._http.without_retries():
            for part in self._in_parts(fetch, offset, self.page_size):
                if isinstance(part, Batch):
                    issues += part.issues
                    if not part.more:
                        break
                elif len(failed) < MOST_BAD_RECORDS:
                    failed[part] = unnamed(issues)
                else:
                    raise error
        for at, name in failed.items():
            if again := self._tried(fetch, at, 1):
                issues += again.issues
            else:
                self._skip(self._key_at(fetch, at) or name, str(error))
        if isinstance(part, Batch):
            return Batch(issues, part.more, Bookmark(part.following.offset), part.total)
        return Batch(issues, True, Bookmark(part + 1))

    def _in_parts(self, fetch: Fetch, start: int, size: int) -> Iterator[Batch | int]:
        """Yield the parts of a range of records, and the offset of each record that fails."""
        step, at = next(one for one in PART_SIZES if one < size), start
        while at < start + size:
            if batch := self._tried(fetch, at, step):
                yield batch
                at = max(batch.following.offset, at + 1)
            else:
                yield from [at] if step == 1 else self._in_parts(fetch, at, step)
                at += step

    def _tried(self, fetch: Fetch, offset: int, size: int) -> Batch | None:
        try:
            return fetch(Bookmark(offset), size)
        except TrackerError as error:
            if not self._may_be_one_record(error):
                raise
            return None

    def _counted_batch(
        self,
        records: list[object],
        read: Callable[[object], Issue],
        at: Bookmark,
        total: int | None,
    ) -> Batch:
        """Make the batch of a list that is paged by offset, and says how long it is."""
        end = at.offset + len(records)  # the server may give fewer than were asked for
        more = bool(records) and (total is None or end < total)
        return Batch(self._issues(records, read), more, Bookmark(end), total)


def stamp(since: datetime | None) -> str | None:
    return f"{since:%Y-%m-%dT%H:%M:%SZ}" if since else None
