"""Mail over SMTP."""

import base64
import email.policy
import smtplib
import socket
import ssl
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from email.header import Header
from email.message import EmailMessage
from email.utils import parseaddr
from pathlib import Path

from miner._core.errors import DeliveryError, InputError

TIMEOUT_SECONDS = 30
_MOST_BREAKS = 3
_CLOSING = 421
_WIRE = email.policy.SMTP.clone(cte_type="7bit", refold_source="none")


@dataclass(frozen=True)
class Relay:
    """The server that takes our mail, and who we are to it."""

    host: str
    port: int
    security: str
    sender: str
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: Path | None = None

    def __str__(self) -> str:
        return f"the mail server {self.host}:{self.port}"


def sealed(message: EmailMessage) -> bytes:
    """The message as the outbox keeps it, so that every try carries one Date and Message-ID."""
    # Where Python 3.11 folds a subject itself, it can drop a space or put one in front.
    subject = str(message["Subject"])
    del message["Subject"]
    message.set_raw("Subject", Header(subject, header_name="Subject").encode())
    del message["From"]  # set at each try, so that mending the setting mends waiting mail too
    return message.as_bytes(policy=_WIRE)


class Mailer:
    """Sends over one connection, opened when it is first needed."""

    def __init__(self, relay: Relay, timeout: float = TIMEOUT_SECONDS) -> None:
        self._relay = relay
        self._timeout = timeout
        self._client: smtplib.SMTP | None = None
        self._breaks = 0

    def send(self, body: bytes, recipients: Sequence[str]) -> dict[str, str]:
        """Give the reason for each recipient who did not get it.

        Raises DeliveryError when no other message would fare better.
        """
        while True:
            is_fresh = self._client is None
            client = self._client = self._client or _connect(self._relay, self._timeout)
            try:
                return _submit(client, self._relay, body, recipients)
            except OSError as error:
                client.close()
                self._client = None
                if not is_fresh:  # many servers take only so many messages a connection
                    continue
                reason = f"{self._relay} broke off: {_cause(error)}. Check its log."
                self._breaks += 1
                if self._breaks >= _MOST_BREAKS:
                    raise DeliveryError(reason) from error
                return dict.fromkeys(recipients, reason)

    def close(self) -> None:
        if self._client:
            with suppress(OSError):
                self._client.quit()
            self._client.close()
            self._client = None


def _connect(relay: Relay, timeout: float) -> smtplib.SMTP:
    client = None
    try:
        client = _dial(relay, timeout)
        client.local_hostname = _own_name(client)
        client.ehlo_or_helo_if_needed()
        if relay.security == "starttls":
            client.starttls(context=_tls(relay))
            client.ehlo_or_helo_if_needed()
        if relay.username:
            _log_in(client, relay.username, relay.password or "")
        if client.sock:
            # A server may scan a message before it answers. Giving up then would send it twice.
            client.sock.settimeout(4 * timeout)
    except (OSError, UnicodeError, InputError) as error:
        if client:
            client.close()
        raise DeliveryError(_explain(relay, error)) from error
    return client


def _dial(relay: Relay, timeout: float) -> smtplib.SMTP:
    # Given no name of our own, smtplib asks DNS for one, and no time-out covers that.
    if relay.security == "tls":
        return smtplib.SMTP_SSL(
            relay.host, relay.port, "localhost", timeout=timeout, context=_tls(relay)
        )
    return smtplib.SMTP(relay.host, relay.port, "localhost", timeout=timeout)


def _own_name(client: smtplib.SMTP) -> str:
    name = socket.gethostname()
    if ("." in name and name.isascii()) or client.sock is None:
        return name
    address = client.sock.getsockname()[0]
    return f"[IPv6:{address}]" if ":" in address else f"[{address}]"


def _tls(relay: Relay) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=relay.ca_file)
    except OSError as error:
        raise InputError(
            f"cannot read certificates from {relay.ca_file}. Point mail.ca_file at a PEM file."
        ) from error


def _log_in(client: smtplib.SMTP, username: str, password: str) -> None:
    if (username + password).isascii():
        client.login(username, password)
        return
    # smtplib sends only ASCII, though the PLAIN mechanism is defined in UTF-8.
    token = base64.b64encode(f"\0{username}\0{password}".encode()).decode()
    code, reply = client.docmd("AUTH", f"PLAIN {token}")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, reply)


def _submit(
    client: smtplib.SMTP, relay: Relay, body: bytes, recipients: Sequence[str]
) -> dict[str, str]:
    sender = parseaddr(relay.sender)[1]
    refused = {}
    if not client.has_extn("smtputf8"):
        refused = {
            name: f"{relay} takes only ASCII addresses. Use another address or server."
            for name in recipients
            if not (name + sender).isascii()
        }
    if rest := [name for name in recipients if name not in refused]:
        options = [] if "".join([sender, *rest]).isascii() else ["SMTPUTF8"]
        try:
            replies = client.sendmail(sender, rest, _signed(body, relay.sender), options)
        except smtplib.SMTPRecipientsRefused as error:
            replies = error.recipients
            _check_open(*replies.values())
        except smtplib.SMTPResponseException as error:
            _check_open((error.smtp_code, error.smtp_error))
            reason = f"{relay} refused the message: {_cause(error)}. Check mail.from and the login."
            return refused | dict.fromkeys(rest, reason)
        for name, reply in replies.items():
            refused[name] = f"{relay} refused the address: {_reply(*reply)}. Check `notify`."
    return refused


def _check_open(*replies: tuple[int, bytes | str]) -> None:
    """After a 421 nobody has the message, not even the recipients accepted before it."""
    for code, text in replies:
        if code == _CLOSING:
            raise smtplib.SMTPResponseException(code, text)


def _signed(body: bytes, sender: str) -> bytes:
    header = EmailMessage()
    header["From"] = sender
    policy = _WIRE.clone(utf8=not parseaddr(sender)[1].isascii())
    return header.as_bytes(policy=policy).removesuffix(b"\r\n") + body


def _explain(relay: Relay, error: Exception) -> str:
    match error:
        case InputError():
            return str(error)
        case smtplib.SMTPAuthenticationError():
            # Only the code: some servers repeat what they were sent.
            return (
                f"{relay} refused the login ({error.smtp_code}). "
                "Check mail.username and the password."
            )
        case smtplib.SMTPNotSupportedError() if "STARTTLS" in str(error):
            return (
                f"{relay} does not offer STARTTLS, so nothing was sent. "
                'For a trusted local relay, set mail.security = "none".'
            )
        case smtplib.SMTPNotSupportedError():
            return f"{relay} offers no login. Remove mail.username, or check mail.security."
        case ssl.SSLCertVerificationError():
            return (
                f"the certificate of {relay} is not trusted: {error.verify_message.rstrip('.')}. "
                "Check mail.host, or name its authority in mail.ca_file."
            )
    return (
        f"cannot talk to {relay}: {_cause(error)}. Check that it is up, and that mail.port "
        'suits mail.security (587 for "starttls", 465 for "tls").'
    )


def _cause(error: Exception) -> str:
    if isinstance(error, smtplib.SMTPResponseException):
        return _reply(error.smtp_code, error.smtp_error)
    return str(getattr(error, "strerror", None) or error).rstrip(".")


def _reply(code: int, text: bytes | str) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    printable = "".join(letter if letter.isprintable() else " " for letter in words)
    return f"{code} {' '.join(printable.split())[:200].rstrip('.')}"
