"""GitLab's REST API, as it is for a large project: no totals, and no link to the last page."""

import re

from tests.support.trackers.server import Answer, StandIn, iso, number, parsed


class GitLab(StandIn):
    source = "gitlab:acme/tools/widgets"

    @property
    def api_url(self):
        return f"{self.url}/api/v4"

    def answer(self, request):
        given = request.headers.get("PRIVATE-TOKEN")
        if given and given != self.token:
            return Answer(401, {"message": "401 Unauthorized"})
        route = r"/api/v4(/projects/(?:acme%2Ftools%2Fwidgets|77)(|/issues|/releases|/milestones))"
        match = re.fullmatch(route, request.path)
        if not match or (self.token and not given):
            return Answer(404, {"message": "404 Project Not Found"})
        if not match[2]:
            return Answer(200, {"id": 77, "archived": self.archived})
        if match[2] == "/milestones":
            return self.linked_page(self.planned(), self._milestone, request, match[1], 20)
        if match[2] == "/releases":
            releases = sorted(self.releases, key=lambda r: r.released_at, reverse=True)
            return self.linked_page(releases, self._release, request, match[1], 20)
        query = request.query
        by = "updated_at" if query.get("order_by") == "updated_at" else "opened_at"
        issues = self.listed(parsed(query.get("updated_after")), by, query.get("sort") != "asc")
        return self.linked_page(issues, self.record, request, match[1], 20)

    def record(self, issue):
        original = f"{self.api_url}/projects/77/issues/1"
        return {
            "id": 9000 + number(issue),
            "iid": number(issue),
            "title": issue.title,
            "web_url": f"{self.url}/acme/tools/widgets/-/issues/{number(issue)}",
            "state": "closed" if issue.is_closed else "opened",
            "created_at": issue.opened_at.isoformat(timespec="milliseconds"),
            "updated_at": issue.updated_at.isoformat(timespec="milliseconds"),
            "closed_at": iso(issue.closed_at),
            "labels": list(issue.labels),
            "milestone": {"title": issue.milestones[0]} if issue.milestones else None,
            "type": "ISSUE",
            "severity": "UNKNOWN",
            "moved_to_id": None,
            "_links": {
                "closed_as_duplicate_of": original if issue.resolution == "duplicate" else None
            },
        }

    def _release(self, release):
        return {
            "name": f"Widgets {release.name}",
            "tag_name": release.name,
            "released_at": iso(release.released_at),
            "upcoming_release": release.released_at > self.time(),
        }

    def _milestone(self, release):
        due = release.released_at.date().isoformat()
        return {"title": release.name, "state": "active", "due_date": due}
