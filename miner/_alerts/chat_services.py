"""Discord, Mattermost and the other services that apprise reaches.

Their addresses are secrets, and apprise's messages can repeat them, so errors give only the
service's name and its HTTP status.
"""

import logging
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from threading import Lock

from miner._core.errors import DeliveryError, InputError
from miner._core.sandbox import restart_note
from miner._core.web_client import authority_files, trusted_authorities
from miner.reports.mail import chat

# With /slack added, Discord takes the webhook's JSON like any other.
_DISCORD = re.compile(r"https://discord(app)?\.com/api/webhooks/\d+/[\w-]+/?(\?.*)?")
_STATUS = re.compile(r"\berror=(\d{3})\b")
_loading = Lock()  # apprise finds its plugins on first use

logging.getLogger("apprise").propagate = False
logging.getLogger("urllib3").setLevel(logging.ERROR)  # below that, it logs addresses


def needs_apprise(address: str) -> bool:
    return not address.lower().startswith("http") or bool(_DISCORD.fullmatch(address))


class ChatService:
    def __init__(self, address: str) -> None:
        with _loading, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            import apprise  # slow to load, and most installations have no use for it

            # By default, each reader's client would fetch apprise's icon from GitHub.
            asset = apprise.AppriseAsset(app_id="miner", image_url_mask="", image_url_logo="")
            service = apprise.Apprise.instantiate(address, asset=asset)
        if service is None:
            raise InputError(
                "apprise cannot read the chat address. Check it against the form that apprise "
                'documents for the service, like "discord://ID/TOKEN" or "mmosts://HOST/TOKEN".'
            )
        if service.overflow_mode == apprise.OverflowMode.UPSTREAM:
            service.overflow_mode = apprise.OverflowMode.SPLIT  # or a long post is refused for ever
        self._service = service
        self._services = apprise.Apprise([service])
        self._verifies = bool(service.verify_certificate)
        self.name = str(service.service_name)

    def send(self, body: bytes, recipients: Sequence[str]) -> dict[str, str]:
        """Post the text of the webhook's JSON, and answer as `Mailer.send` does."""
        title, text = chat.plain_text(body)
        with NamedTemporaryFile(suffix=".pem") as authorities:
            if self._verifies:
                # Plugins hand this to requests, which on its own trusts only public authorities.
                Path(authorities.name).write_bytes(_certificates())
                self._service.verify_certificate = authorities.name  # type: ignore[assignment]
            result = self._services.notify(text or title, title if text else "", body_format="text")
        if result:
            return {}
        status = _STATUS.search(" ".join(entry.message for entry in result.logs()))
        if not status:
            raise DeliveryError(
                f"cannot post to {self.name}. Check the chat address, the network, and that the "
                "server's certificate is trusted."
            )
        reason = f"{self.name} answered {status[1]}. Check the chat address and the service."
        if status[1] == "429" or status[1] >= "500":
            raise DeliveryError(reason)
        return dict.fromkeys(recipients, reason + restart_note())

    def close(self) -> None:
        """Do nothing: apprise keeps no connection open."""


def _certificates() -> bytes:
    trusted_authorities()  # explains a bad SSL_CERT_FILE
    files, folders = authority_files()
    found = []
    for path in (*map(Path, files), *(p for one in folders for p in Path(one).glob("*.[0-9]"))):
        with suppress(OSError):
            found.append(path.read_bytes())
    return b"\n".join(found)
