"""The HTTP that all trackers share: retries, rate limits, redirects, and care of the token."""

import logging
import os
import re
import ssl
from collections.abc import Mapping
from datetime import datetime
from functools import cache, partial
from importlib.metadata import version
from itertools import count
from threading import Event
from urllib.parse import quote_plus

import httpx

from miner._core.errors import InputError, TrackerError
from miner._trackers.replies import Query, Reply, decoded
from miner._trackers.retry import Retry

LARGEST_REPLY = 32 * 2**20
MOST_REDIRECTS = 5
MOST_LIMITS_IN_A_ROW = 8

log = logging.getLogger(__name__)


class _PassingError(Exception):
    """A fault that another try may not meet."""


class Http:
    """Talks to one server and no other, so that the token can reach no other."""

    def __init__(
        self, root: str, token: str, headers: Mapping[str, str], query: Query, retry: Retry
    ) -> None:
        """`headers` and `query` go with every request."""
        if not (token.isascii() and token.isprintable()):
            raise InputError("the token has a line break or a stray character in it. Copy it anew.")
        self._root, self._token, self._query = httpx.URL(root), token, query
        self._retry = retry
        self.host = self._root.netloc.decode()
        self.limit_hint = ""
        self.first_date: datetime | None = None  # the server's time at its first reply
        agent = f"reliability-miner/{version('reliability-miner')}"
        try:
            self._client = httpx.Client(
                headers={"User-Agent": agent, "Accept": "application/json", **headers},
                timeout=retry.silence,
                verify=_trust(os.environ.get("SSL_CERT_FILE")),
                trust_env=self._root.host not in ("localhost", "127.0.0.1", "::1"),
            )
        except (OSError, ValueError, ImportError, httpx.InvalidURL) as error:
            raise InputError(
                f"cannot set up a connection ({type(error).__name__}). Check HTTPS_PROXY, "
                "ALL_PROXY and SSL_CERT_FILE in the environment."
            ) from None

    def close(self) -> None:
        self._client.close()

    def request(
        self, url: str | httpx.URL, query: Query | None = None, body: object = None
    ) -> Reply:
        """GET, or POST `body`. Gives a reply that is JSON, or that is a lasting refusal."""
        target = httpx.URL(url)
        if given := {name: value for name, value in (query or {}).items() if value is not None}:
            target = target.copy_merge_params(given)
        for _ in range(MOST_REDIRECTS + 1):
            reply = self._within_limits(target, body)
            if reply.status not in (301, 302, 303, 307, 308):
                return reply
            target = self._redirected(reply)
        raise TrackerError(f"{self.host} redirects without end. Check the source and api_url.")

    def following(self, reply: Reply) -> httpx.URL:
        """The next page. A server behind a proxy may misname itself, so its host is not taken."""
        path = self._joined(reply, reply.next_link).raw_path
        return reply.url.copy_with(raw_path=path)

    def quoted(self, text: str) -> str:
        """A server's words, made safe to show and to store."""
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

    def _within_limits(self, url: httpx.URL, body: object) -> Reply:
        for repeats in count():
            reply = self._with_retries(url, body)
            if (seconds := reply.rate_limit(repeats)) is None:
                return reply
            if repeats == MOST_LIMITS_IN_A_ROW:
                break
            self._retry.wait_out_limit(self.host, seconds, self.limit_hint)
        raise TrackerError(
            f"{self.host}'s rate limit has not lifted after {repeats} waits. "
            f"Check what else uses up the quota.{self.limit_hint}"
        )

    def _with_retries(self, url: httpx.URL, body: object) -> Reply:
        pauses = self._retry.retry_pauses
        for pause in (*pauses, None):
            try:
                return self._once(url, body)
            except _PassingError as error:
                fault = f"{self.host} {error}"
            if pause is not None:
                log.info("%s; trying again in %g s.", fault, pause)
                self._retry.pause(pause)
        raise TrackerError(
            f"{fault}, in {len(pauses) + 1} tries. Check the address and the network, or try "
            "later: collection carries on from where it stopped."
        )

    def _once(self, url: httpx.URL, body: object) -> Reply:
        try:
            response, content = self._retry.finish(partial(self._exchange, url, body))
        except (TimeoutError, httpx.TimeoutException):
            raise _PassingError("timed out") from None
        except (httpx.ConnectError, httpx.ProxyError) as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise TrackerError(
                    f"{self.host}'s certificate is not trusted ({error}). If it comes from your "
                    "own authority, add that to the system's or name it in SSL_CERT_FILE."
                ) from None
            raise _PassingError(f"could not be reached ({self.quoted(str(error))})") from None
        except httpx.RequestError:
            raise _PassingError("cut its reply short") from None
        except (httpx.InvalidURL, UnicodeError):
            raise self._broken_link() from None
        link = response.links.get("next", {}).get("url", "")
        reply = Reply(response.status_code, response.headers, url, decoded(content), link)
        if (reply.status >= 500 or reply.status == 408) and not reply.rate_limit(0):
            raise _PassingError(f"answered with HTTP {reply.status}")
        if reply.status < 300 and reply.data is None:
            self._reject(content)
        self.first_date = self.first_date or reply.date
        return reply

    def _exchange(
        self, url: httpx.URL, body: object, abandoned: Event
    ) -> tuple[httpx.Response, bytes]:
        if self._query:
            url = url.copy_merge_params(self._query)
        content = bytearray()
        with self._client.stream("GET" if body is None else "POST", url, json=body) as response:
            for chunk in response.iter_bytes():
                content += chunk
                if abandoned.is_set() or len(content) > LARGEST_REPLY:
                    raise TrackerError(
                        f"{self.host} sent a reply of over {LARGEST_REPLY >> 20} MB, far more "
                        "than a page of issues. Check the source and api_url."
                    )
        return response, bytes(content)

    def _reject(self, content: bytes) -> None:
        if content.lstrip().startswith(b"<"):
            raise TrackerError(
                f"{self.host} sent a web page in place of data. Check the source and api_url, "
                "and that no sign-in page stands in the way."
            )
        raise _PassingError("sent a reply that is cut short or is not JSON")


@cache
def _trust(extra_file: str | None) -> ssl.SSLContext:
    """The public authorities, and a company's own from the system or from a file."""
    context = httpx.create_ssl_context(trust_env=False)
    context.load_default_certs()
    if extra_file:
        context.load_verify_locations(extra_file)
    return context


def _hide_keys(record: logging.LogRecord) -> bool:
    record.msg, record.args = re.sub(r"(api_key=)[^&\s]*", r"\1[token]", record.getMessage()), ()
    return True


# httpx logs each address, and stock Bugzilla takes its key nowhere else.
logging.getLogger("httpx").addFilter(_hide_keys)
