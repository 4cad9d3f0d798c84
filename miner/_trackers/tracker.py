"""What every tracker provides, and the reading of replies that they share."""

import hashlib
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any, ClassVar, NamedTuple, TypeVar
from urllib.parse import SplitResult

from miner._core.errors import TrackerError
from miner._core.history import Issue, Release
from miner._core.sandbox import restart_note
from miner._trackers.address import Address
from miner._trackers.quota import Quota
from miner._trackers.records import Record, word
from miner._trackers.replies import NotModifiedError, Query, RefusedError, Reply
from miner._trackers.retry import Retry

_T = TypeVar("_T")
MOST_BAD_RECORDS = 3  # in one page; more mean that the server is at fault, and not a record
UNNAMED = "?"  # see `unnamed`

Position = Mapping[str, Any]  # stored as JSON between collections; empty before the first issue

log = logging.getLogger(__name__)


class Page(NamedTuple):
    issues: list[Issue]
    position: Position  # where to carry on, once these issues are saved
    reached: datetime | None  # how far into the history that is, to show progress
    is_last: bool = False


class Tracker(ABC):
    """One kind of tracker: its address form, its records and its paging."""

    kind: ClassVar[str]  # the prefix of its sources
    form: ClassVar[str]  # how a source is written, for error messages
    order: ClassVar[int]  # a pasted address goes to the lowest that recognises it
    ignores_case = True  # in the name of a project
    lag = timedelta(minutes=2)  # how long a change may take to show in lists
    key_field = "id"  # the member of a record that holds the issue's key
    hides_refusals = False  # whether losing access can look like having no issues
    empty_cure = "Check its name, and that the token has not expired or lost access."

    def __init__(self, address: Address, token: str, retry: Retry) -> None:
        from miner._trackers.http import Http  # loads httpx, which reading an address does without

        self.address = address
        self.retry = retry
        self.notes: list[str] = []
        self.skipped: set[str] = set()  # keys of issues that could not be read, or UNNAMED ones
        self.etags: dict[str, list[str]] = {}  # by subject: a digest of the address, and its ETag
        self._token = token
        self._has_read_issue = False
        self._http = Http(address.api_url, token, retry)

    @staticmethod
    @abstractmethod
    def recognises(url: SplitResult) -> bool:
        """Tell whether a pasted web address looks like one of this tracker's."""

    @staticmethod
    @abstractmethod
    def parse_address(text: str, api: str) -> Address | None:
        """Read what follows the prefix, or a pasted address. `api` is the api_url, or empty."""

    @staticmethod
    def written(address: Address) -> str:
        """Write out the part of a source that follows its prefix."""
        return address.project

    @classmethod
    def default_name(cls, address: Address) -> str:
        return address.project.rpartition("/")[2]

    def close(self) -> None:
        self._http.close()

    @property
    def server_time(self) -> datetime | None:
        """When the tracker first answered, by its own clock."""
        return self._http.first_date

    @property
    def quota(self) -> Quota:
        return self._http.quota

    @abstractmethod
    def pages(self, position: Position, now: datetime, *, is_poll: bool = False) -> Iterator[Page]:
        """Yield every issue changed since `position`, at least once, and always a last page.

        A poll may raise NotModifiedError. Short of quota, it may also leave to the weekly
        re-reading the check that nothing slipped between the pages of a bulk edit.
        """

    @abstractmethod
    def opened_since(self, since: datetime, now: datetime) -> Iterator[list[Issue]]:
        """Yield at least the issues opened since then, whenever they were last changed."""

    def releases(self) -> Iterator[list[Release]]:
        """Yield pages of releases, newest first. Like the next two, may raise NotModifiedError."""
        yield []

    def planned(self) -> list[Release]:
        """List the versions and milestones that are not out yet and have a due date."""
        return []

    def is_archived(self) -> bool:
        """Tell whether the project is read-only. Raises if its issues are turned off."""
        return False

    def is_cheap(self, subject: str) -> bool:
        """Tell whether even a quiet poll can afford the `releases`, `planned` or `project`."""
        return subject == "releases"

    def check(self) -> str:
        """Try the address and the token, and say what was found."""
        if self._has_issues():
            return f"{self._http.host} lists its issues."
        if self.hides_refusals:
            raise TrackerError(
                f"{self._http.host} shows no issues at all for {self.address}. {self.empty_cure}"
            )
        return f"{self._http.host} knows it, but it has no issues yet."

    @abstractmethod
    def _has_issues(self) -> bool: ...

    @abstractmethod
    def _explain(self, reply: Reply) -> str | None:
        """Give the cause and cure of a refusal, if they are known."""

    def _headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self._token}"} if self._token else {}

    def _secrets(self) -> Query:
        return {}

    def _is_refusal(self, reply: Reply) -> bool:
        return reply.status >= 300

    def _ask(
        self, address: str, query: Query | None = None, body: object = None, *, subject: str = ""
    ) -> Reply:
        """Make a request. With a `subject`, raise NotModifiedError if its last reply stands."""
        url, headers = self._http.url(address, query or {}), self._headers()
        digest = hashlib.sha256(url.raw_path).hexdigest()[:16]
        last_digest, etag = self.etags.get(subject, ("", ""))
        if last_digest == digest:
            headers["If-None-Match"] = etag
        reply = self._http.request(url, headers, self._secrets(), body)
        if reply.status == 304 and last_digest == digest:
            raise NotModifiedError
        self.etags.pop(subject, None)
        if not self._is_refusal(reply):
            if subject and (etag := reply.headers.get("ETag", "")) and etag.isascii():
                self.etags[subject] = [digest, etag]
            return reply
        said = self._http.quoted(reply.complaint)
        explanation = self._explain(reply) or (
            f"{self._http.host} refused to show {self.address}. "
            "Check the source, api_url and the token's permissions."
        )
        detail = f"HTTP {reply.status}: {said}" if said else f"HTTP {reply.status}"
        raise RefusedError(f"{explanation} ({detail})", reply)

    def _token_refused(self, cure: str = "It may have expired: make a new one.") -> str:
        if self._token:
            return f"{self._http.host} refused the token. {cure}{restart_note()}"
        return f"{self._http.host} needs a token. Give one with token_env or token_file."

    def _not_found(self, what: str) -> str:
        access = "that the token may read it" if self._token else "give a token if it is private"
        return (
            f"the {what} {self.address.project} was not found at {self.address.api_url}. "
            f"Check its name, and {access}."
        )

    def _object(self, address: str, query: Query | None = None, *, subject: str = "") -> Record:
        data = self._ask(address, query, subject=subject).data
        return data if isinstance(data, dict) else {}

    def _listed(self, data: object, name: str = "") -> list[object]:
        """Find the list of records, which is the reply itself or its member `name`."""
        if name:
            data = data.get(name) if isinstance(data, dict) else None
        if not isinstance(data, list):
            raise self._unreadable("it holds no list of records")
        return data

    def _records(
        self, data: object, read: Callable[[object], _T | None], name: str = ""
    ) -> list[_T]:
        """Read a list of releases or the like, leaving out those that `read` turns to None."""
        try:
            return [found for record in self._listed(data, name) if (found := read(record))]
        except ValueError as error:
            raise self._unreadable(str(error)) from None

    def _issues(self, records: list[object], read: Callable[[object], Issue]) -> list[Issue]:
        """Read a page of issues, stepping over a few damaged records among sound ones."""
        issues: list[Issue] = []
        faults = []
        for record in records:
            try:
                issues.append(read(record))
            except ValueError as error:
                faults.append((self._key_of(record) or unnamed(issues), str(error)))
        self._has_read_issue = self._has_read_issue or bool(issues)
        if faults and (len(faults) > MOST_BAD_RECORDS or not self._has_read_issue):
            raise self._unreadable(faults[0][1])
        for key, fault in faults:
            self._skip(key, self._http.quoted(fault))
        return issues

    def _key_of(self, record: object) -> str:
        return word(record.get(self.key_field)) if isinstance(record, dict) else ""

    def _skip(self, key: str, reason: str) -> None:
        key = self._http.quoted(key)[:40]
        if key not in self.skipped:
            name = "an issue" if key.startswith(UNNAMED) else f"issue {key}"
            log.warning("%s: skipped %s: %s", self.address, name, reason)
        self.skipped.add(key)

    def _unreadable(self, fault: str) -> TrackerError:
        return TrackerError(
            f"{self._http.host} sent a reply that cannot be read: {self._http.quoted(fault)}. "
            "Check the kind of source, and api_url."
        )


def unnamed(earlier: list[Issue]) -> str:
    """Name an issue with no known key after the one before it, so that such can be counted."""
    return UNNAMED + (earlier[-1].key if earlier else "")
