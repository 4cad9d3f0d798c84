"""Trackers whose pages have numbers and a Link header: GitHub, GitLab and Gitea."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from itertools import chain

from miner._core.history import Issue, Release
from miner._trackers.ordered import PART_SIZES, OrderedTracker
from miner._trackers.paging import Batch, Bookmark, advancing
from miner._trackers.replies import Query

MOST_RELEASE_PAGES = 100


class LinkedTracker(OrderedTracker):
    size_parameter = "per_page"

    def _linked_page(
        self,
        url: str,
        query: Query,
        read: Callable[[object], Issue],
        at: Bookmark,
        size: int | None,
    ) -> Batch:
        subject = "issues" if self._is_polling and not (size or at.offset) else ""
        if at.link:
            reply = self._ask(at.link)
        elif size or at.offset:
            size = next(n for n in PART_SIZES if n <= (size or n) and at.offset % n == 0)
            page = at.offset // size + 1
            reply = self._ask(url, {**query, self.size_parameter: size, "page": page})
        else:
            reply = self._ask(url, {**query, self.size_parameter: self.page_size}, subject=subject)
        records, link = self._listed(reply.data), self._http.next_page(reply)
        if size and len(records) > size:
            raise self._unreadable("it holds more records than were asked for")
        # Until a link has been seen, a full page is not taken for the last: a proxy may drop them.
        more = bool(link) or (not at.link and len(records) == (size or self.page_size))
        if more:
            self.etags.pop(subject, None)  # it would not vouch for the later pages
        following = Bookmark(at.offset + len(records), link)
        total = reply.number("X-Total-Count", "X-Total")
        return Batch(self._issues(records, read), more, following, total)

    def _newest_first(
        self, url: str, query: Query, read: Callable[[object], Issue], since: datetime
    ) -> Iterator[list[Issue]]:
        """Read a list that was asked for by creation date, back to `since` if it is in order."""
        batches = self._batches(partial(self._linked_page, url, query, read), Bookmark())
        is_in_order = True
        for batch in advancing(batches, self._http.host):
            yield batch.issues
            times = [issue.opened_at for issue in batch.issues]
            is_in_order = is_in_order and times == sorted(times, reverse=True)
            if is_in_order and times and times[-1] < min(since, times[0]):
                return

    def _linked_releases(
        self, url: str, query: Query, read: Callable[[object], Release | None], subject: str = ""
    ) -> Iterator[list[Release]]:
        reply = self._ask(url, {**query, self.size_parameter: self.page_size}, subject=subject)
        yield self._records(reply.data, read)
        for _ in range(MOST_RELEASE_PAGES - 1):
            if not reply.next_link:
                return
            reply = self._ask(self._http.next_page(reply))
            yield self._records(reply.data, read)

    def _linked_plans(
        self, url: str, query: Query, read: Callable[[object], Release | None], subject: str = ""
    ) -> list[Release]:
        pages = list(self._linked_releases(url, query, read, subject))
        if len(pages) > 1:
            self.etags.pop(subject, None)
        return list(chain.from_iterable(pages))
