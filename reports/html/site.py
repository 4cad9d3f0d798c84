"""The folder of pages. Each file appears whole or not at all, and a web server can read it."""

import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from miner._core.errors import MinerError
from miner.reports.context import Report, Summary
from miner.reports.html import pages
from miner.reports.links import folder_name

_DATED = re.compile(r"(\d{4}-\d\d-\d\d)\.html")
_PART = ".miner-*.part"
_ABANDONED_SECONDS = 3600


def write_project(directory: Path, report: Report, json_text: str, keep_nights: int = 0) -> Path:
    """Write NAME/index.html, and keep the newest `keep_nights` dated copies, tonight's included."""
    folder = directory / folder_name(report.analysis.name)
    today = report.generated_at.astimezone(ZoneInfo(report.analysis.clock.timezone)).date()
    with _explained(folder):
        _make_folder(folder)
        dated = _dated_reports(folder)
        # Later dates mean that a clock was wrong, then or now: they are left alone.
        past = sorted((day for day in dated if day < today), reverse=True)
        kept = past[: max(keep_nights - 1, 0)]
        latest, copy = pages.site_pages(report, json_text, kept)
        if keep_nights:
            _replace(folder / f"{today}.html", copy)
        _replace(folder / "index.html", latest)
        for day in past[len(kept) :]:
            dated[day].unlink(missing_ok=True)
        _remove_abandoned(folder)
    return folder / "index.html"


def write_index(
    directory: Path,
    summaries: Iterable[Summary],
    now: datetime,
    *,
    unsent_digests: int = 0,
    timezone: str = "UTC",
) -> Path:
    page = pages.index_page(summaries, now, unsent_digests=unsent_digests, timezone=timezone)
    path = write_file(directory / "index.html", page)
    with _explained(directory):
        _remove_abandoned(directory)
    return path


def write_file(path: Path, text: str) -> Path:
    """Write any file of the site atomically and readable by all, making its folders."""
    with _explained(path):
        _make_folder(path.parent)
        _replace(path, text)
    return path


def write_page(path: Path, html: str) -> None:
    """Write one page where the user asked for it, which may be a pipe or a link."""
    with _explained(path):
        if path.exists() and not path.is_file():
            path.write_text(html, encoding="utf-8")
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        _replace(path.resolve(), html, public=False)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MinerError(
            f"cannot write the report at {path}: {error.strerror or error}. "
            "Check the path, its permissions and the free space."
        ) from error


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        folder.chmod(folder.stat().st_mode | 0o055)  # whatever the umask


def _replace(path: Path, text: str, *, public: bool = True) -> None:
    part = path.with_name(_PART.replace("*", secrets.token_hex(8)))
    try:
        with part.open("x", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if public:
            part.chmod(part.stat().st_mode | 0o044)
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def _dated_reports(folder: Path) -> dict[date, Path]:
    found = {}
    for path in folder.iterdir():
        if match := _DATED.fullmatch(path.name):
            with suppress(ValueError):
                found[date.fromisoformat(match[1])] = path
    return found


def _remove_abandoned(folder: Path) -> None:
    """Remove what a killed process left, but not what a running one is writing."""
    written = (folder / "index.html").stat().st_mtime
    for part in folder.glob(_PART):
        with suppress(FileNotFoundError):
            if written - part.stat().st_mtime > _ABANDONED_SECONDS:
                part.unlink()
