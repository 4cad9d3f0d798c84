"""A table of issues, row by row."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import cache
from itertools import islice, repeat
from operator import itemgetter
from typing import Any
from unicodedata import normalize

from miner._core.csv_text import unguarded
from miner._core.history import History, Issue
from miner._files.completeness import history_of
from miner._files.context import quoted
from miner._files.dates import DateColumn, read_dates
from miner._files.issue_columns import DATE_ROLES, LIST_ROLES, Layout, layout_of
from miner._files.table import ITEM_END, Row, Table, header_score
from miner._files.vocabulary import WORDS, fold, is_footer, is_nothing

_UNIQUE_ROLES = ("key", "title", "url", *DATE_ROLES)  # other roles have few distinct values
_NO_DATE = ("000", "1970-01-01", "9999")
_BATCH = 2000
_LONGEST_TITLE = 1000
_PULL_REQUEST = re.compile(r"/(?:pull|pulls|merge_requests|pull-requests)/\d+/?$")
_UNDER_WAY = re.compile(r"(?i)(?:in|under|ready for|a?waiting|needs|pending)[ _]")
_NAME = re.compile(r"""["']name["']: ?(["'])(.*?)\1""")
_BUGZILLA_HEADERS = {"bugid", "bugseverity", "bugstatus", "shortdesc", "creationts", "creationtime"}


def listed_history(table: Table, opened: int) -> History:
    """Read a table that has one issue in each row."""
    layout = layout_of(table, opened)
    columns, lines = _gather(table, layout)
    first_cell = columns["opened"][0] if lines else ""
    dates = _dates(table, layout, columns, lines)
    if lines and not any(dates["opened"]):
        raise table.reading.refusal(
            f"the column {quoted(table.header[opened])} has no readable date; its first value is "
            f"{quoted(first_cell)}. Write dates like 2026-03-01 17:00, or name another column "
            "with --column opened=HEADER."
        )
    headers = set(map(fold, table.header))
    if {"createdAt", "labels"} <= set(table.header) and "type" not in layout:
        table.reading.note(
            "The export has no issue types, so bugs that are marked only by a type are missed. If "
            "the project uses types, add issueType to the fields of `gh issue list --json`."
        )
    if "type" in layout and fold(table.header[layout["type"][0]]) in WORDS["bug_flags"]:
        columns["type"] = [_flagged(cell) for cell in columns["type"]]
    telling = [columns[role] for role in ("key", "title", "type", "status") if role in columns]
    issues, kept, projects, lost = [], array("q"), [], 0
    usual_type = "bug" if headers & _BUGZILLA_HEADERS else ""
    for at, issue in enumerate(_issues(columns, dates, usual_type)):
        if issue:
            issues.append(issue)
            kept.append(lines[at])
            projects.append(columns["project"][at].strip() if "project" in columns else "")
        else:
            table.reading.skip(lines[at], "with no readable opening date")
            # Stray lines of a broken cell are skipped too, but they are no issues.
            lost += all(column[at] for column in telling[:2])
    table.reading.lose(lost, len(issues))
    del columns, dates, telling  # to free their memory
    return history_of(issues, kept, projects, table.reading)


def _gather(table: Table, layout: Layout) -> tuple[dict[str, list[Any]], Sequence[int]]:
    """Collect the cells of each role, and no others: descriptions are most of an export's size."""
    columns: dict[str, list[Any]] = {role: [] for role in layout}
    lines = array("q")
    shared: dict[object, object] = {}
    for places, batch in _batches(table, layout):
        lines.extend(map(itemgetter(0), batch))
        rows = list(map(itemgetter(1), batch))
        for role, column in columns.items():
            cells = list(map(itemgetter(*places[role]), rows)) if places[role] else [""] * len(rows)
            if role == "opened" and len(places[role]) > 1:
                cells = list(map(" ".join, cells))
            column.extend(cells if role in _UNIQUE_ROLES else map(shared.setdefault, cells, cells))
    return columns, lines


def _batches(table: Table, layout: Layout) -> Iterator[tuple[Layout, list[Row]]]:
    """Yield runs of rows under one header. Exports joined end to end each have their own."""
    header, places = table.header, layout
    opened = layout["opened"][0]
    opening_header = header[opened] or None
    batch: list[Row] = []
    for row in table.rows():
        line, cells = row
        if opening_header in cells and header_score(cells, table.reading) >= min(2, len(header)):
            yield places, batch
            header, batch = [cell.strip() for cell in cells], []
            places = _moved(layout, table.header, header)
            opened = places["opened"][0]
            continue
        if len(cells) < len(header):
            cells += [""] * (len(header) - len(cells))
        if (not cells[opened] or opened == 0) and _is_notice(cells, table):
            table.reading.skip(line, "of text around the table")
            continue
        batch.append(row)
        if len(batch) == _BATCH:
            yield places, batch
            batch = []
    yield places, batch


def _moved(layout: Layout, header: list[str], new_header: list[str]) -> Layout:
    moved = {}
    for role, places in layout.items():
        names = {header[at] for at in places}
        found = [at for at, name in enumerate(new_header) if name in names]
        moved[role] = found if role in LIST_ROLES else found[: len(places)]
    return moved


def _is_notice(cells: list[str], table: Table) -> bool:
    if cells[0][:1].isdigit() or any(islice(filter(None, cells), 2, None)):
        return False
    text = (table.separator or " ").join(filter(None, cells))
    return table.reading.read_notice(text) or is_footer(text)


