"""What every tracker provides, and the reading of replies that they share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime, timedelta
from itertools import islice
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeVar
from urllib.parse import SplitResult

from miner._core.errors import TrackerError
from miner._core.history import Issue, Release
from miner._trackers.address import Address
from miner._trackers.paging import Batch
from miner._trackers.replies import Query, Reply
from miner._trackers.retry import Retry

if TYPE_CHECKING:
    import httpx

_T = TypeVar("_T")
PER_PAGE = 100
MOST_RELEASE_PAGES = 100

Position = Mapping[str, str]  # stored between collections; empty before the first issue


class Page(NamedTuple):
    issues: list[Issue]
    position: Position  # where to carry on, once these issues are saved
    reached: datetime | None  # how far into the history that is, to show progress


class RefusedError(TrackerError):
    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class Tracker(ABC):
    """One kind of tracker: its address form, its records and its paging."""

    kind: ClassVar[str]  # the prefix of its sources
    form: ClassVar[str]  # how a source is written, for error messages
    order: ClassVar[int]  # a pasted address goes to the lowest that recognises it
    ignores_case = True  # in the name of a project
    lag = timedelta(minutes=2)  # how long a change may take to show in lists
    hides_refusals = False  # whether losing access can look like having no issues
    empty_cure = "Check its name, and that the token has not expired or lost access."

    def __init__(self, address: Address, token: str, retry: Retry) -> None:
        from miner._trackers.http import Http  # loads httpx, which reading an address does without

        self.address = address
        self.notes: list[str] = []
        self._token = token
        self._http = Http(address.api_url, token, self._headers(), self._query(), retry)

    @staticmethod
    @abstractmethod
    def recognises(url: SplitResult) -> bool:
        """Whether a pasted web address looks like one of this tracker's."""

    @staticmethod
    @abstractmethod
    def parse_address(text: str, api: str) -> Address | None:
        """Read what follows the prefix, or a pasted address. `api` is the api_url, or empty."""

    @staticmethod
    def written(address: Address) -> str:
        """What follows the prefix when the address is written out."""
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

    @abstractmethod
    def pages(self, position: Position, now: datetime) -> Iterator[Page]:
        """Every issue changed since `position`, at least once. The last page is never left out."""

    def releases(self) -> Iterator[list[Release]]:
        """Page by page, newest first."""
        yield []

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
        """The cause and cure of a refusal, where this tracker's ways are known."""

    def _headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self._token}"} if self._token else {}

    def _query(self) -> Query:
        return {}

    def _is_refusal(self, reply: Reply) -> bool:
        return reply.status >= 300

    def _ask(
        self, url: "str | httpx.URL", query: Query | None = None, body: object = None
    ) -> Reply:
        reply = self._http.request(url, query, body)
        if not self._is_refusal(reply):
            return reply
        said = self._http.quoted(reply.complaint)
        explanation = self._explain(reply) or (
            f"{self._http.host} refused to show {self.address}. "
            "Check the source, api_url and the token's permissions."
        )
        detail = f"HTTP {reply.status}: {said}" if said else f"HTTP {reply.status}"
        raise RefusedError(f"{explanation} ({detail})", reply.status)

    def _token_refused(self, cure: str = "It may have expired: make a new one.") -> str:
        if self._token:
            return f"{self._http.host} refused the token. {cure}"
        return f"{self._http.host} needs a token. Give one with token_env or token_file."

    def _not_found(self, what: str) -> str:
        access = "that the token may read it" if self._token else "give a token if it is private"
        return (
            f"the {what} {self.address.project} was not found at {self.address.api_url}. "
            f"Check its name, and {access}."
        )

    def _linked(self, url: "str | httpx.URL", query: Query) -> Iterator[Reply]:
        reply = self._ask(url, {**query, "per_page": PER_PAGE})
        yield reply
        while reply.next_link:
            reply = self._ask(self._http.following(reply))
            yield reply

    def _linked_batch(self, reply: Reply, read: Callable[[object], Issue]) -> Batch:
        """A full page is not taken for the last, in case a proxy has dropped its link."""
        issues = self._records(reply.data, read)
        return Batch(issues, bool(reply.next_link) or len(issues) == PER_PAGE)

    def _linked_releases(
        self, url: str, read: Callable[[object], Release | None]
    ) -> Iterator[list[Release]]:
        for reply in islice(self._linked(url, {}), MOST_RELEASE_PAGES):
            yield [release for release in self._records(reply.data, read) if release]

    def _records(self, data: object, read: Callable[[object], _T], name: str = "") -> list[_T]:
        """Read a list of records, which is the reply itself or its member `name`."""
        records = data
        if name:
            records = data.get(name) if isinstance(data, dict) else None
        try:
            if not isinstance(records, list):
                raise ValueError("it holds no list of records")
            return [read(record) for record in records]
        except ValueError as error:
            raise TrackerError(
                f"{self._http.host} sent a reply that cannot be read: "
                f"{self._http.quoted(str(error))}. Check the kind of source, and api_url."
            ) from None
