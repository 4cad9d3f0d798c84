"""The webhook and the ping. Their addresses are secrets, so errors name only the host."""

import logging
import re
from collections.abc import Sequence
from http import HTTPStatus
from threading import Event

import httpx

from miner._core.errors import DeliveryError
from miner._core.sandbox import restart_note
from miner._core.web_client import web_client
from miner.reports.mail import chat

TIMEOUT_SECONDS = 15
_LONGEST_PAUSE_SECONDS = 10
_TRIES = 3
_TEAMS_WORKFLOW = re.compile(r"/workflows/[^/?]+/triggers/[^/?]+/paths/invoke", re.IGNORECASE)

logging.getLogger("httpx").setLevel(logging.WARNING)  # below that, it logs every address


class Webhook:
    def __init__(self, url: str, stop: Event) -> None:
        self._url = url
        self._stop = stop
        self._client = web_client(url, timeout=TIMEOUT_SECONDS)

    def send(self, body: bytes, recipients: Sequence[str]) -> dict[str, str]:
        """Post the JSON, or to Teams a card made from it, and answer as `Mailer.send` does."""
        if is_teams_workflow(self._url):
            body = chat.teams_card(body)
        for _ in range(_TRIES):
            reply = _request(self._client, "webhook", self._url, body)
            pause = _pause(reply)
            if pause is None or self._stop.wait(pause):
                break
        if reply.is_success:
            return {}
        if reply.is_server_error or reply.status_code == HTTPStatus.TOO_MANY_REQUESTS:
            raise DeliveryError(_refusal("webhook", reply))
        return dict.fromkeys(recipients, _refusal("webhook", reply) + restart_note())

    def close(self) -> None:
        self._client.close()


def is_teams_workflow(url: str) -> bool:
    """Recognise a Teams workflow by its path: each of Microsoft's clouds has its own hosts."""
    return bool(_TEAMS_WORKFLOW.search(url))


def ping(url: str, stop: Event, pause: float = 2.0) -> None:
    """Tell a monitor that the night was good. A lost ping wakes somebody, so it is tried again."""
    with web_client(url, timeout=TIMEOUT_SECONDS, follow_redirects=True) as client:
        for tries_left in reversed(range(_TRIES)):
            try:
                reply = _request(client, "ping address", url)
                if not reply.is_success:
                    raise DeliveryError(_refusal("ping address", reply))
                return
            except DeliveryError:
                if not tries_left or stop.wait(pause):
                    raise


def unreachable(what: str, url: str, error: httpx.HTTPError) -> DeliveryError:
    """Explain a failed request, naming only the host."""
    cause = str(error) if isinstance(error, httpx.ConnectError) else type(error).__name__
    cure = "Check the address and the network."
    if "CERTIFICATE_VERIFY_FAILED" in cause:
        cure = "If it has your own authority, add that to the system's or name it in SSL_CERT_FILE."
    return DeliveryError(f"cannot reach the {what} at {httpx.URL(url).host}: {cause}. {cure}")


def _request(
    client: httpx.Client, what: str, url: str, body: bytes | None = None
) -> httpx.Response:
    """GET, or POST `body`. The reply is left unread: it could be endless, or hold the address."""
    method, headers = ("POST", {"Content-Type": "application/json"}) if body else ("GET", {})
    try:
        with client.stream(method, url, content=body, headers=headers) as reply:
            return reply
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
        raise DeliveryError(f"the {what} is not a web address. Begin it with https://.") from None
    except httpx.HTTPError as error:
        raise unreachable(what, url, error) from None


def _pause(reply: httpx.Response) -> int | None:
    """Give the seconds that a rate limit asks for, if they are few enough to wait."""
    seconds = reply.headers.get("Retry-After", "")
    if reply.status_code != HTTPStatus.TOO_MANY_REQUESTS or not seconds.isdecimal():
        return None
    return int(seconds) if float(seconds) <= _LONGEST_PAUSE_SECONDS else None


def _refusal(what: str, reply: httpx.Response) -> str:
    status = f"{reply.status_code} {httpx.codes.get_reason_phrase(reply.status_code)}".strip()
    return f"the {what} at {reply.url.host} answered {status}. Check the address and the service."
