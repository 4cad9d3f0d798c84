"""Google's Issue Tracker, home of Android's bugs, through the endpoint that its web page uses.

Results come in no known order and stop at a cap, so the history is read in windows of creation
dates, each narrowed until it fits one page. A single page cannot shift under the reader.
"""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, NamedTuple, TypeVar
from urllib.parse import SplitResult, parse_qs

from miner._core.errors import TrackerError
from miner._core.history import Issue
from miner._trackers.address import Address, origin, split_url
from miner._trackers.paging import Batch, Readings, advancing
from miner._trackers.replies import Reply
from miner._trackers.retry import RateLimitedError
from miner._trackers.tracker import Page, Position, Tracker

_GOOGLE = "https://issuetracker.google.com"

_T = TypeVar("_T")

_ID, _STATE, _CREATED, _MODIFIED, _RESOLVED = 1, 2, 4, 5, 6
_COMPONENT, _TYPE, _STATUS, _SEVERITY, _TITLE, _FOUND_IN, _TARGETED_TO = 0, 1, 2, 4, 5, 16, 17

_OPEN = (0, 1, 2, 3)
_RESOLUTIONS = {
    4: "FIXED",
    5: "VERIFIED",
    6: "NOT_REPRODUCIBLE",
    7: "INTENDED_BEHAVIOR",
    8: "OBSOLETE",
    9: "INFEASIBLE",
    10: "DUPLICATE",
    11: "INACTIVE",
}
_TYPES = {
    0: "",
    1: "BUG",
    2: "FEATURE_REQUEST",
    3: "CUSTOMER_ISSUE",
    4: "INTERNAL_CLEANUP",
    5: "PROCESS",
    6: "VULNERABILITY",
    7: "PRIVACY_ISSUE",
}
_YEAR_1990, _YEAR_2200 = 631_152_000, 7_258_118_400


def read_issue(record: object, site: str = "") -> Issue:
    number, state = item(record, _ID, int, "id"), item(record, _STATE, list, "state")
    opened_at = _moment(record, _CREATED, "creation time")
    if not (number and state and opened_at):
        raise ValueError("an issue lacks its id, state or creation time")
    kind, status = item(state, _TYPE, int, "type") or 0, item(state, _STATUS, int, "status") or 0
    component = item(state, _COMPONENT, int, "component")
    severity = item(state, _SEVERITY, int, "severity")
    is_closed = status not in _OPEN
    return Issue(
        key=str(number),
        opened_at=opened_at,
        title=item(state, _TITLE, str, "title") or "",
        url=f"{site}/issues/{number}" if site else "",
        updated_at=_moment(record, _MODIFIED, "modification time"),
        closed_at=_moment(record, _RESOLVED, "resolution time") if is_closed else None,
        is_closed=is_closed,
        type=_TYPES.get(kind, f"TYPE_{kind}"),
        severity=f"S{severity - 1}" if severity else "",
        resolution=_RESOLUTIONS.get(status, f"STATUS_{status}") if is_closed else "",
        components=(str(component),) if component else (),
        versions=_versions(state, _FOUND_IN),
        milestones=_versions(state, _TARGETED_TO),
    )


def item(array: object, index: int, kind: type[_T], name: str) -> _T | None:
    """None where it is null or the array stops short, as both mean "not set"."""
    if not isinstance(array, list):
        raise ValueError(f"the {name} is not in an array")
    value = array[index] if index < len(array) else None
    if value is not None and type(value) is not kind:
        raise ValueError(f"the {name} is {value!r:.40}")
    return value


def _moment(record: object, index: int, name: str) -> datetime | None:
    if not (time := item(record, index, list, name)):
        return None
    seconds = item(time, 0, int, name) or 0
    if not _YEAR_1990 < seconds < _YEAR_2200:
        raise ValueError(f"the {name} is {time!r:.40}")
    return datetime.fromtimestamp(seconds, UTC)


def _versions(state: list[Any], index: int) -> tuple[str, ...]:
    names = item(state, index, list, "list of versions") or []
    return tuple(name for name in names if isinstance(name, str))


