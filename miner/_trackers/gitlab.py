"""GitLab.com and self-managed GitLab."""

import re
from collections.abc import Iterator
from datetime import datetime
from urllib.parse import SplitResult, quote, unquote

from miner._core.history import Issue, Release
from miner._trackers.address import PATH_NAME, Address, origin, split_url, url_root, with_scheme
from miner._trackers.ordered import OrderedTracker, stamp
from miner._trackers.paging import Batch
from miner._trackers.records import (
    Record,
    as_record,
    key,
    moment,
    part,
    required_moment,
    word,
    words,
)
from miner._trackers.replies import Reply


def read_issue(value: object) -> Issue:
    record = as_record(value)
    state, severity = word(record.get("state")), word(record.get("severity"))
    kind = word(record.get("issue_type") or record.get("type")).lower()
    return Issue(
        key=key(record, "iid"),
        opened_at=required_moment(record, "created_at"),
        title=word(record.get("title")),
        url=word(record.get("web_url")),
        updated_at=moment(record, "updated_at"),
        closed_at=None if state == "opened" else moment(record, "closed_at"),
        is_closed=state == "closed" if state else None,
        type="" if kind == "issue" else kind,  # the default, which says nothing of what it is
        labels=words(record.get("labels")),
        severity="" if severity.upper() == "UNKNOWN" else severity,
        resolution="" if state == "opened" else _resolution(record),
        milestones=words(record.get("milestone")),
    )


def read_release(value: object) -> Release | None:
    """None for one that is only planned."""
    record = as_record(value)
    released_at = moment(record, "released_at")
    if record.get("upcoming_release") or not released_at:
        return None
    return Release(word(record.get("tag_name")) or key(record, "name"), released_at)


def _resolution(record: Record) -> str:
    if part(record, "_links").get("closed_as_duplicate_of"):
        return "duplicate"
    return "moved" if record.get("moved_to_id") else ""


class GitLab(OrderedTracker):
    kind, form, order = "gitlab", "gitlab:GROUP/NAME", 30

    @staticmethod
    def recognises(url: SplitResult) -> bool:
        return "gitlab" in (url.hostname or "") or "/-/" in url.path

    @staticmethod
    def parse_address(text: str, api: str) -> Address | None:
        root = api.removesuffix("/api/v4")
        site = root or "https://gitlab.com"
        if "://" in text or text.lower().startswith("gitlab.com/"):
            url = split_url(with_scheme(text))
            if not (root and url_root(url).startswith(f"{root}/")):
                site = origin(url)
            text = re.sub(r"/-/.*|/issues(/\d+)?$", "", url_root(url).removeprefix(site))
        project = unquote(text).strip("/").removesuffix(".git")
        if not re.fullmatch(rf"\d+|{PATH_NAME}(/{PATH_NAME})+", project, re.ASCII):
            return None
        return Address("gitlab", project, f"{root or site}/api/v4", site)

    def releases(self) -> Iterator[list[Release]]:
        return self._linked_releases(self._url("releases"), read_release)

    def _changed_since(self, since: datetime | None) -> Iterator[Batch]:
        order = {"state": "all", "order_by": "updated_at", "sort": "asc"}
        for reply in self._linked(self._url("issues"), {**order, "updated_after": stamp(since)}):
            yield self._linked_batch(reply, read_issue)

    def _url(self, collection: str) -> str:
        project = quote(self.address.project, safe="")
        return f"{self.address.api_url}/projects/{project}/{collection}"

    def _headers(self) -> dict[str, str]:
        return {"PRIVATE-TOKEN": self._token} if self._token else {}

    def _explain(self, reply: Reply) -> str | None:
        return {
            401: self._token_refused(),
            403: f"the issues of {self.address.project} are disabled or closed to you. "
            "Turn them on, or use a member's token with the read_api scope.",
            404: self._not_found("project"),
        }.get(reply.status)


TRACKER = GitLab
