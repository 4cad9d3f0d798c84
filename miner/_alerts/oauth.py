"""An access token for the mail server, by OAuth 2's client credentials grant (RFC 6749, 4.4)."""

from http import HTTPStatus
from typing import Any
from urllib.parse import quote_plus

import httpx

from miner._alerts.quoting import quoted
from miner._alerts.webhook import TIMEOUT_SECONDS, unreachable
from miner._core.errors import DeliveryError
from miner._core.sandbox import restart_note
from miner._core.web_client import web_client
from miner._settings.channels import OAuth


def access_token(oauth: OAuth) -> str:
    """Ask for a new token. Mail is sent too seldom for one to be worth keeping."""
    secret = oauth.client_secret()
    form = {
        "grant_type": "client_credentials",
        "client_id": oauth.client_id,
        "client_secret": secret,
    } | ({"scope": oauth.scope} if oauth.scope else {})
    try:
        with web_client(oauth.token_url, timeout=TIMEOUT_SECONDS) as client:
            reply = client.post(oauth.token_url, data=form)
    except httpx.HTTPError as error:
        raise unreachable("token server", oauth.token_url, error) from None
    except (httpx.InvalidURL, UnicodeError):
        raise DeliveryError("mail.oauth.token_url is not a web address. Copy it anew.") from None
    fields = _fields(reply)
    if reply.is_success and (token := fields.get("access_token")) and isinstance(token, str):
        return token
    said = " ".join(str(fields[key]) for key in ("error", "error_description") if key in fields)
    reason = quoted(f"{reply.status_code} {said}", secret, quote_plus(secret))
    cure = f"Check mail.oauth, and that the secret has not expired.{restart_note()}"
    if reply.is_server_error or reply.status_code == HTTPStatus.TOO_MANY_REQUESTS:
        cure = "Try again later."
    raise DeliveryError(f"the token server at {reply.url.host} gave no token: {reason}. {cure}")


def _fields(reply: httpx.Response) -> dict[str, Any]:
    try:
        fields = reply.json()
    except ValueError:
        return {}
    return fields if isinstance(fields, dict) else {}
