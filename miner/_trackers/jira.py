"""Jira Cloud and Jira Data Center."""

import re
from base64 import b64encode
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property, partial
from urllib.parse import SplitResult

from miner._core.history import Issue, Release
from miner._trackers.address import Address, origin, split_url, with_scheme
from miner._trackers.ordered import OrderedTracker
from miner._trackers.paging import Batch
from miner._trackers.records import as_record, key, moment, part, required_moment, word, words
from miner._trackers.replies import Reply
from miner._trackers.tracker import RefusedError

_JIRA_PAGE = re.compile(
    r"(.*?)(?:/jira/(?:software|core|servicedesk)(?:/c)?)?/(?:browse|projects)/"
    r"([A-Za-z]\w*)(?:-\d+)?(?:/.*)?"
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
    )


def read_release(value: object) -> Release | None:
    """None for a version that is only planned, or has no date."""
    record = as_record(value)
    released_at = moment(record, "releaseDate")
    if not record.get("released") or not released_at:
        return None
    return Release(key(record, "name"), released_at)


PAGE_SIZE = 100


class Jira(OrderedTracker):
    kind, form, order = "jira", "jira:https://HOST/KEY", 50
    lag = timedelta(minutes=15)  # searches go to an index that trails the edits
    hides_refusals = True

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
        reply = self._ask(f"{self._api}/project/{self.address.project}/versions")
        yield [release for release in self._records(reply.data, read_release) if release]

    def _changed_since(self, since: datetime | None) -> Iterator[Batch]:
        # A written date would be cut to minutes, and read in the account's own time zone.
        changed = f" AND updated >= {int(since.timestamp()) * 1000}" if since else ""
        jql = f'project = "{self.address.project}"{changed} ORDER BY updated ASC'
        query: dict[str, str | int] = {"jql": jql, "fields": FIELDS, "maxResults": PAGE_SIZE}
        return self._by_token(query) if self._is_cloud else self._by_offset(query)

    def _by_token(self, query: dict[str, str | int]) -> Iterator[Batch]:
        token = None
        while True:
            reply = self._ask(f"{self._api}/search/jql", {**query, "nextPageToken": token})
            issues, token = self._issues(reply), reply.data.get("nextPageToken")
            yield Batch(issues, bool(token))
            if not token:
                return

    def _by_offset(self, query: dict[str, str | int]) -> Iterator[Batch]:
        offset, more = 0, True
        while more:
            reply = self._ask(f"{self._api}/search", {**query, "startAt": offset})
            issues, total = self._issues(reply), reply.data.get("total")
            offset += len(issues)  # the server may give fewer than were asked for
            more = bool(issues) and (not isinstance(total, int) or offset < total)
            yield Batch(issues, more)

    def _issues(self, reply: Reply) -> list[Issue]:
        return self._records(reply.data, partial(read_issue, site=self.address.site), "issues")

    @property
    def _api(self) -> str:
        return f"{self.address.api_url}/rest/api/{3 if self._is_cloud else 2}"

    @cached_property
    def _is_cloud(self) -> bool:
        try:
            server = self._ask(f"{self.address.api_url}/rest/api/2/serverInfo").data
        except RefusedError:
            return self.address.site.endswith(".atlassian.net") or "@" in self._token
        return isinstance(server, dict) and server.get("deploymentType") == "Cloud"

    def _headers(self) -> dict[str, str]:
        if ":" in self._token:
            return {"Authorization": f"Basic {b64encode(self._token.encode()).decode()}"}
        return super()._headers()

    def _is_refusal(self, reply: Reply) -> bool:
        return super()._is_refusal(reply) or self._is_signed_out(reply)

    def _is_signed_out(self, reply: Reply) -> bool:
        """Jira may answer an expired token as it would a visitor: with 200 and fewer issues."""
        login = reply.headers.get("X-Seraph-LoginReason", "")
        is_visitor = reply.headers.get("X-AUSERNAME") == "anonymous"
        return "FAILED" in login or "DENIED" in login or (is_visitor and bool(self._token))

    def _explain(self, reply: Reply) -> str | None:
        if reply.status in (401, 403) or self._is_signed_out(reply):
            return self._token_refused(
                "It may have expired. Jira Cloud takes EMAIL:API_TOKEN, and Data Center a "
                "personal access token."
            )
        return self._not_found("project") if reply.status in (400, 404) else None


TRACKER = Jira
