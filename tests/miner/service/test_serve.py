import signal
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from threading import Thread
from urllib.parse import urlsplit

import pytest

from miner._core.errors import MinerError
from miner._service.serve import ReportServer
from tests.miner.service.harness import miner


@pytest.fixture
def folder(tmp_path):
    names = ("index.html", "a b/index.html", "a b/badge.svg", "status.json", "metrics.prom")
    private = ("miner.db", "secrets/github", ".git/index.html", "../outside/index.html")
    for name in (*names, *private):
        (tmp_path / "site" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "site" / name).write_text(name)
    (tmp_path / "site/link").symlink_to("../outside")
    (tmp_path / "site/link.html").symlink_to("miner.db")
    return tmp_path / "site"


@pytest.fixture
def server(folder):
    with ReportServer(folder, 0) as running:
        Thread(target=running.serve_forever, args=[0.01]).start()
        yield running
        running.shutdown()


def get(port, path, method="GET", **headers):
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request(method, path, headers=headers)
        reply = connection.getresponse()
        return reply.status, reply.headers, reply.read().decode()


@pytest.mark.parametrize(
    ("path", "name", "kind"),
    [
        ("/?q=1", "index.html", "text/html"),
        ("/a%20b/", "a b/index.html", "text/html"),
        ("/a%20b/badge.svg", "a b/badge.svg", "image/svg+xml"),
        ("/status.json", "status.json", "application/json"),
        ("/metrics.prom", "metrics.prom", "text/plain"),
    ],
)
def test_it_serves_the_reports(server, path, name, kind):
    status, headers, body = get(server.server_port, path)
    assert (status, headers.get_content_type(), body) == (200, kind, name)
    assert get(server.server_port, path, "HEAD")[1]["Content-Length"] == str(len(name))


def test_a_folder_gets_its_slash(server):
    assert get(server.server_port, "/a%20b")[1]["Location"] == "/a%20b/"


def test_it_serves_nothing_else(server, folder):
    paths = (
        "/miner.db", "/secrets/github", "/secrets/", "/.git/", "/../outside/index.html", "/..",
        "/%2e%2e/outside/", "/link/", "/link", "/link.html", f"/{folder.parent}/outside/",
        "/%00.html", f"/{'x' * 300}.html",
    )  # fmt: skip
    assert {path: get(server.server_port, path)[0] for path in paths} == dict.fromkeys(paths, 404)


def test_it_answers_only_to_loopback_names(server):
    assert server.socket.getsockname()[0] == "127.0.0.1"
    assert get(server.server_port, "/", Host="localhost:9000")[0] == 200
    assert get(server.server_port, "/", Host="localhost.example.org")[0] == 403


def test_a_busy_port_and_an_empty_folder_name_their_cures(server, folder):
    with pytest.raises(MinerError, match="another with --port"):
        ReportServer(folder, server.server_port)
    assert "no reports in" in miner("serve", folder / "secrets", code=2).stderr


def test_the_command_serves_the_settings_folder_until_interrupted(folder):
    folder.with_name("miner.toml").touch()
    command = [sys.executable, "-m", "miner", "serve", "-c", folder.with_name("miner.toml")]
    with subprocess.Popen(
        [*command, "--port", "0"],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as in a terminal
    ) as process:
        try:
            address = process.stdout.readline().partition(" at ")[2].split()[0]
            assert get(urlsplit(address).port, "/")[2] == "index.html"
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0
