"""Stock Bugzilla's REST API, which takes its key only in the address."""

from tests.support.trackers.server import Answer, StandIn, iso, number, parsed


class Bugzilla(StandIn):
    """With `is_red_hats`, it takes the key only as a bearer token."""

    is_red_hats = False

    @property
    def source(self):
        return f"bugzilla:{self.url}/Widget Kit"

    def answer(self, request):
        query = request.query
        if self.is_red_hats and "api_key" in query:
            return _error(400, 32000, "You must use the 'Authorization' header.")
        if self.is_red_hats and "Authorization" in request.headers:
            query = query | {"api_key": request.headers["Authorization"].removeprefix("Bearer ")}
        if request.path == "/rest/product":
            return Answer(200, {"products": [{"is_active": not self.archived}]})
        if request.path != "/rest/bug":
            return _error(404, 32614, "A REST API resource was not found.")
        if query.get("api_key", self.token) != self.token:
            return _error(400, 306, f"The API key you specified ({query['api_key']}) is invalid.")
        if "offset" in query and "limit" not in query:
            return _error(400, 50, "The function requires a limit argument.")
        is_visible = query.get("product") == "Widget Kit" and query.get("api_key") == self.token
        bugs = self.listed(parsed(query.get("last_change_time"))) if is_visible else []
        if query.get("order", "").split(",")[0] != "changeddate":
            bugs.sort(key=number)
        start, size = int(query.get("offset", 0)), min(int(query["limit"]), self.page_limit)
        fields = query["include_fields"].split(",")
        page = bugs[start : start + size]
        if "component" in fields and self.failure(page):
            return _error(400, 32000, "A bug has a component that does not exist.")
        return Answer(200, {"bugs": [self.record(bug, fields) for bug in page]})

    def record(self, issue, fields):
        record = {
            "id": number(issue),
            "product": "Widget Kit",
            "summary": issue.title,
            "creation_time": iso(issue.opened_at),
            "last_change_time": iso(issue.updated_at),
            "status": "RESOLVED" if issue.is_closed else "CONFIRMED",
            "is_open": not issue.is_closed,
            "resolution": (issue.resolution.upper() or "FIXED") if issue.is_closed else "",
            "severity": issue.severity or "normal",
            "keywords": list(issue.labels),
            "component": next(iter(issue.components), "General"),
            "version": next(iter(issue.versions), "unspecified"),
            "target_milestone": next(iter(issue.milestones), "---"),
            "url": "https://example.org/where-it-crashed",
        }
        return {name: value for name, value in record.items() if name in fields}


def _error(status, code, message):
    return Answer(status, {"error": True, "code": code, "message": message})
