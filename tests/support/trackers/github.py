"""GitHub's REST API, at the paths of Enterprise Server."""

import hashlib
import re
from urllib.parse import urlencode

from tests.support.trackers.server import Answer, StandIn, encoded, iso, number, parsed


class GitHub(StandIn):
    """Set `name` to rename the repository, and `has_issues` to turn issues off.

    `quota` is the requests allowed in an hour, or None. `spent` counts those that were charged.
    """

    source = "github:acme/widgets"
    name = "acme/widgets"
    has_issues = True
    has_cursors = False  # whether pages past the 99th can be reached
    quota, spent = None, 0
    _hour_ends, _left = 0, 0

    @property
    def api_url(self):
        return f"{self.url}/api/v3"

    def rate_limit(self, seconds):
        reset = int(self.time().timestamp()) + seconds
        headers = {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": reset}
        return Answer(403, {"message": "API rate limit exceeded for 127.0.0.1."}, headers)

    def answer(self, request):
        now = int(self.time().timestamp())
        if self.quota and now >= self._hour_ends:
            self._hour_ends, self._left = now + 3600, self.quota
        if self.quota and not self._left:
            return self.rate_limit(self._hour_ends - now)
        answer = self._tagged(self._route(request), request)
        is_charged = answer.status != 304 or "Authorization" not in request.headers
        self.spent, self._left = self.spent + is_charged, self._left - is_charged
        if not self.quota:
            return answer
        figures = {"Limit": self.quota, "Remaining": self._left, "Reset": self._hour_ends}
        headers = {f"X-RateLimit-{name}": value for name, value in figures.items()}
        return answer._replace(headers=answer.headers | headers)

    def _tagged(self, answer, request):
        if answer.status != 200:
            return answer
        etag = f'W/"{hashlib.sha256(encoded(answer)).hexdigest()}"'
        if request.headers.get("If-None-Match") == etag:
            return Answer(304, None, {"ETag": etag})
        return answer._replace(headers=answer.headers | {"ETag": etag})

    def _route(self, request):
        given = request.headers.get("Authorization", "").partition(" ")[2]
        if given and given != self.token:
            return Answer(401, {"message": "Bad credentials"})
        route = r"/api/v3/(?:repos/([^/]+/[^/]+)|repositories/1000)(|/issues|/releases|/milestones)"
        match = re.fullmatch(route, request.path)
        name, rest = match.groups() if match else ("", "")
        is_known = name is None or name.lower() in ("acme/widgets", self.name)
        if not is_known or (self.token and not given):
            return Answer(404, {"message": "Not Found"})
        path = f"/repositories/1000{rest}"
        if name and name.lower() != self.name:
            location = f"{self.api_url}{path}?{urlencode(request.query)}".rstrip("?")
            return Answer(301, {"message": "Moved Permanently"}, {"Location": location})
        if not rest:
            return Answer(200, self.repository())
        if int(request.query.get("page", 1)) >= 100 and not self.has_cursors:
            return Answer(422, {"message": "Please use cursor based pagination (after/before)"})
        if rest == "/releases":
            return self.linked_page(self.released(), self._release, request, path, 30)
        if rest == "/milestones":
            return self.linked_page(self.planned(), self._milestone, request, path, 30)
        return self.linked_page(self._matching(request.query), self.record, request, path, 30)

    def repository(self):
        state = {"has_issues": self.has_issues, "archived": self.archived}
        return {"id": 1000, "full_name": self.name, **state}

    def _matching(self, query):
        by = "updated_at" if query.get("sort") == "updated" else "opened_at"
        issues = self.listed(parsed(query.get("since")), by, query.get("direction") != "asc")
        states = {"open": [False], "closed": [True], "all": [False, True]}
        wanted = states[query.get("state", "open")]
        return [
            i for i in issues if i.is_closed in wanted and (self.has_issues or i.is_pull_request)
        ]

    def record(self, issue):
        is_duplicate = issue.resolution.lower() == "duplicate"
        reason = "duplicate" if is_duplicate else "not_planned" if issue.resolution else "completed"
        if issue.resolution.lower() in ("fixed", "completed"):
            reason = "completed"
        record = {
            "id": 5000 + number(issue),
            "number": number(issue),
            "title": issue.title,
            "html_url": f"{self.url}/{self.name}/issues/{number(issue)}",
            "state": "closed" if issue.is_closed else "open",
            "state_reason": reason if issue.is_closed else None,
            "created_at": iso(issue.opened_at),
            "updated_at": iso(issue.updated_at),
            "closed_at": iso(issue.closed_at),
            "labels": [{"name": label} for label in issue.labels],
            "milestone": {"title": issue.milestones[0]} if issue.milestones else None,
            "type": {"name": issue.type} if issue.type else None,
        }
        return record | ({"pull_request": {"merged_at": None}} if issue.is_pull_request else {})

    def _release(self, release):
        return {
            "tag_name": release.name,
            "name": f"Widgets {release.name}",
            "draft": False,
            "prerelease": release.is_prerelease,
            "created_at": "2001-01-01T00:00:00Z",
            "published_at": iso(release.released_at),
        }

    def _milestone(self, release):
        due = f"{release.released_at:%Y-%m-%d}T08:00:00Z"
        return {"title": release.name, "state": "open", "due_on": due}
