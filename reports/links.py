"""Where a project's pages are, and which of a tracker's links are safe to follow."""

import hashlib
import re
from urllib.parse import quote

_PLAIN_NAME = re.compile(r"\w(?:[\w .+-]*[\w+])?")
_SITE_FILES = ("status.json", "metrics.prom")
_WEB_ADDRESS = re.compile(r"https?://[^\s/\\@]+(?:/[^\s\\]*)?", re.IGNORECASE)


def folder_name(project: str) -> str:
    """Name a project's folder: the name itself if that is safe, or its letters and a hash."""
    encoded = project.encode(errors="replace")
    is_file = project.lower().endswith(".html") or project.lower() in _SITE_FILES
    if _PLAIN_NAME.fullmatch(project) and len(encoded) <= 100 and not is_file:
        return project
    letters = "-".join(re.findall(r"\w+", project))[:40] or "project"
    return f"{letters}-{hashlib.sha256(encoded).hexdigest()[:8]}"


def project_path(project: str) -> str:
    """Give the address of a project's page, relative to the index."""
    return f"{quote(folder_name(project))}/index.html"


def page_url(base_url: str | None, project: str | None = None) -> str:
    """Give the published address of a project's page or the index, if a base address is set."""
    if not base_url:
        return ""
    base = base_url.removesuffix("index.html").rstrip("/")
    return f"{base}/{'index.html' if project is None else project_path(project)}"


def web_link(url: str) -> str:
    """Return `url` if it is a plain web address, and otherwise an empty string."""
    return url if len(url) <= 2000 and url.isprintable() and _WEB_ADDRESS.fullmatch(url) else ""
