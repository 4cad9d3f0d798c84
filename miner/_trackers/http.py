"""The HTTP that all trackers share: retries, rate limits, redirects, and care of the token."""

import logging
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from threading import Event
from urllib.parse import quote_plus

import httpx

from miner._core.errors import InputError, TrackerError
from miner._core.web_client import web_client
from miner._trackers.quota import Quota
from miner._trackers.replies import InternalServerError, Query, Reply, decoded
from miner._trackers.retry import Retry

LARGEST_REPLY = 32 * 2**20
MOST_REDIRECTS = 5
MOST_LIMITS_IN_A_ROW = 8

log = logging.getLogger(__name__)

_Exchange = Callable[[Event], Reply]


class _TransientError(Exception):
    """A fault that another try may not meet."""

    def __init__(self, fault: str, status: int = 0) -> None:
        super().__init__(fault)
        self.status = status


class Http:
    """Talks to one server and no other, so that the token can reach no other."""

    def __init__(self, root: str, token: str, retry: Retry) -> None:
        if not (token.isascii() and token.isprintable()):
            raise InputError("the token has a line break or a stray character in it. Copy it anew.")
        self._root, self._token = httpx.URL(root), token
        self._retry, self._pauses = retry, retry.retry_pauses
        self.host = self._root.netloc.decode()
        self.quota = Quota(self.host, token, retry)
        self.first_date: datetime | None = None  # the server's time at its first reply
        self.moved_to = ""  # where the last redirect led
        self._client = web_client(
            root, timeout=retry.silence, headers={"Accept": "application/json"}
        )

    def close(self) -> None:
        self._client.close()

    def request(
        self, url: httpx.URL, headers: Mapping[str, str], secrets: Query, body: object = None
    ) -> Reply:
        """GET, or POST `body`. Returns a reply that is JSON, a 304 or a lasting refusal.

        `secrets` are sent in the query, and left out of the reply's address.
        """
        for _ in range(MOST_REDIRECTS + 1):
            reply = self._within_limits(partial(self._exchange, url, headers, secrets, body))
            if reply.status not in (301, 302, 303, 307, 308):
                return reply
            url = self._redirected(reply)
            self.moved_to = str(url.copy_with(query=None))
        raise TrackerError(f"{self.host} redirects without end. Check the source and api_url.")

    def url(self, address: str, query: Query) -> httpx.URL:
        """Add to an address those parameters that are not None."""
        given = {name: value for name, value in query.items() if value is not None}
        return httpx.URL(address).copy_merge_params(given) if given else httpx.URL(address)

    def next_page(self, reply: Reply) -> str:
        """Return the next link, on our own host: a server behind a proxy may misname itself."""
        if not reply.next_link:
            return ""
        return str(reply.url.copy_with(raw_path=self._joined(reply, reply.next_link).raw_path))

    @contextmanager
    def without_retries(self) -> Iterator[None]:
        self._pauses = ()
        try:
            yield
        finally:
            self._pauses = self._retry.retry_pauses

    def quoted(self, text: str) -> str:
        """Make a server's words safe to show and to store."""
        for secret in (self._token, quote_plus(self._token), self._token.rpartition(":")[2]):
            text = text.replace(secret, "[token]") if secret else text
        text = "".join(character if character.isprintable() else " " for character in text[:300])
        return " ".join(text.split())

    def _redirected(self, reply: Reply) -> httpx.URL:
        url, root = self._joined(reply, reply.headers.get("Location", "")), self._root
        is_same = (url.scheme, url.netloc) == (root.scheme, root.netloc)
        is_upgrade = (url.scheme, url.host, url.port, root.port) == ("https", root.host, None, None)
        if url.userinfo or not (is_same or is_upgrade):
            elsewhere = self.quoted(f"{url.scheme}://{url.netloc.decode()}")
            raise TrackerError(
                f"{self.host} redirects to {elsewhere}, which was not followed. If the tracker "
                "has moved there, change the source or api_url. If that is a sign-in page, "
                "set a valid token."
            )
        return url

    def _joined(self, reply: Reply, link: str) -> httpx.URL:
        try:
            return reply.url.join(link)
        except (httpx.InvalidURL, ValueError):
            raise self._broken_link() from None

    def _broken_link(self) -> TrackerError:
        return TrackerError(f"{self.host} sent a broken link. Check api_url.")

    def _within_limits(self, exchange: _Exchange) -> Reply:
        for _ in range(MOST_LIMITS_IN_A_ROW + 1):
            reply = self._with_retries(exchange)
            if not reply.rate_limit(0):
                return reply
        raise TrackerError(
            f"{self.host}'s rate limit has not lifted after {MOST_LIMITS_IN_A_ROW} waits. "
            f"Check what else uses up the quota.{self.quota.hint}"
        )

    def _with_retries(self, exchange: _Exchange) -> Reply:
        for pause in (*self._pauses, None):
            try:
                return self._checked(self.quota.spend(partial(self._once, exchange)))
            except _TransientError as error:
                fault, status = f"{self.host} {error}", error.status
            if pause is not None:
                log.info("%s; trying again in %g s.", fault, pause)
                self._retry.pause(pause)
        raise (InternalServerError if status == 500 else TrackerError)(
            f"{fault}, in {len(self._pauses) + 1} tries. Check the address and the network, or "
            "try later: collection carries on from where it stopped."
        )

    def _once(self, exchange: _Exchange, waiting: Callable[[float], None]) -> Reply:
        try:
            return self._retry.finish(exchange, waiting)
        except (TimeoutError, httpx.TimeoutException):
            raise _TransientError("timed out") from None
        except (httpx.ConnectError, httpx.ProxyError) as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise TrackerError(
                    f"{self.host}'s certificate is not trusted ({error}). If it comes from your "
                    "own authority, add that to the system's or name it in SSL_CERT_FILE."
                ) from None
            raise _TransientError(f"could not be reached ({self.quoted(str(error))})") from None
        except httpx.RequestError:
            raise _TransientError("cut its reply short") from None
        except (httpx.InvalidURL, UnicodeError):
            raise self._broken_link() from None

    def _checked(self, reply: Reply) -> Reply:
        if (reply.status >= 500 or reply.status == 408) and not reply.rate_limit(0):
            raise _TransientError(f"answered with HTTP {reply.status}", reply.status)
        if reply.status < 300 and reply.is_web_page:
            raise TrackerError(
                f"{self.host} sent a web page in place of data. Check the source and api_url, "
                "and that no sign-in page stands in the way."
            )
        if reply.status < 300 and reply.data is None:
            raise _TransientError("sent a reply that is cut short or is not JSON")
        self.first_date = self.first_date or reply.date
        return reply

    def _exchange(
        self,
        url: httpx.URL,
        headers: Mapping[str, str],
        secrets: Query,
        body: object,
        abandoned: Event,
    ) -> Reply:
        method, content = "GET" if body is None else "POST", bytearray()
        target = url.copy_merge_params(secrets) if secrets else url
        with self._client.stream(method, target, headers=headers, json=body) as response:
            for chunk in response.iter_bytes():
                content += chunk
                if abandoned.is_set() or len(content) > LARGEST_REPLY:
                    raise TrackerError(
                        f"{self.host} sent a reply of over {LARGEST_REPLY >> 20} MB, far more "
                        "than a page of issues. Check the source and api_url."
                    )
        link = response.links.get("next", {}).get("url", "")
        data, is_web_page = decoded(bytes(content)), content.lstrip().startswith(b"<")
        return Reply(response.status_code, response.headers, url, data, link, is_web_page)


def _hide_keys(record: logging.LogRecord) -> bool:
    record.msg, record.args = re.sub(r"(api_key=)[^&\s]*", r"\1[token]", record.getMessage()), ()
    return True


# httpx logs each address, and stock Bugzilla takes its key nowhere else.
logging.getLogger("httpx").addFilter(_hide_keys)
