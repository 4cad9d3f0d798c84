"""Tables that give a count of bugs for each day or week, and no issues."""

import re
from datetime import datetime
from itertools import accumulate, pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np

from miner._core.history import History, Issue
from miner._files import failure_columns
from miner._files.context import MOST_ROWS, listed, quoted
from miner._files.dates import DateColumn, read_dates
from miner._files.failure_columns import Columns, Numbers, column_options
from miner._files.failure_log import FailureLog, Sequences
from miner._files.numbers import read_numbers
from miner._files.projects import of_chosen_project
from miner._files.table import Table
from miner._files.vocabulary import is_footer, is_nothing, meaning
from miner.models.failures import FailureCounts, Floats

_TIME_OF_DAY = re.compile(r"(?<![\d:+-])(?!00?:00)\d\d?:\d\d")


class DatedRow(NamedTuple):
    at: datetime
    line: int
    cells: list[str]


def dated_rows(table: Table, dated: int) -> list[DatedRow]:
    """Read the rows, oldest first. One with no date is refused: it would pass for a zero."""
    rows = [row for row in table.padded_rows() if not is_footer(row[1][0])]
    written = DateColumn(table.header[dated], [cells[dated] for _, cells in rows])
    (moments,) = read_dates([written], [line for line, _ in rows], table.reading)
    if None in moments:
        line, cells = rows[moments.index(None)]
        raise table.reading.wrong_cell(line, cells, dated, "a date")
    return sorted(DatedRow(at, *row) for at, row in zip(moments, rows, strict=True) if at)


def amounts(table: Table, rows: list[DatedRow], at: int) -> list[float]:
    """Read a column of amounts, in which an empty cell is 0."""
    values = read_numbers(
        [(row.cells[at].strip(" -") and row.cells[at]) or "0" for row in rows], table
    )
    for row, value in zip(rows, values, strict=True):
        if value is None or not 0 <= value < 1e100:
            raise table.reading.wrong_cell(row.line, row.cells, at, "an amount of 0 or more")
    return [value or 0.0 for value in values]


def counts_column(table: Table, dated: int) -> Columns:
    """Find the column of counts or their running total, or none if each row is one issue."""
    numbers, given = _numbers(table, dated), table.reading.options.columns
    found = failure_columns.named_roles(table, numbers)
    if (at := table.find("count")) is not None and table.sample and not table.is_filled(at):
        found.setdefault("count", at)
    roles = [
        r for r in (*given, "count", "cumulative") if r in ("count", "cumulative") and r in found
    ]
    if roles and roles[0] in given:
        return {roles[0]: found[roles[0]]}
    keys, is_opening = table.candidates("key"), meaning(table.header[dated])[0] == "opened"
    has_keys = not all(failure_columns.numbers_rows(numbers.get(at, ())) for at in keys)
    has_states = (keys or is_opening) and (table.candidates("status") or table.candidates("type"))
    if table.candidates("title") or has_keys or has_states:
        return {}
    if roles:
        at = found[roles[0]]
        return {} if failure_columns.numbers_rows(numbers.get(at, ())) else {roles[0]: at}
    return {} if is_opening or "opened" in given else _unnamed_counts(table, dated, numbers)


def _unnamed_counts(table: Table, dated: int, numbers: Numbers) -> Columns:
    """Stop at days that each stand once, with nothing but numbers beside them."""
    days = table.cells(dated)
    filled = set(filter(table.is_filled, range(len(table.header))))
    whole = [
        at
        for at, values in numbers.items()
        if all(map(float.is_integer, values))
        and not (meaning(table.header[at])[0] or failure_columns.numbers_rows(values))
    ]
    is_daily = len(set(days)) == len(days) and not any(map(_TIME_OF_DAY.search, days))
    if not (whole and is_daily and filled == {dated, *numbers}):
        return {}
    if not table.has_header and filled == {dated, dated + 1}:
        return {"count": whole[0]}
    raise table.reading.refusal(
        f"its rows may be bugs, or counts. If column {quoted(table.name(whole[-1]))} counts "
        f"new bugs, give {column_options(table, {'count': whole[-1]})}; if each row is one bug, "
        f"{column_options(table, {'opened': dated})}."
    )


def counted_history(table: Table, dated: int, counted: Columns) -> History:
    """Read the counts as bugs, each at its row's date."""
    rows, counts = _counts(table, dated, counted)
    reading = table.reading
    if counts.sum() > MOST_ROWS:
        raise reading.past_limit(f"{MOST_ROWS:,} bugs")
    reading.note("The file gives counts by date, so each bug is put at its row's date.")
    if unused := failure_columns.unused_columns(table, _numbers(table, dated), counted.values()):
        reading.note(
            f"Not used: column {listed(list(map(table.name, unused)))}. If one is the test effort, "
            "head it `usage`, and give this file as --usage-file too, with --clock usage."
        )
    moments = [row.at for row, count in zip(rows, counts, strict=True) for _ in range(int(count))]
    issues = [Issue(str(number), moment, type="bug") for number, moment in enumerate(moments, 1)]
    return History(issues, rows[-1].at, notes=reading.notes)


def counted_log(table: Table, dated: int, counted: Columns) -> FailureLog:
    """Read the counts as intervals. Unless a column of lengths is named, each lasts to the next."""
    rows, counts = _counts(table, dated, counted)
    if (effort := table.named("length")) is not None:
        where = {"count": min(counted.values()), "length": effort}
        columns = {"count": counts, "length": np.array(amounts(table, rows, effort))}
        failures = Sequences(columns, [row.line for row in rows], table, where).counts()
        unit = failure_columns.unit_of(table, {"length": effort})
        return FailureLog(failures, unit=unit, notes=table.reading.notes)
    failure_columns.note_unused(table, _numbers(table, dated), counted)
    # Local dates, so that a day on which the clocks change is still one day.
    local = [row.at.astimezone(table.reading.zone) for row in rows]
    days, day = np.unique(
        [(at - local[0]).total_seconds() / 86400 for at in local], return_inverse=True
    )
    lengths = [later - earlier for earlier, later in pairwise(days)]
    ends = list(accumulate([*lengths, median_low(lengths or [1.0])]))
    failures = FailureCounts(np.array(ends), np.bincount(day, counts).astype(float))
    return FailureLog(failures, unit="days", notes=table.reading.notes)


def _numbers(table: Table, dated: int) -> Numbers:
    numbers = failure_columns.numeric_columns(table)
    numbers.pop(dated, None)
    return numbers


def _counts(table: Table, dated: int, counted: Columns) -> tuple[list[DatedRow], Floats]:
    """Read the rows that have been observed, and the bugs in each."""
    reading, ((role, at),) = table.reading, counted.items()
    rows = dated_rows(of_chosen_project(table, pool=role == "count"), dated)
    rows = [row for row in rows if not reading.is_future(row.at, row.line)]
    while rows and is_nothing(rows[-1].cells[at]):
        reading.skip(rows.pop().line, "at the end with no count")
    if not rows:
        raise reading.refusal(
            f"column {quoted(table.name(at))} has no count up to today. Fill it in."
        )
    values = amounts(table, rows, at)
    in_order = table.holding([(row.line, row.cells) for row in rows])
    numbers = _numbers(in_order, dated) | {at: values[: len(in_order.sample)]}
    failure_columns.check(table, numbers, counted)
    lines = [row.line for row in rows]
    return rows, Sequences({role: np.array(values)}, lines, table, counted).each_count()
