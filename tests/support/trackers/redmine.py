"""Redmine's REST API, as version 5.0 behaves: a wrong key is taken for a visitor's."""

from tests.support.trackers.server import Answer, StandIn, iso, number, parsed


class Redmine(StandIn):
    """Before `version` 5, an issue does not say whether its status is a closing one."""

    version = 5

    @property
    def source(self):
        return f"redmine:{self.url}/widgets"

    def answer(self, request):
        is_member = bool(self.token) and request.headers.get("X-Redmine-API-Key") == self.token
        if request.path == "/users/current.json":
            return Answer(200, {"user": {"id": 1}}) if is_member else Answer(401, b"")
        if request.path == "/issue_statuses.json":
            statuses = [{"name": name, "is_closed": True} for name in ("Closed", "Rejected")]
            return Answer(200, {"issue_statuses": [{"name": "New"}, *statuses]})
        if not request.path.startswith(("/projects/widgets/", "/projects/widgets.")):
            return Answer(404, b"")
        if self.token and not is_member:
            return Answer(401, b"")
        if request.path.endswith("/issues.json"):
            return self._issues(request.query)
        if request.path.endswith("/versions.json"):
            return Answer(200, {"versions": [self._version(one) for one in self.releases]})
        return Answer(200, {"project": {"id": 1, "status": 5 if self.archived else 1}})

    def _issues(self, query):
        issues = self.listed(parsed(query.get("updated_on", "").removeprefix(">=")))
        if query.get("status_id") != "*":
            issues = [issue for issue in issues if not issue.is_closed]
        if query.get("sort") != "updated_on,id":
            issues.sort(key=number, reverse=True)
        start, size = int(query.get("offset", 0)), min(int(query.get("limit", 25)), self.page_limit)
        page = issues[start : start + size]
        data = {"issues": [self.record(issue) for issue in page], "total_count": len(issues)}
        return self.failure(page) or Answer(200, data)

    def record(self, issue):
        status = {"name": (issue.resolution or "Closed") if issue.is_closed else "New"}
        record = {
            "id": number(issue),
            "tracker": {"name": issue.type or "Support"},
            "status": status | ({"is_closed": issue.is_closed} if self.version >= 5 else {}),
            "priority": {"name": issue.severity or "Normal"},
            "subject": issue.title,
            "created_on": iso(issue.opened_at),
            "updated_on": iso(issue.updated_at),
            "closed_on": iso(issue.closed_at),
        }
        return record | (
            {"fixed_version": {"name": issue.milestones[0]}} if issue.milestones else {}
        )

    def _version(self, release):
        return {
            "name": release.name,
            "status": "closed" if release.released_at <= self.time() else "open",
            "due_date": release.released_at.date().isoformat(),
            "updated_on": iso(self.time()),
        }
