"""GitHub and GitHub Enterprise Server."""

import re
from collections.abc import Iterator
from datetime import datetime
from urllib.parse import SplitResult

from miner._core.errors import TrackerError
from miner._core.history import Issue, Release
from miner._trackers.address import PATH_NAME, Address, origin, split_url, with_scheme
from miner._trackers.ordered import OrderedTracker, stamp
from miner._trackers.paging import Batch
from miner._trackers.records import Record, as_record, key, moment, required_moment, word, words
from miner._trackers.replies import Reply
from miner._trackers.retry import Retry
from miner._trackers.tracker import RefusedError

_GITHUB, _GITHUB_API = "https://github.com", "https://api.github.com"


def read_issue(value: object) -> Issue:
    record = as_record(value)
    state, reason = word(record.get("state")).lower(), word(record.get("state_reason"))
    return Issue(
        key=key(record, "number"),
        opened_at=required_moment(record, "created_at"),
        title=word(record.get("title")),
        url=word(record.get("html_url")),
        updated_at=moment(record, "updated_at"),
        closed_at=None if state == "open" else moment(record, "closed_at"),
        is_closed=state != "open" if state else None,
        is_pull_request=record.get("pull_request") is not None,
        type=word(record.get("type")),
        labels=words(record.get("labels")),
        severity=_field(record, "severity") or _field(record, "priority"),
        resolution="" if state == "open" or reason.lower() == "reopened" else reason,
        milestones=words(record.get("milestone")),
    )


def read_release(value: object) -> Release | None:
    """None for a draft. `created_at` is no use here: it is the date of the tagged commit."""
    record = as_record(value)
    published_at = moment(record, "published_at")
    if record.get("draft") or not published_at:
        return None
    name = word(record.get("tag_name")) or key(record, "name")
    return Release(name, published_at, bool(record.get("prerelease")))


def _field(record: Record, name: str) -> str:
    values = record.get("issue_field_values")
    for field in values if isinstance(values, list) else ():
        if isinstance(field, dict) and word(field.get("issue_field_name")).lower() == name:
            return word(field.get("single_select_option") or field.get("value"))
    return ""


class GitHub(OrderedTracker):
    kind, form, order = "github", "github:OWNER/REPO", 10

    @staticmethod
    def recognises(url: SplitResult) -> bool:
        return "github" in (url.hostname or "")

    @staticmethod
    def parse_address(text: str, api: str) -> Address | None:
        site = _GITHUB if api in ("", _GITHUB_API) else api.removesuffix("/api/v3")
        if "://" in text or text.lower().startswith(("github.com/", "www.github.com/")):
            url = split_url(with_scheme(text))
            path = re.sub(r"^(/api/v3)?/repos(?=/[^/]+/[^/]+)", "", url.path)
            is_public = url.hostname in ("github.com", "www.github.com", "api.github.com")
            site, text = _GITHUB if is_public else origin(url), "/".join(path.split("/")[1:3])
        project = text.strip("/").removesuffix(".git")
        if not re.fullmatch(f"{PATH_NAME}/{PATH_NAME}", project, re.ASCII):
            return None
        if api == _GITHUB or (not api and site == _GITHUB):
            return Address("github", project, _GITHUB_API, _GITHUB)
        return Address("github", project, api or f"{site}/api/v3", site)

    def __init__(self, address: Address, token: str, retry: Retry) -> None:
        super().__init__(address, token, retry)
        self._repository = f"{address.api_url}/repos/{address.project}"
        self._is_checked = False
        if not token:
            self._http.limit_hint = " A token raises the limit from 60 to 5,000 requests an hour."

    def releases(self) -> Iterator[list[Release]]:
        return self._linked_releases(f"{self._repository}/releases", read_release)

    def _changed_since(self, since: datetime | None) -> Iterator[Batch]:
        url = f"{self._repository}/issues"
        order = {"state": "all", "sort": "updated", "direction": "asc"}
        for reply in self._linked(url, {**order, "since": stamp(since)}):
            batch = self._linked_batch(reply, read_issue)
            # With issues off, the list still has pull requests. A long list that shows real
            # issues needs no such check, which keeps a backfill to 12 requests per 1,000.
            is_plain = batch.more and not all(issue.is_pull_request for issue in batch.issues)
            if not self._is_checked and not (is_plain and str(reply.url).startswith(url)):
                self._check_repository()
            self._is_checked = True
            yield batch

    def _check_repository(self) -> None:
        try:
            data = self._ask(self._repository).data
        except RefusedError as error:
            if error.status == 404:  # a gateway that passes on the issues alone
                return
            raise
        repository = data if isinstance(data, dict) else {}
        if repository.get("has_issues") is False:
            raise TrackerError(self._disabled())
        name = self._http.quoted(str(repository.get("full_name") or self.address.project))
        if name.lower() != self.address.project.lower():
            self._repository = f"{self.address.api_url}/repos/{name}"
            self.notes.append(f"The repository {self.address.project} is now called {name}.")

    def _headers(self) -> dict[str, str]:
        api = {"Accept": "application/vnd.github+json", "X-GitHub-Api-Version": "2022-11-28"}
        return api | super()._headers()

    def _explain(self, reply: Reply) -> str | None:
        return {
            401: self._token_refused(),
            404: self._not_found("repository"),
            410: self._disabled(),
        }.get(reply.status)

    def _disabled(self) -> str:
        return (
            f"issues are disabled in {self.address.project}. Turn them on in its settings, "
            "or name the tracker that it really uses."
        )


TRACKER = GitHub
