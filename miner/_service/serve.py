"""`miner serve`: the reports over HTTP, on loopback only."""

import errno
import os
import re
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from socketserver import ThreadingMixIn
from urllib.parse import quote, unquote

from miner._core.errors import InputError, MinerError

HOST = "127.0.0.1"

# Only what miner writes, since the database and the secrets may lie in the same folder.
_TYPES = {
    r".*\.html": "text/html; charset=utf-8",
    r"badge\.svg": "image/svg+xml",
    r"status\.json": "application/json",
    r"metrics\.prom": "text/plain; version=0.0.4; charset=utf-8",
}
# A page of another site can point its own name at loopback, but cannot send these.
_LOCAL_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d+)?", re.IGNORECASE)


class ReportServer(ThreadingMixIn, HTTPServer):
    daemon_threads = True

    def __init__(self, directory: Path, port: int) -> None:
        self.directory = Path(os.path.realpath(directory))
        if not os.path.isfile(self.directory / "index.html"):  # noqa: PTH113  (it never raises)
            raise InputError(
                f"there are no reports in {directory}. "
                "Write them with `miner run` or `miner backfill`, or name their folder."
            )
        try:
            super().__init__((HOST, port), _Handler)
        except OSError as error:
            kind = MinerError if error.errno == errno.EADDRINUSE else InputError
            raise kind(
                f"cannot listen on port {port}: {error.strerror}. Choose another with --port."
            ) from None

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.server_port}/"


class _Handler(BaseHTTPRequestHandler):
    server: ReportServer
    timeout = 30

    def handle(self) -> None:
        with suppress(ConnectionError):  # a browser that left
            super().handle()

    def do_GET(self) -> None:
        if not _LOCAL_HOST.fullmatch(self.headers.get("Host", "localhost")):
            self.send_error(HTTPStatus.FORBIDDEN, explain=f"Use {self.server.url}")
            return
        try:
            self._send(unquote(self.path.partition("?")[0]))
        except ConnectionError:
            raise
        except (OSError, ValueError):
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_HEAD(self) -> None:
        self.do_GET()

    def log_message(self, *_: object, **__: object) -> None:
        pass

    def _send(self, address: str) -> None:
        root = self.server.directory
        path = Path(os.path.realpath(root / address.lstrip("/")))
        if path.is_dir() and not address.endswith("/"):  # or its relative links would break
            location = quote(f"/{path.relative_to(root).as_posix()}/")
            self._reply(HTTPStatus.FOUND, b"", {"Location": location})
            return
        if path.is_dir():
            path = Path(os.path.realpath(path / "index.html"))
        is_hidden = any(part.startswith(".") for part in path.relative_to(root).parts)
        kinds = [kind for name, kind in _TYPES.items() if re.fullmatch(name, path.name)]
        if is_hidden or not kinds or not path.is_file():
            raise FileNotFoundError
        self._reply(HTTPStatus.OK, path.read_bytes(), {"Content-Type": kinds[0]})

    def _reply(self, status: HTTPStatus, body: bytes, headers: dict[str, str]) -> None:
        self.send_response(status)
        always = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}
        for name, value in (headers | always | {"Content-Length": str(len(body))}).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)
