"""The files that go beside a history: exposure by day, and release dates."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, date, datetime
from operator import attrgetter
from pathlib import Path
from typing import TypeVar

from miner._core.errors import InputError
from miner._core.history import History, Release
from miner._files.dated_counts import amounts, dated_rows
from miner._files.dates import DateColumn, holds_dates, read_dates
from miner._files.formats import interpreted
from miner._files.numbers import holds_durations
from miner._files.reader import DEFAULTS
from miner._files.table import Table, holds_numbers
from miner._files.vocabulary import WORDS, fold, is_footer, is_nothing, meaning
from miner._settings.read_options import ReadOptions

Content = TypeVar("Content")

_AMOUNTS = ("usage", "exposure", "amount", "hours", "testhours", "cpuhours", "value")
_RELEASE_DATES = ("releasedat", "releasedate", "publishedat", "released", "published", "date")
_RELEASE_NAMES = ("version", "tagname", "tag", "release", "name")

_date = attrgetter("released_at")


def read_usage(path: Path | str, options: ReadOptions = DEFAULTS) -> dict[date, float]:
    """Read exposure by day, adding up the rows of each day as it is written."""
    return _read(Path(path), options, _usage)


def read_releases(path: Path | str, options: ReadOptions = DEFAULTS) -> list[Release]:
    """Read the dated releases, oldest first, less those that the file marks as not released."""
    return _read(Path(path), options, _releases)[0]


def with_side_files(
    history: History,
    options: ReadOptions,
    releases_file: Path | None,
    usage_file: Path | None,
    now: datetime | None = None,
) -> History:
    """Add usage and releases to a history. A release dated after `now` is a planned one."""
    if releases_file:
        (dated, planned), now = _read(releases_file, options, _releases), now or datetime.now(UTC)
        named = {release.name for release in (*dated, *planned)}
        planned += [release for release in dated if release.released_at > now]
        planned += [release for release in history.planned if release.name not in named]
        history = replace(
            history,
            releases=[release for release in dated if release.released_at <= now],
            planned=sorted(planned, key=_date),
        )
    if usage_file:
        history = replace(history, usage=read_usage(usage_file, options))
    return history


def _read(path: Path, options: ReadOptions, interpret: Callable[[Table], Content]) -> Content:
    """Read a side file, without the options that are particular to the history's own file."""
    shared = ReadOptions(date_order=options.date_order, timezone=options.timezone)
    content = interpreted(path, shared, interpret)
    if isinstance(content, History):
        raise InputError(f"cannot read {path}: it holds issues. Name the file that goes with them.")
    return content


def _usage(table: Table) -> dict[date, float]:
    columns = range(len(table.header))
    dated = next((at for at in columns if _is_dated(table, at)), None)
    numeric = [at for at in columns if at != dated and holds_numbers(table.cells(at))]
    timed = [at for at in columns if holds_durations(table.cells(at))]
    named = _headed(table, _AMOUNTS, numeric + timed) or numeric * (len(numeric) == 1)
    if dated is None or not named:
        raise table.reading.wrong_table(
            "it should have a column of dates and one of amounts, like 2026-03-01,7.5. Among "
            "several columns of numbers, give the right one the header `usage`."
        )
    usage: dict[date, float] = defaultdict(float)
    rows = dated_rows(table, dated)
    for row, amount in zip(rows, amounts(table, rows, named[0]), strict=True):
        usage[row.at.astimezone(table.reading.zone).date()] += amount
    return dict(usage)


def _releases(table: Table) -> tuple[list[Release], list[Release]]:
    """Return the dated releases, and apart from them those marked as not released."""
    columns = list(range(len(table.header)))
    named = _headed(table, _RELEASE_NAMES, columns)
    dated = [at for at in columns if at not in named and _is_dated(table, at)]
    # A version like 1.2.10 is a date too, but has no full year.
    with_years = [at for at in dated if re.search(r"\d{4}", " ".join(table.cells(at)))]
    dated = _headed(table, _RELEASE_DATES, dated) or (with_years or dated)[-1:]
    named = named or [at for at in columns if at not in dated]
    if not (named and dated):
        raise table.reading.wrong_table(
            "it should have a column of names and one of dates, like 2.1,2026-03-01."
        )
    early = _headed(table, ("prerelease", "isprerelease"), columns)
    flags = _headed(table, ("released",), columns)
    rows = [row for row in table.padded_rows() if not is_footer(row[1][0])]
    written = DateColumn(table.header[dated[0]], [cells[dated[0]] for _, cells in rows])
    (moments,) = read_dates([written], [line for line, _ in rows], table.reading)
    releases: list[Release] = []
    planned: list[Release] = []
    for (line, cells), text, moment in zip(rows, written.cells, moments, strict=True):
        if moment:
            is_planned = any(fold(cells[at]) in ("false", "no") for at in flags)
            is_early = any(fold(cells[at]) in WORDS["yes"] for at in early)
            release = Release(cells[named[0]].strip() or text.strip(), moment, is_early)
            (planned if is_planned else releases).append(release)
        elif not is_nothing(text):
            raise table.reading.wrong_cell(line, cells, dated[0], "a date like 2026-03-01")
    return sorted(releases, key=_date), planned


def _is_dated(table: Table, at: int) -> bool:
    """Say whether a column holds dates, which under a fitting header may be day numbers."""
    says_so = meaning(table.header[at])[0] == "date" or fold(table.header[at]) in _RELEASE_DATES
    return holds_dates(table.cells(at), numbers=says_so)


def _headed(table: Table, names: tuple[str, ...], among: list[int]) -> list[int]:
    return [at for name in names for at in among if fold(table.header[at]) == name]
