"""The index, the dashboard files beside it, and the removal of pages that are no longer listed."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import datetime
from functools import partial
from html import escape
from pathlib import Path

from miner._core.errors import MinerError
from miner._core.wording import sentence
from miner._service.metrics import metrics_text
from miner._service.status import StatusReport
from miner.reports.badge import badge_svg
from miner.reports.context import Summary
from miner.reports.html import site
from miner.reports.json import dumps
from miner.reports.links import folder_name

DEFAULT_OUT = Path("miner-report")

_PROJECT_FILE = re.compile(r"(index|\d{4}-\d\d-\d\d)\.html|badge\.svg")
_SIGNATURE = b"reliability-miner"  # in every page and badge, of every release
_HEADER_END = re.compile(r'</header>(<p class="notice" id="failed">[^<]*</p>)?')


def write_overview(directory: Path, report: StatusReport, now: datetime, timezone: str) -> None:
    """Write the index, status.json, metrics.prom and the badges. One failure stops no other."""
    rows, errors = [status.summary for status in report.statuses], []
    files = {
        "status.json": f"{dumps(report.as_json())}\n",
        "metrics.prom": metrics_text(report, now),
        **{f"{folder_name(row.name)}/badge.svg": badge_svg(row) for row in rows},
    }
    index = partial(site.write_index, unsent_digests=len(report.digests), timezone=timezone)
    writes: list[Callable[[], object]] = [partial(index, directory, rows, now)]
    writes += [partial(_write_if_changed, directory / name, text) for name, text in files.items()]
    writes += [partial(_mark_failed, directory, row) for row in rows if row.refit_error]
    for write in writes:
        try:
            write()
        except MinerError as error:
            errors.append(error)
    if errors:
        raise errors[0]


def remove_pages(directory: Path, removed: Collection[str], listed: Collection[str]) -> None:
    """Delete the pages of removed projects: only files with miner's names and its signature."""
    # Where the disk ignores case, a project renamed from "App" to "app" keeps its folder.
    in_use = {_identity(directory / folder_name(name)) for name in listed} if removed else set()
    for folder in (directory / folder_name(name) for name in removed):
        try:
            if folder.is_symlink() or not folder.is_dir() or _identity(folder) in in_use:
                continue
            written = [path for path in folder.iterdir() if _is_ours(path)]
            for path in written:
                path.unlink(missing_ok=True)
            if written and not any(folder.iterdir()):
                folder.rmdir()
        except OSError as error:
            raise MinerError(
                f"cannot remove the pages of a removed project from {folder}: {error.strerror}. "
                "Delete them by hand."
            ) from error


def _mark_failed(directory: Path, row: Summary) -> None:
    """Put a warning on the page that a failed refit left standing, which may say "reached"."""
    path = directory / folder_name(row.name) / "index.html"
    text = escape(
        f"Do not rely on this page: there is no fresh report. {sentence(row.refit_error)}"
    )
    notice = f'</header><p class="notice" id="failed">{text}</p>'
    with suppress(OSError, UnicodeError, MinerError):  # writing it may be what failed
        _write_if_changed(path, _HEADER_END.sub(lambda _: notice, path.read_text("utf-8"), count=1))


def _write_if_changed(path: Path, text: str) -> None:
    with suppress(OSError):
        if path.read_bytes() == text.encode():
            return
    site.write_file(path, text)


def _is_ours(path: Path) -> bool:
    is_named = _PROJECT_FILE.fullmatch(path.name) and path.is_file() and not path.is_symlink()
    return bool(is_named) and _SIGNATURE in path.read_bytes()


def _identity(folder: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        found = folder.stat()
        return found.st_dev, found.st_ino
    return None