PAGE_SIZE = 250
RESULT_CAP = 2500
TOTAL_ERROR = 1.1  # how many times too high an approximate total may be
FILL = 0.75  # of a page, aimed at in choosing a window
DAY = timedelta(days=1)
EARLIEST = date(2000, 1, 1)  # only a guess for splitting: the first window is open to the past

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
        """Windows leave no gap, whether `created>DATE` means that day's start or its end."""
        after = [f"created>{self.start - DAY}"] if self.start else []
        return [*after, f"created<{self.end}"] if self.end else after

    def days(self, today: date) -> int:
        return ((self.end or today + DAY) - (self.start or EARLIEST)).days

    def lasting(self, days: float, today: date) -> "_Window":
        end = (self.start or EARLIEST) + max(1, int(days)) * DAY
        return _Window(self.start, end if end <= today else None)


class Android(Tracker):
    kind, form, order = "android", "android:COMPONENT_ID", 20
    ignores_case = False
    lag = 2 * DAY  # its search takes whole dates, in a time zone that is not known
    hides_refusals = True
    empty_cure = f"Check the component or query. {_WAY_ROUND}"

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
            # The web page adds this by itself, and a history of open issues alone is no history.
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

    def pages(self, position: Position, now: datetime) -> Iterator[Page]:
        """Between collections the position holds only `since`."""
        since, newest = position.get("since"), position.get("newest", "")
        start = date.fromisoformat(position["start"]) if "start" in position else None
        for end, issues in self._windows(since, start, now):
            today = self._today(now)
            began = position.get("began", today.isoformat())
            newest = max([newest, *(_changed_on(issue) for issue in issues)])
            if end:
                # Issues are still being opened in the last days, so a resumed run goes over them.
                resume = min(end, today - self.lag).isoformat()
                position = {**position, "began": began, "start": resume, "newest": newest}
                yield Page(issues, position, datetime.combine(end, time(), UTC))
                continue
            if newest:
                since = (date.fromisoformat(min(newest, began)) - self.lag).isoformat()
            yield Page(issues, {"since": since} if since else {}, self.server_time)

    def _windows(
        self, since: str | None, start: date | None, now: datetime
    ) -> Iterator[tuple[date | None, list[Issue]]]:
        """The end and the issues of each window, up to one that is open to the future."""
        window, room = _Window(start), PAGE_SIZE
        changed = [f"modified>={since}"] if since else []
        while True:
            query = self._query_with(*changed, *window.terms())
            issues, token, total = self._search(query)
            today = self._today(now)
            days = window.days(today)
            if token or _looks_capped(len(issues), total):
                room = len(issues) if token and issues else room
                if days > 1:
                    window = window.lasting(days * min(0.5, FILL * room / (total or 1)), today)
                    continue
                issues = self._crowded_day(query)
            yield window.end, issues
            if not window.end:
                return
            growth = min(4, FILL * room / (len(issues) or 1))
            window = _Window(window.end).lasting(days * growth, today)

    def _today(self, now: datetime) -> date:
        return (self.server_time or now).date()

    def _query_with(self, *terms: str) -> str:
        query = self.address.project
        return " ".join([f"({query})" if re.search(r"\bOR\b|\|", query) else query, *terms])

    def _crowded_day(self, query: str) -> list[Issue]:
        readings = Readings(self._http.host)
        issues: dict[str, Issue] = {}
        while True:
            for batch in advancing(self._batches(query), self._http.host):
                readings.add(batch.issues)
                issues |= {issue.key: issue for issue in batch.issues}
            if readings.agree():
                return list(issues.values())

    def _batches(self, query: str) -> Iterator[Batch]:
        token, count = None, 0
        while True:
            issues, token, total = self._search(query, token)
            count += len(issues)
            yield Batch(issues, bool(token))
            if not token:
                break
        if _looks_capped(count, total / TOTAL_ERROR):
            raise TrackerError(
                f"one day has more issues than {self._http.host} will list for a search "
                f"({query}). Narrow the source, as with `type:bug`, or export the search as "
                "CSV and use a `file:` source."
            )

    def _has_issues(self) -> bool:
        return bool(self._search(self.address.project).issues)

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
        issues = [read_issue(record, self.address.site) for record in records]
        return _Results(issues, token, total)

    def _headers(self) -> dict[str, str]:
        return {"Origin": self.address.site, "Referer": f"{self.address.site}/"}  # and no token

    def _explain(self, reply: Reply) -> str | None:
        return f"{self._http.host} refused the search for {self.address}."


def _looks_capped(count: int, total: float) -> bool:
    """The cap is known only by hearsay, but any cap is a round number."""
    return count >= RESULT_CAP or (0 < count < total and count % 10 == 0)


def _changed_on(issue: Issue) -> str:
    return (issue.updated_at or issue.opened_at).date().isoformat()


TRACKER = Android
