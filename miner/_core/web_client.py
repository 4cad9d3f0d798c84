"""The one way to make an HTTP client, so that all trust the same authorities and proxies.

httpx's own reading of the environment is not used. It lets SSL_CERT_FILE replace all other
authorities, and fails on proxy variables that do not even apply to the request.
"""

import os
import ssl
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from ipaddress import ip_address, ip_network
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from miner._core.errors import InputError

if TYPE_CHECKING:
    import httpx

_PORTS = {"http": 80, "https": 443}
_making_context = Lock()


def web_client(
    url: str,
    *,
    timeout: float,
    headers: Mapping[str, str] | None = None,
    follow_redirects: bool = False,
) -> "httpx.Client":
    """Make a client for the server at `url`.

    Raises InputError, naming the variable, if the proxy or SSL_CERT_FILE cannot be used.
    """
    import httpx

    parts = urlsplit(url)
    # An http address is often redirected to https, which may have a proxy of its own.
    addresses = {
        scheme: parts._replace(scheme=scheme).geturl() for scheme in (parts.scheme, "https")
    }
    return httpx.Client(
        headers={"User-Agent": f"reliability-miner/{version('reliability-miner')}"}
        | dict(headers or {}),
        timeout=timeout,
        follow_redirects=follow_redirects,
        verify=_shared_context(),
        trust_env=False,
        mounts={f"{scheme}://": _through_proxy(address) for scheme, address in addresses.items()},
    )


def trusted_authorities() -> ssl.SSLContext:
    """Trust the public authorities, the system's, and those in SSL_CERT_FILE and SSL_CERT_DIR."""
    return _context(*authority_files())


def authority_files() -> tuple[tuple[str, ...], tuple[str, ...]]:
    """List the files, and then the folders, that hold the trusted certificates."""
    import certifi

    system = ssl.get_default_verify_paths()
    files = [certifi.where(), *filter(os.path.isfile, [system.openssl_cafile])]
    folders = [system.openssl_capath, *os.environ.get("SSL_CERT_DIR", "").split(os.pathsep)]
    if own := os.environ.get("SSL_CERT_FILE"):
        files.append(own)
    return tuple(files), tuple(filter(os.path.isdir, folders))


def proxy_for(url: str) -> tuple[str, str] | None:
    """Give the variable that names the proxy for `url`, and that proxy; None to go direct."""
    parts = urlsplit(url)
    host, port = parts.hostname or "", parts.port or _PORTS.get(parts.scheme)
    exceptions = _variable("NO_PROXY").lower().replace(",", " ").split()
    if is_loopback(host) or any(_covers(entry, host, port) for entry in exceptions):
        return None
    for name in (f"{parts.scheme.upper()}_PROXY", "ALL_PROXY"):
        if proxy := _variable(name):
            return name, proxy if "://" in proxy else f"http://{proxy}"
    return None


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _shared_context() -> ssl.SSLContext:
    """Reuse a context, which is slow to make. httpx marks it as HTTP's, so mail cannot share it."""
    with _making_context:  # or every collecting thread would make one at the start
        return _cached_context(*authority_files())


def _context(files: tuple[str, ...], folders: tuple[str, ...]) -> ssl.SSLContext:
    public, *others = files
    context = ssl.create_default_context(cafile=public)
    for file in others:
        try:
            context.load_verify_locations(Path(file))
        except OSError as error:
            if file == os.environ.get("SSL_CERT_FILE"):
                cause = "it is not PEM" if isinstance(error, ssl.SSLError) else error.strerror
                raise InputError(
                    f"cannot read certificates from {file}: {cause}. "
                    "Point SSL_CERT_FILE at a PEM file that this user can read, or unset it."
                ) from None
    for folder in folders:
        context.load_verify_locations(capath=folder)
    return context


_cached_context = cache(_context)


def _through_proxy(url: str) -> "httpx.HTTPTransport | None":
    import httpx

    if not (found := proxy_for(url)):
        return None
    name, address = found  # the address may hold a password, so errors give only the name
    try:
        tls = _shared_context() if address.startswith("https:") else None
        proxy = httpx.Proxy(address, ssl_context=tls)
        return httpx.HTTPTransport(verify=_shared_context(), proxy=proxy)
    except InputError:
        raise
    except ImportError:
        raise InputError(
            f"{name} names a SOCKS proxy, which needs the package socksio. "
            "Install that, or name an HTTP proxy in HTTPS_PROXY."
        ) from None
    except (ValueError, httpx.InvalidURL):
        raise InputError(
            f'{name} is not the address of a proxy. Write it like "http://proxy.example.org:3128".'
        ) from None


def _variable(name: str) -> str:
    return os.environ.get(name.lower(), os.environ.get(name, "")).strip()


def _covers(entry: str, host: str, port: int | None) -> bool:
    """Match one entry of NO_PROXY: `*`, a range, or an address or domain with an optional port."""
    with suppress(ValueError):
        return ip_address(host) in ip_network(entry.replace("[", "").replace("]", ""), strict=False)
    try:
        parts = urlsplit(entry if "://" in entry else f"//{entry}")
        domain, is_port = (parts.hostname or "").lstrip("*."), parts.port in (None, port)
    except ValueError:
        return False
    return entry == "*" or (is_port and bool(domain) and f".{host}".endswith(f".{domain}"))
