"""Bugzilla 5 and later, and Mozilla's own."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from urllib.parse import SplitResult, parse_qs, unquote

from miner._core.history import Issue
from miner._trackers.address import Address, origin, split_url, with_scheme
from miner._trackers.ordered import OrderedTracker, stamp
from miner._trackers.paging import Batch
from miner._trackers.records import as_record, key, moment, required_moment, word, words
from miner._trackers.replies import Query, Reply
from miner._trackers.retry import Retry

FIELDS = (
    "id,summary,creation_time,last_change_time,is_open,resolution,severity,keywords,component,"
    "version,target_milestone,type,cf_last_resolved"
)
_UNSET = {"--", "---", "unspecified", "n/a"}


def read_issue(value: object, site: str = "") -> Issue:
    record = as_record(value)
    number, resolution = key(record, "id"), "".join(_chosen(record.get("resolution")))
    severity = "".join(_chosen(record.get("severity")))
    is_closed = not record["is_open"] if "is_open" in record else bool(resolution) or None
    # Stock Bugzilla has no types: everything in it is a bug, unless its severity says otherwise.
    implied_type = "enhancement" if severity.lower() in ("enhancement", "wishlist") else "defect"
    return Issue(
        key=number,
        opened_at=required_moment(record, "creation_time"),
        title=word(record.get("summary")),
        url=f"{site}/show_bug.cgi?id={number}" if site else "",
        updated_at=moment(record, "last_change_time"),
        closed_at=moment(record, "cf_last_resolved") if is_closed else None,
        is_closed=is_closed,
        type="".join(_chosen(record.get("type"))) or implied_type,
        labels=words(record.get("keywords")),
        severity=severity,
        resolution=resolution,
        components=words(record.get("component")),
        versions=_chosen(record.get("version")),
        milestones=_chosen(record.get("target_milestone")),
    )


def _chosen(value: object) -> tuple[str, ...]:
    return tuple(name for name in words(value) if name.lower() not in _UNSET)


PAGE_SIZE = 500
_BAD_KEY, _UNKNOWN_PRODUCT = 306, (51, 106)


class Bugzilla(OrderedTracker):
    kind, form, order = "bugzilla", "bugzilla:https://HOST/PRODUCT", 40
    hides_refusals = True

    @staticmethod
    def recognises(url: SplitResult) -> bool:
        return url.path.endswith(".cgi") or "bugzilla" in (url.hostname or "")

    @staticmethod
    def parse_address(text: str, api: str) -> Address | None:
        root = api.removesuffix("/rest")
        site, product = root, text
        if "/" in text:
            url = split_url(with_scheme(text))
            folder, _, product = url.path.rstrip("/").rpartition("/")
            site, product = origin(url) + folder, unquote(product)
            if product.endswith(".cgi"):
                products = parse_qs(url.query).get("product", [])
                product = products[0] if len(products) == 1 else ""
        if not (site and product and product.isprintable()):
            return None
        return Address("bugzilla", product, root or site, site)

    @staticmethod
    def written(address: Address) -> str:
        return f"{address.site}/{address.project}"

    @classmethod
    def default_name(cls, address: Address) -> str:
        return address.project

    def __init__(self, address: Address, token: str, retry: Retry) -> None:
        super().__init__(address, token, retry)
        self._longest_page = 0
        self._seen: set[str] = set()

    def _changed_since(self, since: datetime | None) -> Iterator[Batch]:
        query = {
            "product": self.address.project,
            "last_change_time": stamp(since),
            "order": "changeddate,bug_id",
            "include_fields": FIELDS,
        }
        read = partial(read_issue, site=self.address.site)
        offset, more = 0, True
        while more:
            page: Query = {**query, "limit": PAGE_SIZE, "offset": offset}
            reply = self._ask(f"{self.address.api_url}/rest/bug", page)
            issues = self._records(reply.data, read, "bugs")
            offset += len(issues)
            more = self._may_have_more({issue.key for issue in issues})
            yield Batch(issues, more)

    def _may_have_more(self, keys: set[str]) -> bool:
        """No reply says, and a short page proves nothing: the server has a limit of its own."""
        is_only_overlap = len(keys) < self._longest_page and keys <= self._seen
        self._longest_page = max(self._longest_page, len(keys))
        self._seen |= keys
        return bool(keys) and not is_only_overlap

    def _headers(self) -> dict[str, str]:
        return {"X-BUGZILLA-API-KEY": self._token} if self._token else {}

    def _query(self) -> Query:
        return {"api_key": self._token} if self._token else {}  # stock Bugzilla ignores the header

    def _is_refusal(self, reply: Reply) -> bool:
        is_error = isinstance(reply.data, dict) and bool(reply.data.get("error"))
        return is_error or super()._is_refusal(reply)

    def _explain(self, reply: Reply) -> str | None:
        code = reply.data.get("code") if isinstance(reply.data, dict) else None
        if code == _BAD_KEY or reply.status == 401:
            return self._token_refused("It may have been revoked: make a new API key.")
        if code in _UNKNOWN_PRODUCT or reply.status == 404:
            return self._not_found("product")
        return None


TRACKER = Bugzilla
