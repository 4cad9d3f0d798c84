"""Jira Cloud and Jira Data Center."""

import re
from base64 import b64encode
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property, partial
from urllib.parse import SplitResult

from miner._core.errors import TrackerError
from miner._core.history import Issue, Release
from miner._trackers.address import Address, origin, split_url, with_scheme
from miner._trackers.ordered import OrderedTracker
from miner._trackers.paging import Batch, Bookmark
from miner._trackers.records import (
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
from miner._trackers.replies import RefusedError, Reply

_JIRA_PAGE = re.compile(
    r"(.*?)(?:/jira/(?:software|core|servicedesk)(?:/c)?)?/(?:browse|projects)/"
    r"([A-Za-z]\w*)(?:-\d+)?(?:/.*)?"
)
_CLOUD = re.compile(r"\.atlassian\.net$|/ex/jira/")
_TOKEN_KINDS = (
    "Jira Cloud takes EMAIL:API_TOKEN, and Data Center a personal access token. An API token "
    "with scopes works only with api_url = https://api.atlassian.com/ex/jira/CLOUD_ID; your "
    "site shows its id at /_edge/tenant_info."
)

FIELDS = (
    "summary,created,updated,resolutiondate,issuetype,priority,labels,components,versions,"
    "fixVersions,resolution,status"
)


def read_issue(value: object, site: str = "") -> Issue:
    record = as_record(value)
    name, fields = key(record, "key"), part(record, "fields")
    status, resolution = part(fields, "status"), word(fields.get("resolution"))
    category = word(part(status, "statusCategory").get("key"))
    is_closed = category == "done" if category else bool(resolution) or None
    site = site or word(record.get("self")).rpartition("/rest/api/")[0]
    return Issue(
        key=name,
        opened_at=required_moment(fields, "created"),
        title=word(fields.get("summary")),
        url=f"{site}/browse/{name}" if site else "",
        updated_at=moment(fields, "updated"),
        closed_at=moment(fields, "resolutiondate"),
        is_closed=is_closed,
        type=word(fields.get("issuetype")),
        labels=words(fields.get("labels")),
        severity=word(fields.get("priority")),
        resolution=resolution or (word(status) if is_closed else ""),
        components=words(fields.get("components")),
        versions=words(fields.get("versions")),
        milestones=words(fields.get("fixVersions")),
        uid=word(record.get("id")),
    )


def read_release(value: object) -> Release | None:
    """Read a released version, or None for one that is only planned or has no date."""
    record = as_record(value)
    released_at = moment(record, "releaseDate")
    if not record.get("released") or not released_at:
        return None
    return Release(key(record, "name"), released_at)


def read_planned(value: object) -> Release | None:
    record = as_record(value)
    due = day(record, "releaseDate")
    if record.get("released") or record.get("archived") or not due:
        return None
    return Release(key(record, "name"), due)


class Jira(OrderedTracker):
    kind, form, order = "jira", "jira:https://HOST/KEY", 50
    lag = timedelta(minutes=15)  # searches go to an index that trails the edits
    key_field = "key"
    hides_refusals = True
    empty_cure = f"{OrderedTracker.empty_cure} {_TOKEN_KINDS}"

    @staticmethod
    def recognises(url: SplitResult) -> bool:
        return bool(
            _JIRA_PAGE.fullmatch(url.path)
            or re.search(r"jira|\.atlassian\.net$", url.hostname or "")
        )

    @staticmethod
    def parse_address(text: str, api: str) -> Address | None:
        root = re.sub(r"/rest(/api(/\w+)?)?$", "", api)
        site, key = root, text
        if "/" in text:
            url = split_url(with_scheme(text))
            page = _JIRA_PAGE.fullmatch(url.path)
            folder, key = page.groups() if page else url.path.rstrip("/").rpartition("/")[::2]
            site = origin(url) + folder
        if not site or not re.fullmatch(r"[A-Za-z]\w*", key, re.ASCII):
            return None
        return Address("jira", key.upper(), root or site, site)

    @staticmethod
    def written(address: Address) -> str:
        return f"{address.site}/{address.project}"

    def releases(self) -> Iterator[list[Release]]:
        yield self._records(self._versions, read_release)

    def planned(self) -> list[Release]:
        return self._records(self._versions, read_planned)

    def is_archived(self) -> bool:
        project = self._object(f"{self._api}/project/{self.address.project}")
        if (name := self._http.quoted(word(project.get("key")))) not in ("", self.address.project):
            self.notes.append(f"The project {self.address.project} now has the key {name}.")
        return project.get("archived") is True

    def is_cheap(self, subject: str) -> bool:
        return subject != "project"  # one request gives all the versions

    @cached_property
    def _versions(self) -> object:
        return self._ask(f"{self._api}/project/{self.address.project}/versions").data

    def _changed_since(self, since: datetime | None, at: Bookmark, size: int | None) -> Batch:
        # A written date would be cut to minutes, and read in the account's own time zone.
        changed = f" AND updated >= {max(0, int(since.timestamp())) * 1000}" if since else ""
        jql = f'project = "{self.address.project}"{changed} ORDER BY updated ASC'
        query = {"jql": jql, "fields": FIELDS, "maxResults": str(size or self.page_size)}
        read = partial(read_issue, site=self.address.site)
        if not self._is_cloud:
            data = self._ask(f"{self._api}/search", {**query, "startAt": at.offset}).data
            records = self._listed(data, "issues")
            return self._counted_batch(records, read, at, whole_number(data, "total"))
        data = self._object(f"{self._api}/search/jql", {**query, "nextPageToken": at.link or None})
        records, token = self._listed(data, "issues"), word(data.get("nextPageToken"))
        following = Bookmark(at.offset + len(records), token)
        return Batch(self._issues(records, read), bool(token), following)

    def _may_be_one_record(self, error: TrackerError) -> bool:
        # Cloud pages only by token, so a page that fails cannot be stepped over.
        return super()._may_be_one_record(error) and not self._is_cloud

    @property
    def _api(self) -> str:
        return f"{self.address.api_url}/rest/api/{3 if self._is_cloud else 2}"

    @cached_property
    def _is_cloud(self) -> bool:
        try:
            server = self._ask(f"{self.address.api_url}/rest/api/2/serverInfo").data
        except RefusedError:
            return bool(_CLOUD.search(self.address.api_url)) or "@" in self._token
        return isinstance(server, dict) and server.get("deploymentType") == "Cloud"

    def _headers(self) -> dict[str, str]:
        if ":" in self._token:
            return {"Authorization": f"Basic {b64encode(self._token.encode()).decode()}"}
        return super()._headers()

    def _is_refusal(self, reply: Reply) -> bool:
        return super()._is_refusal(reply) or self._is_signed_out(reply)

    def _is_signed_out(self, reply: Reply) -> bool:
        """Detect an expired token, which Jira may answer with 200 and a visitor's issues."""
        login = reply.headers.get("X-Seraph-LoginReason", "")
        is_visitor = reply.headers.get("X-AUSERNAME") == "anonymous"
        return "FAILED" in login or "DENIED" in login or (is_visitor and bool(self._token))

    def _explain(self, reply: Reply) -> str | None:
        if reply.status in (401, 403) or self._is_signed_out(reply):
            return self._token_refused(f"It may have expired. {_TOKEN_KINDS}")
        return self._not_found("project") if reply.status in (400, 404) else None


TRACKER = Jira
