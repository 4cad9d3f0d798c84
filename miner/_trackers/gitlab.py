"""GitLab.com and self-managed GitLab."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from urllib.parse import SplitResult, quote, unquote

from miner._core.history import Issue, Release
from miner._trackers.address import PATH_NAME, Address, origin, split_url, url_root, with_scheme
from miner._trackers.linked import LinkedTracker
from miner._trackers.ordered import stamp
from miner._trackers.paging import Batch, Bookmark
from miner._trackers.records import (
    Record,
    as_record,
    day,
    key,
    moment,
    part,
    required_moment,
    word,
    words,
)
from miner._trackers.replies import RefusedError, Reply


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
        uid=word(record.get("id")),
    )


def read_release(value: object) -> Release | None:
    """Read a release, or None for one that is only planned."""
    record = as_record(value)
    released_at = moment(record, "released_at")
    if record.get("upcoming_release") or not released_at:
        return None
    return Release(word(record.get("tag_name")) or key(record, "name"), released_at)


def read_upcoming(value: object) -> Release | None:
    record = as_record(value)
    due = day(record, "released_at")
    if not (due and record.get("upcoming_release")):
        return None
    return Release(word(record.get("tag_name")) or key(record, "name"), due)


def read_milestone(value: object) -> Release | None:
    record = as_record(value)
    due = day(record, "due_date")
    return Release(key(record, "title"), due) if due and record.get("state") != "closed" else None


def _resolution(record: Record) -> str:
    if part(record, "_links").get("closed_as_duplicate_of"):
        return "duplicate"
    return "moved" if record.get("moved_to_id") else ""


class GitLab(LinkedTracker):
    kind, form, order = "gitlab", "gitlab:GROUP/NAME", 30
    key_field = "iid"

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

    def opened_since(self, since: datetime, now: datetime) -> Iterator[list[Issue]]:
        query = {"state": "all", "order_by": "created_at", "sort": "desc"}
        return self._newest_first(f"{self._project}/issues", query, read_issue, since)

    def releases(self) -> Iterator[list[Release]]:
        return self._linked_releases(f"{self._project}/releases", {}, read_release)

    def planned(self) -> list[Release]:
        query = {"state": "active", "include_ancestors": "true"}
        milestones = self._linked_plans(f"{self._project}/milestones", query, read_milestone)
        with suppress(RefusedError):  # reading the releases will report it
            # The latest date is listed first, so those still to come are on the first page.
            milestones += next(
                self._linked_releases(f"{self._project}/releases", {}, read_upcoming)
            )
        return milestones

    def is_archived(self) -> bool:
        return self._object(self._project).get("archived") is True

    def _changed_since(self, since: datetime | None, at: Bookmark, size: int | None) -> Batch:
        order = {"state": "all", "order_by": "updated_at", "sort": "asc"}
        query = {**order, "updated_after": stamp(since)}
        return self._linked_page(f"{self._project}/issues", query, read_issue, at, size)

    @property
    def _project(self) -> str:
        return f"{self.address.api_url}/projects/{quote(self.address.project, safe='')}"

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
