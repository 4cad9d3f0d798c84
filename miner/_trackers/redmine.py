"""Redmine, through its REST API."""

import re
from collections.abc import Collection, Iterator
from datetime import datetime
from functools import cached_property, partial
from urllib.parse import SplitResult

from miner._core.history import Issue, Release
from miner._trackers.address import Address, origin, split_url, with_scheme
from miner._trackers.ordered import OrderedTracker, stamp
from miner._trackers.paging import Batch, Bookmark
from miner._trackers.records import (
    Record,
    as_record,
    day,
    key,
    moment,
    part,
    required_moment,
    whole_number,
    word,
    words,
)
from miner._trackers.replies import Query, Reply
from miner._trackers.retry import Retry

_PROJECT_PAGE = re.compile(r"(.*?)/projects/([\w-]+)(?:[/.].*)?", re.ASCII)
_ACTIVE = 1  # a project's status; the others are closed and archived


def read_issue(value: object, site: str = "", closing: Collection[str] = ()) -> Issue:
    """Read an issue. `closing` names the closing statuses, for records that do not say."""
    record = as_record(value)
    number, status = key(record, "id"), part(record, "status")
    is_closed = bool(status.get("is_closed", word(status) in closing)) if status else None
    return Issue(
        key=number,
        opened_at=required_moment(record, "created_on"),
        title=word(record.get("subject")),
        url=f"{site}/issues/{number}" if site else "",
        updated_at=moment(record, "updated_on"),
        closed_at=moment(record, "closed_on") if is_closed else None,  # it outlasts a reopening
        is_closed=is_closed,
        type=word(record.get("tracker")),
        severity=word(_custom(record, "severity")) or word(record.get("priority")),
        resolution=word(_custom(record, "resolution")) or word(status) if is_closed else "",
        components=words(record.get("category")),
        milestones=words(record.get("fixed_version")),
    )


def read_release(value: object) -> Release | None:
    """Read a closed or locked version, or None. Its due date is the only date that it has."""
    record = as_record(value)
    due, changed = day(record, "due_date"), day(record, "updated_on")
    if not due or not _is_out(record):
        return None
    return Release(key(record, "name"), min(due, changed or due))


def read_planned(value: object) -> Release | None:
    record = as_record(value)
    due = day(record, "due_date")
    return Release(key(record, "name"), due) if due and not _is_out(record) else None


def _is_out(version: Record) -> bool:
    # A version that was locked ahead of its date is in a freeze, and not yet released.
    was_due = word(version.get("due_date")) <= word(version.get("updated_on"))
    return version.get("status") == "closed" or (version.get("status") == "locked" and was_due)


def _custom(record: Record, name: str) -> object:
    fields = record.get("custom_fields")
    for field in fields if isinstance(fields, list) else ():
        if isinstance(field, dict) and word(field.get("name")).lower() == name:
            value = field.get("value")
            return None if word(value).isdigit() else value  # the id of a choice, not its name
    return None


class Redmine(OrderedTracker):
    kind, form, order = "redmine", "redmine:https://HOST/PROJECT", 45

    @staticmethod
    def recognises(url: SplitResult) -> bool:
        return "redmine" in (url.hostname or "") or url.path.startswith("/redmine/")

    @staticmethod
    def parse_address(text: str, api: str) -> Address | None:
        site, project = api, text
        if "/" in text:
            url = split_url(with_scheme(text))
            page = _PROJECT_PAGE.fullmatch(url.path)
            folder, project = page.groups() if page else url.path.rstrip("/").rpartition("/")[::2]
            site = origin(url) + folder
        is_one_issue = site.endswith("/issues")
        if not site or is_one_issue or not re.fullmatch(r"[\w-]+", project, re.ASCII):
            return None
        return Address("redmine", project.lower(), api or site, site)

    @staticmethod
    def written(address: Address) -> str:
        return f"{address.site}/{address.project}"

    def __init__(self, address: Address, token: str, retry: Retry) -> None:
        super().__init__(address, token, retry)
        self._project = f"{address.api_url}/projects/{address.project}"
        self._is_key_checked = not token

    def releases(self) -> Iterator[list[Release]]:
        yield self._records(self._versions, read_release, "versions")

    def planned(self) -> list[Release]:
        return self._records(self._versions, read_planned, "versions")

    def is_archived(self) -> bool:
        status = part(self._object(f"{self._project}.json"), "project").get("status")
        return status not in (None, _ACTIVE)

    def is_cheap(self, subject: str) -> bool:
        return subject != "project"  # one request gives all the versions

    @cached_property
    def _versions(self) -> object:
        return self._ask(f"{self._project}/versions.json").data

    @cached_property
    def _closing_statuses(self) -> set[str]:
        data = self._ask(f"{self.address.api_url}/issue_statuses.json").data
        statuses = self._records(data, as_record, "issue_statuses")
        return {word(status) for status in statuses if status.get("is_closed")}

    def _changed_since(self, since: datetime | None, at: Bookmark, size: int | None) -> Batch:
        if not self._is_key_checked:
            # Elsewhere a wrong key is not refused: it just shows what a visitor may see.
            self._ask(f"{self.address.api_url}/users/current.json")
            self._is_key_checked = True
        query: Query = {
            "status_id": "*",
            "sort": "updated_on,id",
            "updated_on": f">={stamp(since)}" if since else None,
            "limit": size or self.page_size,
            "offset": at.offset,
        }
        data = self._ask(f"{self._project}/issues.json", query).data
        records = self._listed(data, "issues")
        statuses = [part(record, "status") for record in records if isinstance(record, dict)]
        is_before_version_5 = any(status and "is_closed" not in status for status in statuses)
        closing = self._closing_statuses if is_before_version_5 else ()
        read = partial(read_issue, site=self.address.site, closing=closing)
        return self._counted_batch(records, read, at, whole_number(data, "total_count"))

    def _headers(self) -> dict[str, str]:
        return {"X-Redmine-API-Key": self._token} if self._token else {}

    def _explain(self, reply: Reply) -> str | None:
        rest_api = "Check too that the REST API is enabled, under Administration, Settings, API."
        if reply.status == 401 or (reply.status == 403 and not self._is_key_checked):
            return f"{self._token_refused('Copy the API key anew from My account.')} {rest_api}"
        if reply.status == 403:
            return (
                f"the issues of {self.address.project} are closed to you. Check that the project "
                "is not archived, that it has issue tracking on, and that token_env or "
                f"token_file gives a member's API key. {rest_api}"
            )
        return self._not_found("project") if reply.status == 404 else None


TRACKER = Redmine
