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

from miner._alerts.quoting import quoted
from miner._core.errors import DeliveryError, InputError
from miner._core.sandbox import restart_note
from miner._core.web_client import trusted_authorities

TIMEOUT_SECONDS = 30
_MOST_BREAKS = 3
_CLOSING = 421
_ACCEPTED, _CHALLENGE = 235, 334
_USE_OAUTH = "Log in by OAuth, with a [mail.oauth] table."
_CURES = {  # by enhanced status code
    "5.7.30": _USE_OAUTH,  # Microsoft 365
    "5.7.139": "Microsoft 365 has turned this login off. Allow SMTP AUTH for the mailbox. "
    + _USE_OAUTH,
    "5.7.9": "It wants an app password, or OAuth, and not the account's own password.",  # Gmail
}
_WIRE = email.policy.SMTP.clone(cte_type="7bit", refold_source="none")


@dataclass(frozen=True)
class Relay:
    """A mail server, with the sender and the login to use on it."""

    host: str
    port: int
    security: str
    sender: str
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: Path | None = None
    access_token: str | None = field(default=None, repr=False)  # in place of the password

    def __str__(self) -> str:
        return f"the mail server {self.host}:{self.port}"


def sealed(message: EmailMessage) -> bytes:
    """Encode a message for the outbox, so that every try carries one Date and Message-ID."""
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
        """Send a message, and give the reason for each recipient who did not get it.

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
                reason = f"{self._relay} broke off: {_cause(self._relay, error)}. Check its log."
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
            client.starttls(context=tls_context(relay.ca_file))
            client.ehlo_or_helo_if_needed()
        if relay.username:
            _log_in(client, relay)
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
            relay.host, relay.port, "localhost", timeout=timeout, context=tls_context(relay.ca_file)
        )
    return smtplib.SMTP(relay.host, relay.port, "localhost", timeout=timeout)


def _own_name(client: smtplib.SMTP) -> str:
    name = socket.gethostname()
    if ("." in name and name.isascii()) or client.sock is None:
        return name
    address = client.sock.getsockname()[0]
    return f"[IPv6:{address}]" if ":" in address else f"[{address}]"


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    """Trust only the authority in `ca_file`; without one, the same as for trackers."""
    if not ca_file:
        return trusted_authorities()
    try:
        ca_file.open().close()  # unlike ssl's, this error names the file, for the sandbox's note
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(
            f"cannot read certificates from {ca_file}. Point mail.ca_file at a PEM file."
        ) from error


def _log_in(client: smtplib.SMTP, relay: Relay) -> None:
    username, password = relay.username or "", relay.password or ""
    if not relay.access_token and (username + password).isascii():
        client.login(username, password)
        return
    # smtplib knows no XOAUTH2, and sends only ASCII, though PLAIN is defined in UTF-8.
    mechanism, response = "XOAUTH2" if relay.access_token else "PLAIN", _credentials(relay)
    # A token is longer than a command may be, so it waits for the server's prompt.
    code, reply = client.docmd("AUTH", mechanism)
    if code == _CHALLENGE:
        code, reply = client.docmd(response)
    if code == _CHALLENGE:  # Gmail gives its reason only after an empty line
        code, reply = client.docmd("")
    if code != _ACCEPTED:
        raise smtplib.SMTPAuthenticationError(code, reply)


def _credentials(relay: Relay) -> str:
    if relay.access_token:
        return _base64(f"user={relay.username}\1auth=Bearer {relay.access_token}\1\1")
    return _base64(f"\0{relay.username}\0{relay.password}")


def _base64(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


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
            reason = _refusal(
                relay, "message", _cause(relay, error), "Check mail.from and the login."
            )
            return refused | dict.fromkeys(rest, reason)
        for name, reply in replies.items():
            refused[name] = _refusal(relay, "address", _reply(relay, *reply), "Check `notify`.")
    return refused


def _check_open(*replies: tuple[int, bytes | str]) -> None:
    """Raise on a 421, after which not even the recipients accepted before it have the message."""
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
            secret = (
                "the application's right to send as it" if relay.access_token else "the password"
            )
            cure = f"Check mail.username and {secret}.{restart_note()}"
            return _refusal(relay, "login", _cause(relay, error), cure)
        case smtplib.SMTPException() if "No suitable authentication" in str(error):
            return f"{relay} offers no login by password. {_USE_OAUTH}"
        case smtplib.SMTPConnectError() | smtplib.SMTPHeloError():
            cure = "Ask its owner to let this machine send, or check mail.host and mail.port."
            return _refusal(relay, "connection", _cause(relay, error), cure)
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
        f"cannot talk to {relay}: {_cause(relay, error)}. Check that it is up, and that mail.port "
        'suits mail.security (587 for "starttls", 465 for "tls").'
    )


def _refusal(relay: Relay, what: str, reply: str, cure: str) -> str:
    known = next((_CURES[word] for word in reply.split()[:2] if word in _CURES), None)
    return f"{relay} refused the {what}: {reply}. {known or cure}"


def _cause(relay: Relay, error: Exception) -> str:
    if isinstance(error, smtplib.SMTPResponseException):
        return _reply(relay, error.smtp_code, error.smtp_error)
    return str(getattr(error, "strerror", None) or error).rstrip(".")


def _reply(relay: Relay, code: int, text: bytes | str) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    secret = relay.access_token or relay.password
    secrets = (_credentials(relay), _base64(secret), secret) if secret else ()
    return f"{code} {quoted(words, *secrets)}"
