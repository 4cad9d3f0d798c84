"""What all stand-ins share: a real HTTP server, issues that can change, and faults."""

import json
import sys
import threading
import time
from datetime import UTC, datetime
from email.message import Message
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit


class Request(NamedTuple):
    path: str
    query: dict[str, str]
    headers: Message
    body: bytes


class Answer(NamedTuple):
    status: int = 200
    data: object = None  # sent as JSON, unless it is bytes
    headers: dict = {}  # noqa: RUF012


class StandIn:
    """Use as a context manager. `stop` and `start` take it down and up on the same port.

    `releases` dated after the server's clock are planned. Set `archived` to make it read-only.
    `damaged` holds the keys of issues that make their whole page fail.

    `now` fixes the server's clock: a time, or a function. `token`, if set, must be presented.
    `requests` lists what was asked. `on_request(request)` runs before each answer; it may edit
    issues, and may return a fault. `faults` is a queue of faults for the next requests, and
    `outage` is one for all of them. A fault is an Answer, an HTTP status, or one of:

    "hang" (no reply), "drip" (a reply that never ends), "drop" (the connection closes),
    "cut" (half the promised bytes), "cut-cleanly" (half the JSON, as if it were all).
    """

    page_limit = 100
    is_newest_first = False  # whatever order is asked for
    archived = False
    damaged = frozenset()

    def __init__(self, issues=(), releases=(), *, token=None, now=None):
        self.issues, self.releases = {}, list(releases)
        self.token, self.now = token, now
        self.requests: list[Request] = []
        self.on_request = lambda request: None
        self.faults, self.outage = [], None
        self.port, self.tls, self._server = 0, None, None
        self.add(*issues)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()

    def start(self):
        self._server = _Server(("127.0.0.1", self.port), _Handler)
        self._server.stand_in, self._server.stopped = self, threading.Event()
        if self.tls:
            self._server.socket = self.tls.wrap_socket(self._server.socket, server_side=True)
        self.port = self._server.server_port
        threading.Thread(target=self._server.serve_forever, args=[0.005], daemon=True).start()

    def stop(self):
        if self._server:
            self._server.stopped.set()
            self._server.shutdown()
            self._server.server_close()
            self._server = None

    @property
    def url(self):
        return f"{'https' if self.tls else 'http'}://127.0.0.1:{self.port}"

    @property
    def api_url(self):
        return self.url

    def time(self):
        now = self.now() if callable(self.now) else self.now
        return (now or datetime.now(UTC)).astimezone(UTC).replace(microsecond=0)

    def add(self, *issues):
        """Add or replace issues. One with no update time was last changed when closed or opened."""
        for issue in issues:
            updated_at = issue.updated_at or max(
                issue.opened_at, issue.closed_at or issue.opened_at
            )
            is_closed = bool(issue.is_closed or issue.closed_at)
            self.issues[issue.key] = issue._replace(updated_at=updated_at, is_closed=is_closed)

    def edit(self, key, **changes):
        self.add(self.issues[key]._replace(**{"updated_at": self.time(), **changes}))

    def delete(self, *keys):
        for key in keys:
            del self.issues[key]

    def key(self, issue):
        """The key under which miner will store this issue."""
        return str(number(issue))

    def rate_limit(self, seconds):
        """This tracker's way of asking for a wait, as a fault."""
        return Answer(429, {"message": "Too many requests"}, {"Retry-After": seconds})

    def answer(self, request):
        raise NotImplementedError

    def listed(self, since=None, by="updated_at", descending=False):
        issues = [i for i in list(self.issues.values()) if not since or i.updated_at >= since]
        return sorted(issues, key=lambda i: (getattr(i, by), number(i)), reverse=descending)

    def released(self):
        out = [release for release in self.releases if release.released_at <= self.time()]
        return sorted(out, key=lambda release: release.released_at, reverse=True)

    def planned(self):
        return [release for release in self.releases if release.released_at > self.time()]

    def failure(self, page):
        """The answer to a page that holds a damaged issue, or None."""
        is_spoilt = any(getattr(item, "key", None) in self.damaged for item in page)
        return Answer(500, {"message": "Internal Server Error"}) if is_spoilt else None

    def linked_page(self, items, render, request, path, default_size, size_name="per_page"):
        """One page by number, with a Link header as GitHub and GitLab send."""
        size = min(int(request.query.get(size_name, default_size)), self.page_limit)
        page, headers = int(request.query.get("page", 1)), {}
        if page * size < len(items):
            query = urlencode(request.query | {"page": page + 1})
            headers["Link"] = f'<{self.api_url}{path}?{query}>; rel="next"'
        shown = items[(page - 1) * size : page * size]
        return self.failure(shown) or Answer(200, [render(item) for item in shown], headers)


def number(issue):
    return int(issue.key.rpartition("-")[2])


def iso(moment):
    return moment and moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def parsed(text):
    return text and datetime.fromisoformat(text)


class _Server(ThreadingHTTPServer):
    request_queue_size = 128

    def handle_error(self, request, client_address):
        if not isinstance(sys.exception(), OSError):  # clients may hang up
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        stand_in, url = self.server.stand_in, urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(url.path, dict(parse_qsl(url.query)), self.headers, body)
        if self.server.stopped.is_set():
            return self._fail("drop", request)
        stand_in.requests.append(request)
        fault = stand_in.on_request(request) or stand_in.outage
        fault = fault or (stand_in.faults.pop(0) if stand_in.faults else None)
        if isinstance(fault, str):
            return self._fail(fault, request)
        if isinstance(fault, int):
            fault = Answer(fault, {"message": self.responses[fault][0]})
        answer = fault or stand_in.answer(request)
        return self._send(answer, encoded(answer))

    do_POST = do_GET  # noqa: N815

    def _fail(self, fault, request):
        self.close_connection = True
        if fault == "hang":
            self.server.stopped.wait()
        elif fault == "drip":
            self._send(Answer(), b"[", length=10**6)
            while not self.server.stopped.is_set():
                self.wfile.write(b" ")
                time.sleep(0.02)
        elif fault != "drop":
            answer = self.server.stand_in.answer(request)
            body = encoded(answer)
            self._send(answer, body[: len(body) // 2], {"cut": len(body), "cut-cleanly": 0}[fault])

    def _send(self, answer, body, length=0):
        self.send_response_only(answer.status)
        headers = {
            "Date": format_datetime(self.server.stand_in.time(), usegmt=True),
            "Content-Type": "application/json; charset=utf-8",
            "Content-Length": length or len(body),
            # Unless told, a client may send its next request down the closing connection.
            "Connection": "close" if self.close_connection else None,
        }
        for name, value in (headers | answer.headers).items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


def encoded(answer):
    if answer.status == 304:
        return b""
    return answer.data if isinstance(answer.data, bytes) else json.dumps(answer.data).encode()
