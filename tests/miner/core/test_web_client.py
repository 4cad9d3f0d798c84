import os
import ssl
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib.util import find_spec
from threading import Thread

import pytest
import trustme

from miner._core.errors import InputError
from miner._core.web_client import proxy_for, trusted_authorities, web_client

PROXY = "http://127.0.0.1:3128"


@pytest.fixture(autouse=True)
def _no_variables(monkeypatch):
    for name in list(os.environ):
        if name.upper().endswith("_PROXY") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)


class Echo(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(self.path.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Echo) as server:
        server.timeout = 10
        yield server


def fetch(server, url):
    thread = Thread(target=server.handle_request)
    thread.start()
    with web_client(url, timeout=10) as client:
        text = client.get(url).text
    thread.join()
    return text


def test_an_own_authority_is_added_to_the_public_ones(server, monkeypatch, tmp_path):
    public = trusted_authorities().cert_store_stats()["x509_ca"]
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "own.pem")
    server.socket = tls.wrap_socket(server.socket, server_side=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
    assert fetch(server, f"https://127.0.0.1:{server.server_port}/a") == "/a"
    assert trusted_authorities().cert_store_stats()["x509_ca"] == public + 1


def test_a_missing_certificate_file_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "gone.pem"))
    with pytest.raises(InputError, match=r"gone\.pem: No such file.*SSL_CERT_FILE"):
        web_client("https://127.0.0.1", timeout=1)


def test_requests_go_through_the_proxy_despite_odd_variables(server, monkeypatch):
    monkeypatch.setenv("http_proxy", f"127.0.0.1:{server.server_port}")
    monkeypatch.setenv("HTTPS_PROXY", PROXY)
    monkeypatch.setenv("ALL_PROXY", "socks5://127.0.0.1:1080")
    monkeypatch.setenv("NO_PROXY", "fd00::/8, [::1], <local>,a:b:c,[,")
    assert fetch(server, "http://tracker.invalid/a") == "http://tracker.invalid/a"


@pytest.mark.parametrize(
    ("entry", "url", "is_direct"),
    [
        ("", "https://localhost:8443", True),
        ("", "https://[::1]", True),
        ("*", "https://a.example", True),
        ("a.example", "https://git.A.example", True),
        (".a.example", "https://a.example", True),
        ("*.a.example", "https://git.a.example", True),
        ("a.example", "https://nota.example", False),
        ("a.example:443", "https://a.example", True),
        ("a.example:8443", "https://a.example", False),
        ("https://a.example", "https://a.example", True),
        ("192.0.2.0/24", "https://192.0.2.7", True),
        ("192.0.2.0/24", "https://198.51.100.7", False),
        ("192.0.2.7:443", "https://192.0.2.7", True),
        ("2001:db8::/32", "https://[2001:db8::7]", True),
        ("2001:db8::/32", "https://192.0.2.7", False),
        ("2001:db8::/32", "https://a.example", False),
    ],
)
def test_no_proxy_takes_domains_ports_and_ranges(monkeypatch, entry, url, is_direct):
    monkeypatch.setenv("HTTPS_PROXY", PROXY)
    monkeypatch.setenv("NO_PROXY", f"other.example, {entry}")
    assert proxy_for(url) == (None if is_direct else ("HTTPS_PROXY", PROXY))


@pytest.mark.parametrize(
    "proxy",
    ["ftp://me:hunter2@127.0.0.1", "http://me:hunter2@127.0.0.1:port"]
    + ["socks5://me:hunter2@127.0.0.1"] * (not find_spec("socksio")),
)
def test_a_proxy_that_cannot_be_used_is_named_and_not_bypassed(monkeypatch, proxy):
    monkeypatch.setenv("ALL_PROXY", proxy)
    with pytest.raises(InputError, match="ALL_PROXY") as raised:
        web_client("https://tracker.invalid", timeout=1)
    assert "hunter2" not in str(raised.value)
