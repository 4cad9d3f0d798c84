"""GitHub and GitHub Enterprise Server."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from urllib.parse import SplitResult

from miner._core.errors import TrackerError
from miner._core.history import Issue, Release
from miner._trackers.address import PATH_NAME, Address, origin, split_url, with_scheme
from miner._trackers.linked import LinkedTracker
from miner._trackers.ordered import stamp
from miner._trackers.paging import Batch, Bookmark
from miner._trackers.records import (
    Record,
    as_record,
    day,
    key,
    moment,
    required_moment,
    word,
    words,
)
from miner._trackers.replies import RefusedError, Reply
from miner._trackers.retry import Retry

_GITHUB, _GITHUB_API = "https://github.com", "https://api.github.com"
_MOVED = re.compile(r"(.*/(?:repositories/\d+|repos/[^/]+/[^/]+))(?:/\w+)?")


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
        is_pull_request=_is_pull_request(record.get("pull_request")),
        type=word(record.get("type")),
        labels=words(record.get("labels")),
        severity=_field(record, "severity") or _field(record, "priority"),
        resolution="" if state == "open" or reason.lower() == "reopened" else reason,
        milestones=words(record.get("milestone")),
        uid=word(record.get("id")),
    )


def read_release(value: object) -> Release | None:
    """Read a release, or None for a draft. Its `created_at` is that of the tagged commit."""
    record = as_record(value)
    published_at = moment(record, "published_at")
    if record.get("draft") or not published_at:
        return None
    name = word(record.get("tag_name")) or key(record, "name")
    return Release(name, published_at, bool(record.get("prerelease")))


def read_milestone(value: object) -> Release | None:
    record = as_record(value)
    due = day(record, "due_on")
    return Release(key(record, "title"), due) if due and record.get("state") != "closed" else None


def _is_pull_request(links: object) -> bool:
    if isinstance(links, dict) and "html_url" in links:
        return any(links.values())  # before 2014, issues had these links too, but all null
    return links is not None


def _field(record: Record, name: str) -> str:
    values = record.get("issue_field_values")
    for field in values if isinstance(values, list) else ():
        if isinstance(field, dict) and word(field.get("issue_field_name")).lower() == name:
            return word(field.get("single_select_option") or field.get("value"))
    return ""


class GitHub(LinkedTracker):
    kind, form, order = "github", "github:OWNER/REPO", 10
    key_field = "number"
    limit_hint = " A token raises the limit from 60 to 5,000 requests an hour."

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
        if not token:
            self.quota.hint = self.limit_hint

    def opened_since(self, since: datetime, now: datetime) -> Iterator[list[Issue]]:
        query = {"state": "all", "sort": "created", "direction": "desc"}
        return self._newest_first(f"{self._repository}/issues", query, read_issue, since)

    def releases(self) -> Iterator[list[Release]]:
        return self._linked_releases(f"{self._repository}/releases", {}, read_release, "releases")

    def planned(self) -> list[Release]:
        url = f"{self._repository}/milestones"
        return self._linked_plans(url, {"state": "open"}, read_milestone, "planned")

    def is_archived(self) -> bool:
        repository = self._object(self._repository, subject="project")
        # With issues off, the list still answers, with pull requests alone.
        if repository.get("has_issues") is False or repository.get("external_tracker"):
            raise TrackerError(self._disabled())
        name = self._http.quoted(str(repository.get("full_name") or self.address.project))
        if name.lower() != self.address.project.lower():
            self.notes.append(f"The repository {self.address.project} is now called {name}.")
        return repository.get("archived") is True

    def is_cheap(self, subject: str) -> bool:
        """Only with a token does a 304 cost no quota."""
        return bool(self._token) and subject in self.etags

    def check(self) -> str:
        found = super().check()
        with suppress(RefusedError):  # by a gateway that passes on the issues alone
            self.is_archived()
        return found

    def _changed_since(self, since: datetime | None, at: Bookmark, size: int | None) -> Batch:
        query = {"state": "all", "sort": "updated", "direction": "asc", "since": stamp(since)}
        return self._linked_page(f"{self._repository}/issues", query, read_issue, at, size)

    @property
    def _repository(self) -> str:
        """Its address, or where that has been redirected to, since each redirect costs quota."""
        moved = _MOVED.fullmatch(self._http.moved_to)
        return moved[1] if moved else f"{self.address.api_url}/repos/{self.address.project}"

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
