"""The search endpoint of Google's Issue Tracker, as third parties describe it."""

import json
import operator
import re
from datetime import date, datetime, time, timedelta, timezone

from tests.support.trackers.server import Answer, StandIn, number

_TESTS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_STATUSES = {"duplicate": 10, "invalid": 7}


class Android(StandIn):
    """What nobody knows can be set: the `cap`, the `zone` of dates, and whether a date is a
    whole day or its first moment. Results come with the latest change first, and their total is
    `total_error` times the true one.
    """

    source = "android:190923"
    page_limit, cap, total_error = 250, 2500, 1
    zone, whole_days = timezone(timedelta(hours=-8)), True

    def answer(self, request):
        if request.path != "/action/issues/list":
            return Answer(404, b"<html>Not Found</html>")
        query, order, size, *token = json.loads(request.body)[6]
        if order is not None or size not in (25, 50, 100, 250):
            return Answer(400, b"")
        issues = self.listed(descending=True) if "componentid:190923+" in query else []
        if re.search(r"\b(status|is):open", query):
            issues = [issue for issue in issues if not issue.is_closed]
        for field, sign, day in re.findall(r"(created|modified)([<>]=?)([\d-]+)", query):
            issues = self._narrowed(issues, field, _TESTS[sign], date.fromisoformat(day))
        start = int(token[0].removeprefix("start_index:")) if token else 0
        last = min(len(issues), self.cap)
        end = min(start + min(size, self.page_limit), last)
        records = [self.record(issue) for issue in issues[start:end]]
        total = round(len(issues) * self.total_error)
        found = [records, f"start_index:{end}" if end < last else None, total]
        return self.wrapped([["b.IssueSearchResponse", *[None] * 5, found if records else None]])

    def wrapped(self, data):
        return Answer(200, b")]}'\n" + json.dumps(data).encode())

    def _narrowed(self, issues, field, test, day):
        moment = operator.attrgetter("opened_at" if field == "created" else "updated_at")
        if self.whole_days:
            return [i for i in issues if test(moment(i).astimezone(self.zone).date(), day)]
        return [i for i in issues if test(moment(i), datetime.combine(day, time(), self.zone))]

    def record(self, issue):
        kind = 1 if issue.type.lower() in ("bug", "defect") else 2
        status = _STATUSES.get(issue.resolution.lower(), 4) if issue.is_closed else 1
        state = [190923, kind, status, 3, 3, issue.title]
        if issue.versions:
            state += [*[None] * 10, list(issue.versions)]
        times = [[int(issue.opened_at.timestamp())], [int(issue.updated_at.timestamp()), 5000]]
        resolved = [[int(issue.closed_at.timestamp())]] if issue.closed_at else []
        return [None, number(issue), state, None, *times, *resolved]
