"""Google's Issue Tracker, home of Android's bugs, through the endpoint that its web page uses.

Results come in no known order and stop at a cap, so the history is read in windows of creation
dates, each narrowed until it fits one page. A single page cannot shift under the reader.
"""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property, partial
from typing import NamedTuple
from urllib.parse import SplitResult, parse_qs

from miner._core.errors import InputError, TrackerError
from miner._core.history import Issue
from miner._trackers.address import Address, origin, split_url
from miner._trackers.android_records import item, read_issue
from miner._trackers.paging import Batch, Readings, advancing, changed_at
from miner._trackers.replies import Reply
from miner._trackers.retry import RateLimitedError
from miner._trackers.tracker import Page, Position, Tracker

_GOOGLE = "https://issuetracker.google.com"

PAGE_SIZE = 250
RESULT_CAP = 2500
TOTAL_ERROR = 1.5  # how many times too high an approximate total may be
FILL = 0.75  # of a page, aimed at in choosing a window
DAY = timedelta(days=1)
EARLIEST = date(2000, 1, 1)  # only a guess for splitting: the first window is open to the past
STEPS_BACK = (0, 8, 64, 512)  # days before its start from which an empty poll is tried again

_STATUS_TERM = r"-?(?:status:(?:\([^()]*\)|[^\s()]+)|is:(?:open|closed))"
_STATUS_TERMS = rf"{_STATUS_TERM}(?: (?:OR|\|) {_STATUS_TERM})*"
_STATUS_FILTER = re.compile(
    rf"(?<![^\s(])(?:\( ?{_STATUS_TERMS} ?\)|{_STATUS_TERMS})", re.IGNORECASE
)
_LOOSE_END = re.compile(r"(^|\(|OR|\|)\s*(OR\b|\||\)|$)")

_WAY_ROUND = (
    "This endpoint is undocumented and may have changed. To get round it, export the search as "
    "CSV from the tracker's web page and use a `file:` source."
)


class _Results(NamedTuple):
    issues: list[Issue]
    token: str | None
    total: int  # approximate


class _Window(NamedTuple):
    """Creation dates from `start` up to but not including `end`. Either can be open."""

    start: date | None
    end: date | None = None

    def terms(self) -> list[str]:
        """Write the search terms, which leave no gap however `created>DATE` is read."""
        after = [f"created>{self.start - DAY}"] if self.start else []
        return [*after, f"created<{self.end}"] if self.end else after

    def days(self, today: date) -> int:
        return ((self.end or today + DAY) - (self.start or EARLIEST)).days

    def holds(self, issue: Issue) -> bool:
        """Tell whether the issue can belong here, in any time zone."""
        opened_on = issue.opened_at.date()
        return (self.start or date.min) <= opened_on + 2 * DAY and (
            opened_on - DAY <= (self.end or date.max)
        )

    def lasting(self, days: float, today: date) -> "_Window":
        end = (self.start or EARLIEST) + max(1, int(days)) * DAY
        return _Window(self.start, end if end <= today else None)


