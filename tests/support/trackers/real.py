"""Real tracker servers on loopback, each behind a relay that makes it act as a stand-in.

The relay passes every request on, and adds the faults and the clock that the contract tests set.
Issues are written straight to the server's SQLite file, since no API lets a test set their times.
"""

import socket
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager, suppress

import httpx

from tests.support.trackers.server import Answer, StandIn

_PASSED_ON = ("Content-Type", "Link", "Location", "ETag", "X-Total-Count")
START_SECONDS = 180


class Server:
    """A running server. `api` is a client that is signed in as its administrator."""

    def __init__(self, url, database, token, header):
        self.url, self.database, self.token = url, database, token
        self.api = httpx.Client(base_url=url, headers=header, trust_env=False, timeout=60)
        self.visitor = httpx.Client(base_url=url, trust_env=False, timeout=60)
        self.projects = 0

    def call(self, method, path, **data):
        reply = self.api.request(method, path, json=data or None).raise_for_status()
        return reply.json() if reply.content.strip() else None

    def sql(self, statement, rows):
        with closing(sqlite3.connect(self.database, timeout=60)) as database, database:
            database.executemany(statement, rows)

    def new_name(self):
        self.projects += 1
        return f"widgets{self.projects}"

    def close(self):
        self.api.close()
        self.visitor.close()


class Relay(StandIn):
    """Each has a project of its own on `server`, which is private if a `token` is given."""

    server: Server
    token_header: str

    def __init__(self, issues=(), releases=(), *, token=None, now=None):
        self.name = self.server.new_name()
        self.create(is_private=bool(token))
        super().__init__(issues, releases, token=token, now=now)

    def add(self, *issues):
        super().add(*issues)
        self.write([self.issues[issue.key] for issue in issues])

    def delete(self, *keys):
        self.erase([self.issues[key] for key in keys])
        super().delete(*keys)

    def answer(self, request):
        query, headers = dict(request.query), {}
        if "limit" in query:
            query["limit"] = min(int(query["limit"]), self.page_limit)
        if given := request.headers.get(self.token_header):
            # The tests choose their own token, which stands for the one that the server made.
            headers[self.token_header] = given.replace(self.token or "\0", self.server.token)
        reply = self.server.visitor.get(request.path, params=query, headers=headers)
        passed_on = {name: reply.headers[name] for name in _PASSED_ON if name in reply.headers}
        with suppress(ValueError):
            return Answer(reply.status_code, reply.json(), passed_on)
        return Answer(reply.status_code, reply.content, passed_on)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def running(command, port, log, **options):
    """Start a server, wait until it listens, and stop it afterwards."""
    with (
        log.open("w") as output,
        subprocess.Popen(command, stdout=output, stderr=output, **options) as process,
    ):
        try:
            deadline = time.monotonic() + START_SECONDS
            while not _is_listening(port):
                assert process.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            yield
        finally:
            process.kill()


def _is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False
