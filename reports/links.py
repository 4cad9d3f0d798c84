"""Where a project's pages are, and which of a tracker's links are safe to follow."""

import hashlib
import re
from urllib.parse import quote

_PLAIN_NAME = re.compile(r"\w(?:[\w .+-]*[\w+])?")
_WEB_ADDRESS = re.compile(r"https?://[^\s/\\@]+(?:/[^\s\\]*)?", re.IGNORECASE)


def folder_name(project: str) -> str:
    """The name itself if that is a safe folder; else its letters, and a hash to keep it apart."""
    encoded = project.encode(errors="replace")
    is_page = project.lower().endswith(".html")
    if _PLAIN_NAME.fullmatch(project) and len(encoded) <= 100 and not is_page:
        return project
    letters = "-".join(re.findall(r"\w+", project))[:40] or "project"
    return f"{letters}-{hashlib.sha256(encoded).hexdigest()[:8]}"


def project_path(project: str) -> str:
    """Relative to the index."""
    return f"{quote(folder_name(project))}/index.html"


def page_url(base_url: str | None, project: str | None = None) -> str:
    """A project's page or the index, as published; empty if no base address is set."""
    if not base_url:
        return ""
    base = base_url.removesuffix("index.html").rstrip("/")
    return f"{base}/{'index.html' if project is None else project_path(project)}"


def web_link(url: str) -> str:
    """`url` if it is an ordinary web address, else nothing."""
    return url if len(url) <= 2000 and url.isprintable() and _WEB_ADDRESS.fullmatch(url) else ""
