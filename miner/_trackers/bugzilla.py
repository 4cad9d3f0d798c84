"""Bugzilla 5 and later, and Mozilla's and Red Hat's own."""

from datetime import datetime
from functools import partial
from urllib.parse import SplitResult, parse_qs, unquote

from miner._core.errors import TrackerError
from miner._core.history import Issue
from miner._trackers.address import Address, origin, split_url, with_scheme
from miner._trackers.ordered import Fetch, OrderedTracker, stamp
from miner._trackers.paging import Batch, Bookmark
from miner._trackers.records import (
    as_record,
    key,
    moment,
    required_moment,
    whole_number,
    word,
    words,
)
from miner._trackers.replies import Query, RefusedError, Reply
from miner._trackers.retry import Retry

FIELDS = (
    "id,summary,creation_time,last_change_time,is_open,resolution,severity,keywords,component,"
    "version,target_milestone,type,cf_last_resolved,product"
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


_BAD_KEY, _UNKNOWN_PRODUCT, _OTHER_FAULT = 306, (51, 106), 32000


class Bugzilla(OrderedTracker):
    kind, form, order = "bugzilla", "bugzilla:https://HOST/PRODUCT", 40
    page_size = 500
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
        self._fields = FIELDS
        # Red Hat's takes a key only as a bearer token. Stock Bugzilla would ignore that, and
        # silently show a visitor's bugs.
        self._takes_bearer = address.host.endswith(".redhat.com")

    def is_archived(self) -> bool:
        query = {"names": self.address.project, "include_fields": "is_active"}
        products = self._object(f"{self.address.api_url}/rest/product", query).get("products")
        return isinstance(products, list) and any(
            isinstance(product, dict) and product.get("is_active") in (False, 0)
            for product in products
        )

    def _changed_since(self, since: datetime | None, at: Bookmark, size: int | None) -> Batch:
        query: Query = {
            "product": self.address.project,
            "last_change_time": stamp(since),
            "order": "changeddate,bug_id",
            "include_fields": self._fields,
            "limit": size or self.page_size,
            "offset": at.offset,
        }
        data = self._search(query)
        records = self._listed(data, "bugs")
        self._check_product(records)
        issues = self._issues(records, partial(read_issue, site=self.address.site))
        more = bool(records) if size else self._may_have_more(records)
        following = Bookmark(at.offset + len(records))
        return Batch(issues, more, following, whole_number(data, "total_matches"))

    def _search(self, query: Query) -> object:
        url = f"{self.address.api_url}/rest/bug"
        try:
            return self._ask(url, query).data
        except RefusedError as error:
            if _code(error.reply) != _OTHER_FAULT or not self._secrets():
                raise
            try:
                self._ask(url, {**query, "offset": 10**8})  # no damaged bug can spoil this page
            except RefusedError:
                self._takes_bearer = True
                return self._ask(url, query).data
            raise

    def _check_product(self, records: list[object]) -> None:
        names = {word(record.get("product")) for record in records if isinstance(record, dict)}
        if len(names - {""}) > 1:
            raise TrackerError(
                f"{self._http.host} lists the bugs of several products, and not only those of "
                f"{self.address.project}. Check that no proxy drops the query from requests."
            )

    def _may_have_more(self, records: list[object]) -> bool:
        """No reply says, and a short page proves nothing: the server has a limit of its own."""
        keys = set(map(self._key_of, records))
        is_only_overlap = len(records) < self._longest_page and keys <= self._seen
        self._longest_page = max(self._longest_page, len(records))
        self._seen |= keys
        return bool(keys) and not is_only_overlap

    def _may_be_one_record(self, error: TrackerError) -> bool:
        if isinstance(error, RefusedError):
            return error.reply.status in (200, 400) and not self._explain(error.reply)
        return super()._may_be_one_record(error)

    def _key_at(self, fetch: Fetch, offset: int) -> str:
        self._fields = "id,creation_time"
        try:
            batch = self._tried(fetch, offset, 1)
        finally:
            self._fields = FIELDS
        return batch.issues[0].key if batch and batch.issues else ""

    def _headers(self) -> dict[str, str]:
        if self._takes_bearer or not self._token:
            return super()._headers()
        return {"X-BUGZILLA-API-KEY": self._token}

    def _secrets(self) -> Query:
        """Stock Bugzilla ignores the header, and takes its key only in the address."""
        return {"api_key": self._token} if self._token and not self._takes_bearer else {}

    def _is_refusal(self, reply: Reply) -> bool:
        is_error = isinstance(reply.data, dict) and bool(reply.data.get("error"))
        return is_error or super()._is_refusal(reply)

    def _explain(self, reply: Reply) -> str | None:
        code = _code(reply)
        if code == _BAD_KEY or reply.status == 401:
            return self._token_refused("It may have been revoked: make a new API key.")
        if code in _UNKNOWN_PRODUCT or reply.status == 404:
            return self._not_found("product")
        return None


def _code(reply: Reply) -> int | None:
    return whole_number(reply.data, "code")


TRACKER = Bugzilla
