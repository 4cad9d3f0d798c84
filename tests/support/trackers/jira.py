"""Jira's REST APIs. Both kinds treat a bad token as a visitor, and answer 200."""

import re
from base64 import b64encode
from datetime import UTC, datetime, timedelta, timezone

from tests.support.trackers.server import Answer, StandIn, number

ACCOUNT_ZONE = timezone(timedelta(hours=-8))
_JQL = re.compile(r'project = "?(\w+)"?(?: AND updated >= (\d+))? ORDER BY updated ASC', re.I)


class JiraDataCenter(StandIn):
    """`admits_failure` is whether a header shows that the token was refused.

    Set `project_key` to edit the project's key. The old one goes on working.
    """

    deployment, page_limit, admits_failure = "Server", 50, True
    project_key = "WID"

    @property
    def source(self):
        return f"jira:{self.api_url}/WID"

    @property
    def api_url(self):
        return f"{self.url}/jira"

    def key(self, issue):
        return f"{self.project_key}-{number(issue)}"

    def answer(self, request):
        given = request.headers.get("Authorization")
        is_visitor = bool(self.token) and given not in self._accepted()
        answer = self._route(request, request.path.removeprefix("/jira/rest/api/"), is_visitor)
        if given and is_visitor and self.admits_failure:
            return answer._replace(headers={"X-Seraph-LoginReason": "AUTHENTICATED_FAILED"})
        return answer

    def _accepted(self):
        return [_basic(self.token), f"Bearer {self.token}"]

    def _route(self, request, path, is_visitor):
        if path == "2/serverInfo":
            return Answer(200, {"deploymentType": self.deployment})
        if re.fullmatch("[23]/project/WID/versions", path) and not is_visitor:
            return Answer(200, [self._version(release) for release in self.releases])
        if re.fullmatch("[23]/project/WID", path) and not is_visitor:
            return Answer(200, {"id": "10000", "key": self.project_key, "archived": self.archived})
        if not (jql := _JQL.fullmatch(request.query.get("jql", ""))):
            return Answer(404, {"errorMessages": ["No project could be found."]})
        if jql[1] != "WID":
            complaint = f"The value '{jql[1]}' does not exist for the field 'project'."
            return Answer(400, {"errorMessages": [complaint]})
        since = jql[2] and datetime.fromtimestamp(int(jql[2]) / 1000, UTC)
        size = min(int(request.query.get("maxResults", 50)), self.page_limit)
        return self._search(path, request.query, [] if is_visitor else self.listed(since), size)

    def _search(self, path, query, issues, size):
        if path != "2/search":
            return Answer(404, b"<html>Oops, you've found a dead link.</html>")
        start = int(query.get("startAt", 0))
        page = [self.record(issue, query) for issue in issues[start : start + size]]
        answer = Answer(200, {"startAt": start, "total": len(issues), "issues": page})
        return self.failure(issues[start : start + size]) or answer

    def record(self, issue, query):
        fields = {
            "summary": issue.title,
            "created": _time(issue.opened_at),
            "updated": _time(issue.updated_at),
            "resolutiondate": _time(issue.closed_at),
            "issuetype": {"name": issue.type or "Task"},
            "priority": {"name": issue.severity} if issue.severity else None,
            "labels": list(issue.labels),
            "components": [{"name": name} for name in issue.components],
            "versions": [{"name": name} for name in issue.versions],
            "fixVersions": [{"name": name} for name in issue.milestones],
            "resolution": {"name": issue.resolution} if issue.resolution else None,
            "status": {
                "name": "Closed" if issue.is_closed else "Open",
                "statusCategory": {"key": "done" if issue.is_closed else "new"},
            },
        }
        if "fields" not in query:
            return {"id": str(number(issue))}
        wanted = {name: fields.get(name) for name in query["fields"].split(",")}
        return {"id": str(number(issue)), "key": self.key(issue), "fields": wanted}

    def _version(self, release):
        is_out, day = release.released_at <= self.time(), release.released_at.date().isoformat()
        return {"name": release.name, "released": is_out, "archived": False, "releaseDate": day}


class JiraCloud(JiraDataCenter):
    deployment, page_limit = "Cloud", 100

    def _accepted(self):
        return [_basic(self.token)]

    def _search(self, path, query, issues, size):
        if path != "3/search/jql":
            return Answer(410, {"errorMessages": ["The requested API has been removed."]})
        start = int(query.get("nextPageToken", "at-0").removeprefix("at-"))
        end = start + max(1, size - len(self.requests) % 3)  # pages may be short
        data = {"issues": [self.record(issue, query) for issue in issues[start:end]]}
        return Answer(200, data | ({"nextPageToken": f"at-{end}"} if end < len(issues) else {}))


def _basic(token):
    return f"Basic {b64encode(token.encode()).decode()}" if ":" in token else "no user name"


def _time(moment):
    if not moment:
        return None
    return moment.astimezone(ACCOUNT_ZONE).isoformat(timespec="milliseconds")[:-3] + "00"
