"""Gitea's API, as version 1.25 behaves: issues come newest first, whatever order is asked for."""

import re

from tests.support.trackers.github import GitHub
from tests.support.trackers.server import Answer, parsed


class Gitea(GitHub):
    page_limit, is_newest_first = 50, True

    @property
    def source(self):
        return f"gitea:{self.url}/acme/widgets"

    @property
    def api_url(self):
        return f"{self.url}/api/v1"

    def answer(self, request):
        given = request.headers.get("Authorization", "").partition(" ")[2]
        if given and given != self.token:
            return Answer(401, {"message": "user does not exist"})
        route = r"/api/v1(/repos/acme/widgets(|/issues|/releases|/milestones))"
        if not (match := re.fullmatch(route, request.path)) or (self.token and not given):
            return Answer(404, {"message": "not found"})
        if not match[2]:
            return Answer(200, self.repository())
        items, render = {
            "/issues": (
                self.listed(parsed(request.query.get("since")), "opened_at", True),
                self.record,
            ),
            "/releases": (self.released(), self._release),
            "/milestones": (self.planned(), self._milestone),
        }[match[2]]
        answer = self.linked_page(items, render, request, match[1], 30, "limit")
        return answer._replace(headers=answer.headers | {"X-Total-Count": len(items)})

    def record(self, issue):
        record = {"pull_request": None} | super().record(issue)
        return {name: record[name] for name in record.keys() - {"state_reason", "type"}}
