"""A real SMTP server on loopback, and a real HTTP server for webhooks and pings."""

import asyncio
import base64
import email
import email.policy
import json
import logging
import socket
import ssl
import threading
import warnings
from email.message import EmailMessage
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl

import trustme
from aiosmtpd.smtp import SMTP, AuthResult


class Mail(NamedTuple):
    recipients: list[str]  # of the envelope
    message: EmailMessage
    encrypted: bool


class _Session(SMTP):
    line_length_limit = 12288  # what RFC 4954 allows an answer to a challenge


class MailServer:
    """Use as a context manager. `stop` and `start` take it down and up on the same port.

    `refusals` maps a recipient to the reply it gets. `on_mail` is called with each accepted Mail
    before the client is told, and may return another reply. `login` is a name with its password
    or access token, and `login_refusal` the reply to any other.
    """

    def __init__(self, security="none", login=None, certified_name="127.0.0.1"):
        self.security, self.login = security, login
        self.mails: list[Mail] = []
        self.refusals: dict[str, str] = {}
        self.login_refusal = "535 5.7.8 Authentication credentials invalid"
        self.on_mail = lambda mail: None
        self.port = 0
        self._context = self._thread = None
        if security != "none":
            self.authority = trustme.CA()
            self._context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            self.authority.issue_cert(certified_name).configure_cert(self._context)
        logging.getLogger("mail.log").setLevel(logging.CRITICAL)

    @property
    def subjects(self):
        return [str(mail.message["Subject"]) for mail in self.mails]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()

    def start(self):
        listener = socket.create_server(("127.0.0.1", self.port))
        self.port = listener.getsockname()[1]
        ready = threading.Event()
        self._thread = threading.Thread(
            target=asyncio.run, args=[self._serve(listener, ready)], daemon=True
        )
        self._thread.start()
        ready.wait()

    def stop(self):
        if self._thread:
            self._loop.call_soon_threadsafe(self._stopping.set)
            self._thread.join()
            self._thread = None

    async def _serve(self, listener, ready):
        self._loop, self._stopping = asyncio.get_running_loop(), asyncio.Event()
        self._sessions = []
        wrapped = self._context if self.security == "tls" else None
        server = await self._loop.create_server(self._session, sock=listener, ssl=wrapped)
        ready.set()
        await self._stopping.wait()
        server.close()
        for session in self._sessions:
            if session.transport:
                session.transport.abort()
        await asyncio.sleep(0.01)

    def _session(self):
        with warnings.catch_warnings():
            # aiosmtpd does not count a connection that was TLS from the start as encrypted.
            warnings.filterwarnings("ignore", "Requiring AUTH while not requiring TLS")
            session = _Session(
                self,
                hostname="localhost",
                enable_SMTPUTF8=True,
                tls_context=self._context if self.security == "starttls" else None,
                require_starttls=self.security == "starttls",
                authenticator=self._authenticate,
                auth_required=bool(self.login),
                auth_require_tls=self.security != "tls",
            )
        self._sessions.append(session)
        return session

    def _authenticate(self, server, session, envelope, mechanism, data):
        given = (data.login.decode(), data.password.decode())
        return self._judged(given)

    def _judged(self, given):
        if given == self.login:
            return AuthResult(success=True)
        return AuthResult(success=False, handled=False, message=self.login_refusal)

    async def auth_XOAUTH2(self, server, arguments):  # noqa: N802
        """As Gmail does it: a refusal comes as a challenge, and ends after an empty line."""
        sent = base64.b64decode(arguments[1]) if arguments[1:] else await server.challenge_auth("")
        user, bearer, *end = sent.decode().split("\1")
        given = (user.removeprefix("user="), bearer.removeprefix("auth=Bearer "))
        if given != self.login or end != ["", ""]:
            await server.challenge_auth('{"status": "401"}')
            given = None
        return self._judged(given)

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        encrypted = server.transport.get_extra_info("ssl_object") is not None
        mail = Mail(list(envelope.rcpt_tos), message, encrypted)
        if reply := self.on_mail(mail):
            return reply
        self.mails.append(mail)
        return "250 OK"


class HookServer:
    """Use as a context manager. Keeps what it accepted.

    It answers with each of `next_statuses` in turn, and from then on with `status`. It keeps the
    forms that are posted too, and answers them with `reply` as JSON. Given an `authority`, it
    speaks HTTPS.
    """

    def __init__(self, authority=None):
        self.status = 200
        self.next_statuses: list[int] = []
        self.posts: list[dict] = []
        self.forms: list[dict] = []
        self.reply = None
        self.pings = 0
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _HookHandler)
        self._server.hook = self
        self.host = f"127.0.0.1:{self._server.server_port}"
        self.url = f"http{'s' * bool(authority)}://{self.host}/hooks/s3cr3t-path"
        if authority:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            authority.issue_cert("127.0.0.1").configure_cert(context)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.stop()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()


class _HookHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        status = self._status()
        self.server.hook.pings += status == 200
        self._answer(status)

    def do_POST(self):
        status, body = self._status(), self.rfile.read(int(self.headers["Content-Length"]))
        if status == 200 and self.headers.get_content_type() == "application/json":
            self.server.hook.posts.append(json.loads(body))
        elif self.headers["Content-Type"] == "application/x-www-form-urlencoded":
            self.server.hook.forms.append(dict(parse_qsl(body.decode())))
        self._answer(status)

    def _status(self):
        hook = self.server.hook
        return hook.next_statuses.pop(0) if hook.next_statuses else hook.status

    def _answer(self, status):
        self.send_response(status, f"About {self.path}")
        self.send_header("Retry-After", "0")
        body = json.dumps(self.server.hook.reply).encode() if self.server.hook.reply else b""
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass
