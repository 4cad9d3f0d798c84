"""Where a history comes from: `github:acme/widgets` and the like, or a pasted web address."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import TYPE_CHECKING
from urllib.parse import SplitResult, unquote, urlsplit

from miner._core.errors import InputError

if TYPE_CHECKING:
    from miner._trackers.tracker import Tracker

PATH_NAME = r"(?!\.+(?:/|$))[\w.-]+"  # one part of a repository's path


@dataclass(frozen=True)
class Address:
    kind: str  # `file`, or a tracker's
    project: str  # OWNER/REPO, a key, a product, a query or a path
    api_url: str = ""
    site: str = ""  # where its web pages are

    def __str__(self) -> str:
        """The source as it is written in the settings."""
        if self.kind == "file":
            return f"file:{self.project}"
        return f"{self.kind}:{tracker_classes()[self.kind].written(self)}"

    @property
    def identity(self) -> str:
        """The same key for every spelling of one source. It is stored: never change it."""
        if self.kind == "file":
            return str(self)
        ignores_case = tracker_classes()[self.kind].ignores_case
        project = self.project.lower() if ignores_case else self.project
        return f"{self.kind}:{project} at {self.api_url}"

    @property
    def name(self) -> str:
        """The default name of its project."""
        if self.kind == "file":
            return Path(self.project).stem
        return tracker_classes()[self.kind].default_name(self)

    @property
    def host(self) -> str:
        """The server that is asked; empty for a file."""
        return urlsplit(self.api_url).netloc


@cache
def tracker_classes() -> "dict[str, type[Tracker]]":
    """Find every tracker, by kind: each module of this package that sets `TRACKER`."""
    modules = [
        import_module(f"{__package__}.{module.name}")
        for module in iter_modules([str(Path(__file__).parent)])
        if module.name != "http"  # which loads httpx, and reading an address needs none
    ]
    found: list[type[Tracker]] = [
        module.TRACKER for module in modules if hasattr(module, "TRACKER")
    ]
    return {tracker.kind: tracker for tracker in sorted(found, key=lambda tracker: tracker.order)}


def parse_source(text: str, api_url: str | None = None, base: Path = Path()) -> Address:
    """Read a source or a pasted address. The relative path of a `file:` starts at `base`."""
    trackers = tracker_classes()
    forms = {kind: tracker.form for kind, tracker in trackers.items()} | {"file": "file:PATH"}
    text = text.strip()
    kind, _, rest = text.partition(":")
    kind, rest = kind.lower(), rest.strip()
    if kind == "file" and rest:
        return _file(rest, api_url, base)
    if kind not in forms:
        kind, rest = _recognise(text, forms.values()), text
    api = url_root(split_url(api_url.strip(), "api_url")) if api_url else ""
    address = trackers[kind].parse_address(rest, api) if rest else None
    if not address:
        raise InputError(f"cannot read the source {_shown(text)}. Write it as {forms[kind]}.")
    return address


def _recognise(text: str, forms: Iterable[str]) -> str:
    """Find the kind of tracker that a pasted address belongs to."""
    if re.match(r"https?://|((www\.)?git(hub|lab)\.com|codeberg\.org)/", text, re.IGNORECASE):
        url = split_url(with_scheme(text))
        for kind, tracker in tracker_classes().items():
            if tracker.recognises(url):
                return kind
    raise InputError(
        f"cannot tell what kind of source {_shown(text)} is. Write it as one of {', '.join(forms)}."
    )


def _file(text: str, api_url: str | None, base: Path) -> Address:
    if api_url:
        raise InputError("a `file:` source has no api_url. Remove it.")
    path = unquote(text[2:]) if text.startswith("///") else text
    try:
        full = base / Path(path).expanduser()
        # The last link is not resolved: `latest.csv` may point to a new export every day.
        return Address("file", str(full.parent.resolve() / full.name))
    except (OSError, RuntimeError, ValueError):
        raise InputError(f"cannot read the path {path!r}. Write it in full.") from None


def with_scheme(text: str) -> str:
    return text if "://" in text else f"https://{text}"


def split_url(text: str, what: str = "the source") -> SplitResult:
    try:
        url = urlsplit(text)
        is_web = url.scheme in ("http", "https") and url.port != 0 and text.isprintable()
        is_web = is_web and bool(re.fullmatch(r"[\w.:-]+", url.hostname or ""))
        (url.hostname or "").encode("idna")
    except ValueError:
        is_web = False
    if not is_web:
        raise InputError(f"{what} {_shown(text)} is not a web address like https://HOST/PATH.")
    if "@" in url.netloc:
        raise InputError(
            f"{what} has a user name or password in it. "
            "Take that out, and give the secret with token_env or token_file."
        )
    return url


def origin(url: SplitResult) -> str:
    usual_port = ":443" if url.scheme == "https" else ":80"
    return f"{url.scheme}://{url.netloc.lower().removesuffix(usual_port)}"


def url_root(url: SplitResult) -> str:
    return origin(url) + url.path.rstrip("/")


def _shown(text: str) -> str:
    """Quote a web address without the parts that may hold a secret."""
    return repr(re.sub(r"(^|//).*@", r"\1", text).partition("?")[0])