class Android(Tracker):
    kind, form, order = "android", "android:COMPONENT_ID", 20
    ignores_case = False
    lag = 2 * DAY  # its search takes whole dates, in a time zone that is not known
    hides_refusals = True
    empty_cure = f"Check the component or query. {_WAY_ROUND}"
    _longest_page = 0

    @staticmethod
    def recognises(url: SplitResult) -> bool:
        return url.hostname == "issuetracker.google.com"

    @staticmethod
    def parse_address(text: str, api: str) -> Address | None:
        root = re.sub(r"/action(/issues(/list)?)?$", "", api)
        site = root or _GOOGLE
        if re.match("https?://", text):
            url = split_url(text)
            component = re.search(r"/components/(\d+)", url.path)
            site = origin(url)
            text = component[1] if component else parse_qs(url.query).get("q", [""])[0]
            # The web page adds this by itself. Other filters stay in the stored identity.
            text = re.sub(r"(?<!\S)status:open(?!\S)", "", text)
        query = re.sub(r"^(\d+)\+?$", r"componentid:\1+", " ".join(text.split()))
        if ":" not in query or not query.isprintable():
            return None
        return Address("android", query, root or site, site)

    @staticmethod
    def written(address: Address) -> str:
        component = re.fullmatch(r"componentid:(\d+)\+", address.project)
        return component[1] if component else address.project

    @classmethod
    def default_name(cls, address: Address) -> str:
        return "-".join(["android", *re.findall(r"\w+", cls.written(address))])[:60]

    def pages(self, position: Position, now: datetime, *, is_poll: bool = False) -> Iterator[Page]:
        """Between collections the position holds only `since`."""
        if self._query != self.address.project:
            self.notes.append("The query's status filter is left out, so that closed bugs count.")
        since, newest = position.get("since"), position.get("newest", "")
        start = date.fromisoformat(position["start"]) if "start" in position else None
        windows = (
            self._changes(since, now) if since and not start else self._windows(since, start, now)
        )
        for end, issues in windows:
            today = self._today(now)
            began = position.get("began", today.isoformat())
            newest = max([newest, *(changed_at(issue).date().isoformat() for issue in issues)])
            if end:
                # Issues are still being opened in the last days, so a resumed run goes over them.
                resume = min(end, today - self.lag).isoformat()
                position = {**position, "began": began, "start": resume, "newest": newest}
                yield Page(issues, position, datetime.combine(end, time(), UTC))
                continue
            if not issues:
                self.check()  # the list has ended, or our access has: this tells which
            if newest:
                since = (date.fromisoformat(min(newest, began)) - self.lag).isoformat()
            yield Page(issues, {"since": since} if since else {}, self.server_time, is_last=True)

    def opened_since(self, since: datetime, now: datetime) -> Iterator[list[Issue]]:
        return (issues for _, issues in self._windows(None, since.date() - DAY, now))

    def _changes(self, since: str, now: datetime) -> Iterator[tuple[date | None, list[Issue]]]:
        """Poll. It overlaps the newest stored issue, so an empty result is not believed."""
        starts = [date.fromisoformat(since) - days * DAY for days in STEPS_BACK]
        for start in (*starts, EARLIEST):
            query = self._query_with(f"modified>={start}")
            if (first := self._search(query)).issues:
                break
        else:
            self.check()
            raise TrackerError(
                f"{self._http.host} has issues for {self.address}, but finds none by the date of "
                f"their last change. {_WAY_ROUND}"
            )
        if any(changed_at(issue).date() < start - self.lag for issue in first.issues):
            raise self._filter_ignored()
        if first.total * TOTAL_ERROR < RESULT_CAP:
            issues = self._all_pages(query, first)
            if not self._looks_capped(len(issues), first.total / TOTAL_ERROR):
                yield None, issues
                return
        yield from self._windows(start.isoformat(), None, now)

    def _windows(
        self, since: str | None, start: date | None, now: datetime
    ) -> Iterator[tuple[date | None, list[Issue]]]:
        """Yield the end and the issues of each window, up to one that is open to the future."""
        window, room = _Window(start), PAGE_SIZE
        changed = [f"modified>={since}"] if since else []
        expected, count = None, 0
        while True:
            query = self._query_with(*changed, *window.terms())
            issues, token, total = first = self._search(query)
            if not all(map(window.holds, issues)):
                raise self._filter_ignored()
            expected = total if expected is None else expected
            today = self._today(now)
            days = window.days(today)
            if token or self._looks_capped(len(issues), total):
                room = len(issues) if token and issues else room
                if days > 1:
                    window = window.lasting(days * min(0.5, FILL * room / (total or 1)), today)
                    continue
                issues = self._crowded_day(query, first)
            count += len(issues)
            if not window.end and expected > 2 * TOTAL_ERROR * count + 10:
                raise TrackerError(
                    f"{self._http.host} counts about {expected:,} issues, but lists {count:,} "
                    f"by creation date. {_WAY_ROUND}"
                )
            yield window.end, issues
            if not window.end:
                return
            growth = min(4, FILL * room / (len(issues) or 1))
            window = _Window(window.end).lasting(days * growth, today)

    def _filter_ignored(self) -> TrackerError:
        return TrackerError(
            f"{self._http.host} ignores the dates in a search, so its pages would go round in a "
            f"loop. {_WAY_ROUND}"
        )

    def _today(self, now: datetime) -> date:
        return (self.server_time or now).date()

    @cached_property
    def _query(self) -> str:
        """The source's query without its status filter, which would hide closed bugs."""
        query = " ".join(_STATUS_FILTER.sub("", self.address.project).split())
        if query != self.address.project and _LOOSE_END.search(query):
            raise InputError(
                f"the query of {self.address} picks issues by status, so closed bugs would go "
                "uncounted. Take the status out, and name a component."
            )
        return query

    def _query_with(self, *terms: str) -> str:
        query = self._query
        return " ".join([f"({query})" if re.search(r"\bOR\b|\|", query) else query, *terms])

    def _crowded_day(self, query: str, first: _Results) -> list[Issue]:
        issues = self._all_pages(query, first, confirm=True)
        if self._looks_capped(len(issues), first.total / TOTAL_ERROR):
            raise TrackerError(
                f"one day has more issues than {self._http.host} will list for a search "
                f"({query}). Narrow the source, as with `type:bug`, or export the search as "
                "CSV and use a `file:` source."
            )
        return issues

    def _all_pages(self, query: str, first: _Results, *, confirm: bool = False) -> list[Issue]:
        """Follow a search's pages. With `confirm`, or if they shift, until two readings agree."""
        readings = Readings()
        issues: dict[str, Issue] = {}
        while True:
            for batch in advancing(self._batches(query, first), self._http.host):
                has_repeats = any(issue.key in readings.latest for issue in batch.issues)
                confirm = confirm or has_repeats or batch.total != first.total
                readings.add(batch.issues)
                issues |= {issue.key: issue for issue in batch.issues}
            if not confirm or readings.agree(self._http.host):
                return list(issues.values())
            first = self._search(query)

    def _batches(self, query: str, results: _Results) -> Iterator[Batch]:
        while True:
            yield Batch(results.issues, bool(results.token), total=results.total)
            if not results.token:
                return
            results = self._search(query, results.token)

    def _looks_capped(self, count: int, total: float) -> bool:
        """Guess whether a search was cut off. The cap is not documented, but will be round."""
        is_round = count % 10 == 0 and count >= max(self._longest_page, 1)
        return count >= RESULT_CAP or (is_round and count < total)

    def _has_issues(self) -> bool:
        return bool(self._search(self._query).issues)

    def _search(self, query: str, token: str | None = None) -> _Results:
        body = [*[None] * 6, [query, None, PAGE_SIZE, *([token] if token else [])]]
        try:
            reply = self._ask(f"{self.address.api_url}/action/issues/list", body=body)
            return self._results(reply.data)
        except RateLimitedError:
            raise
        except TrackerError as error:
            raise TrackerError(f"{error} {_WAY_ROUND}") from None
        except ValueError as error:
            raise TrackerError(
                f"{self._http.host} sent a reply of an unknown shape: "
                f"{self._http.quoted(str(error))}. {_WAY_ROUND}"
            ) from None

    def _results(self, data: object) -> _Results:
        message = item(data, 0, list, "message")
        if item(message, 0, str, "kind of message") != "b.IssueSearchResponse":
            raise ValueError("it is not a search result")
        found = item(message, 6, list, "result") or []
        records = item(found, 0, list, "list of issues") or []
        token = item(found, 1, str, "page token") or None
        total = item(found, 2, int, "total") or 0
        issues = self._issues(records, partial(read_issue, site=self.address.site))
        self._longest_page = max(self._longest_page, len(issues))
        return _Results(issues, token, total)

    def _key_of(self, record: object) -> str:
        if isinstance(record, list) and len(record) > 1 and type(record[1]) is int:
            return str(record[1])
        return ""

    def _headers(self) -> dict[str, str]:
        return {"Origin": self.address.site, "Referer": f"{self.address.site}/"}  # and no token

    def _explain(self, reply: Reply) -> str | None:
        return f"{self._http.host} refused the search for {self.address}."


TRACKER = Android