def _dates(
    table: Table, layout: Layout, columns: dict[str, list[Any]], lines: Sequence[int]
) -> dict[str, list[datetime | None]]:
    roles = [role for role in DATE_ROLES if role in columns]
    written = [DateColumn(table.header[layout[role][0]], columns.pop(role)) for role in roles]
    dates = dict(zip(roles, read_dates(written, lines, table.reading), strict=True))
    if "closed" in dates:
        now = table.reading.now
        columns["is_unclosed"] = list(map(_is_unset, written[1].cells))
        dates["closed"] = [at if at and at <= now else None for at in dates["closed"]]
    return dates


def _issues(
    columns: dict[str, list[Any]], dates: dict[str, list[datetime | None]], usual_type: str
) -> Iterator[Issue | None]:
    def each(role: str, clean: Callable[[str], str]) -> Iterator[str]:
        return map(clean, columns[role]) if role in columns else repeat("")

    word, outcome = cache(_word), cache(_outcome)
    resolutions = set(map(word, columns.get("resolution", ()))) - {""}
    marks_closing = any(dates.get("closed", ())) or bool(WORDS["fixed"] & {*map(fold, resolutions)})
    lists = zip(*(_lists(columns.get(role)) for role in LIST_ROLES), strict=False)
    words = zip(
        *(
            each(role, word)
            for role in ("type", "severity", "status", "resolution", "pull_request")
        ),
        strict=False,
    )
    texts = zip(each("key", _text), each("title", _text), each("url", str.strip), strict=False)
    times = zip(*(dates.get(role, repeat(None)) for role in DATE_ROLES), strict=False)
    for (opened, closed, updated), (key, title, url), said, listed, is_unclosed in zip(
        times, texts, words, lists, columns.get("is_unclosed", repeat(True)), strict=False
    ):
        if not opened:
            yield None
            continue
        kind, severity, status, resolution, flag = said
        # An empty closing date means open only in a file that marks its closed issues.
        by_date = bool(closed) if closed or (marks_closing and is_unclosed) else None
        is_closed, resolution = outcome(status, resolution, by_date, bool(resolutions))
        closed = closed if is_closed else None  # a reopened issue may keep its old date
        if "type" not in columns:  # Bugzilla and Mantis mark a request by its severity
            kind = severity.lower() if fold(severity) in WORDS["other_types"] else usual_type
        is_pull_request = _marks_pull_request(kind, flag) or bool(url and _PULL_REQUEST.search(url))
        yield Issue(
            key, opened, title, url, updated, closed, is_closed, is_pull_request, kind, listed[0],
            severity, resolution, *listed[1:],
        )  # fmt: skip


@cache
def _flagged(cell: str) -> str:
    """Turn the answer under a header like `is_bug` into a type."""
    word = fold(cell.removesuffix(".0"))
    return "bug" if word in WORDS["yes"] else "other" if word in WORDS["no"] else cell


def _text(cell: str) -> str:
    return unguarded(cell[:_LONGEST_TITLE].strip())


def _word(cell: str) -> str:
    return "" if is_nothing(cell) else _text(normalize("NFKC", cell).replace(ITEM_END, " "))


@cache
def _marks_pull_request(kind: str, flag: str) -> bool:
    is_link = "/pull" in flag  # GitHub's own field, written out as text
    return (
        is_link or fold(flag) in WORDS["yes"] or fold(kind) in ("pr", "pullrequest", "mergerequest")
    )


def _is_unset(cell: str) -> bool:
    """Say whether a date's cell is empty, or holds what databases write for no date."""
    return cell in ("", "0") or cell.startswith(_NO_DATE) or is_nothing(cell)


def _outcome(
    status: str, resolution: str, by_date: bool | None, has_resolutions: bool
) -> tuple[bool | None, str]:
    """Return whether an issue is closed, and how. A status stands in for a missing resolution."""
    if fold(resolution) in WORDS["open"]:
        return False, ""
    state = fold(status)
    if state not in WORDS["open"] | WORDS["closed"]:
        state = fold(re.split(r"[(:/-]", status)[0])  # "Won't Fix (Obsolete)", "closed-fixed"
    if state in WORDS["open"]:
        return False, resolution
    if state in WORDS["closed"]:
        return True, resolution or status
    if by_date is None and not resolution and _UNDER_WAY.match(status):
        return False, ""
    return bool(resolution) or by_date, resolution if has_resolutions else status


def _lists(cells: list[Any] | None) -> Iterator[tuple[str, ...]]:
    """Split each cell into its items. A cell is a tuple where the column is repeated."""
    if cells is None:
        return repeat(())
    distinct = set(cells)
    barred = any("|" in cell for cell in distinct if isinstance(cell, str))
    items = {
        cell: tuple(dict.fromkeys(filter(None, map(_word, _split(cell, barred)))))
        for cell in distinct
    }
    return map(items.__getitem__, cells)


def _split(cell: str | tuple[str, ...], barred: bool) -> Sequence[str]:
    if isinstance(cell, tuple):
        return cell
    if ITEM_END in cell:
        return cell.split(ITEM_END)
    if cell.startswith("[") and cell.endswith("]"):  # a list as Python or JSON writes it
        names = [name for _, name in _NAME.findall(cell)]
        return names or [item.strip(" '\"") for item in cell[1:-1].split(",")]
    if re.fullmatch(r"\d+,\d+", cell):  # a version, which a spreadsheet took for a number
        return [cell.replace(",", ".")]
    return cell.split("|") if barred else re.split(r"[,;\n]", cell)
