"""Files of failure times, intervals or counts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from miner._files.context import MOST_ROWS, ReadContext, quoted
from miner._files.failure_columns import Columns, unit_of
from miner._files.numbers import read_numbers
from miner._files.table import Table, is_number
from miner._files.vocabulary import is_footer
from miner.models.failures import FailureCounts, Failures, FailureTimes, Floats

_COMMENT = re.compile(r"#(?![A-Z#])")  # but not a spreadsheet's #N/A or #VALUE!
_TELLING = 8  # fewer values can rise throughout by chance
_MOST_TIME = 1e100  # so that sums and squares of times stay finite


@dataclass(frozen=True)
class FailureLog:
    failures: Failures
    severities: tuple[str, ...] = ()  # one for each failure time, where the file has them
    unit: str = ""  # of time, in the plural, where the file names one
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Numbers:
    """The columns in use, and the means to say which row is wrong."""

    columns: dict[str, Floats]
    lines: Sequence[int]
    reading: ReadContext

    def require(self, sound: np.ndarray, fault: str) -> None:
        if not sound.all():
            line = self.lines[int(np.argmin(sound))]
            raise self.reading.refusal(f"{self.reading.places([line])} {fault}")


def failure_log_of(table: Table, columns: Columns) -> FailureLog:
    numbers, severities = _read(table, columns)
    failures: Failures
    if "count" in columns or "cumulative" in columns:
        failures, severities = _counts(numbers), []
    elif "interval" in columns:
        failures = _intervals(numbers)
    else:
        failures, order = _times(numbers, columns["time"], table.named("time") is not None)
        severities = severities and [severities[at] for at in order]
    if isinstance(failures, FailureTimes) and (end := _stated_end(table)) > failures.end:
        failures = FailureTimes(failures.times, end)
    unit = unit_of(table, columns)
    return FailureLog(failures, tuple(severities[: failures.count]), unit, table.reading.notes)


def _stated_end(table: Table) -> float:
    """`miner export` gives the end of observation in every row, so that a quiet tail counts."""
    if "observed_hours" not in table.header:
        return 0
    ends = set(read_numbers(table.cells(table.header.index("observed_hours")), table))
    return min(ends.pop() or 0, _MOST_TIME) if len(ends) == 1 else 0


def _read(table: Table, columns: Columns) -> tuple[_Numbers, list[str]]:
    """Text below the numbers is skipped. A hole among them would shift every later time."""
    reading, width = table.reading, max(columns.values()) + 1
    used = {role: at for role, at in columns.items() if role != "severity"}
    rows = [(line, cells + [""] * (width - len(cells))) for line, cells in table.rows()]
    while rows and not _is_record(rows[-1][1], used):
        reading.skip(rows.pop()[0], "of text around the table")
    for line, cells in rows:
        if _COMMENT.match(cells[0]):
            reading.skip(line, "of text around the table")
    rows = [row for row in rows if not _COMMENT.match(row[1][0])]
    if not rows:
        raise reading.refusal("its columns hold no numbers. Check the names given with --column.")
    values = {}
    for role, at in used.items():
        read = read_numbers([cells[at] for _, cells in rows], table)
        if None in read:
            line, cells = rows[read.index(None)]
            raise reading.refusal(
                f"{reading.places([line])} has {quoted(cells[at])} in column {at + 1}, where a "
                "number should be. Mend or remove that row."
            )
        values[role] = np.array(read, float)
    numbers = _Numbers(values, [line for line, _ in rows], reading)
    for column in values.values():
        numbers.require(abs(column) < _MOST_TIME, "has an impossibly large number. Mend it.")
    severity = columns.get("severity")
    return numbers, [] if severity is None else [cells[severity].strip() for _, cells in rows]


def _is_record(cells: list[str], used: Columns) -> bool:
    return all(is_number(cells[at]) for at in used.values()) and not is_footer(cells[0])


def _intervals(numbers: _Numbers) -> FailureTimes:
    """As in Musa's files, a negative last interval is time that passed with no failure."""
    intervals = numbers.columns["interval"]
    numbers.require(intervals[:-1] >= 0, "has a negative interval. Only the last may be negative.")
    if len(intervals) >= _TELLING and _only_grows(intervals):
        numbers.reading.note(
            "The intervals never fall. If they are times from the start, name them with --column "
            "time=HEADER."
        )
    times = np.cumsum(np.abs(intervals))
    if intervals[-1] >= 0:
        return FailureTimes(times, float(times[-1]))
    numbers.reading.note(
        f"The last interval is negative, and was read as {-intervals[-1]:g} with no failure."
    )
    return FailureTimes(times[:-1], float(times[-1]))


def _times(numbers: _Numbers, at: int, is_named: bool) -> tuple[FailureTimes, list[int]]:
    times = numbers.columns["time"]
    numbers.require(times >= 0, "has a negative time. Count time from the start of testing.")
    if not is_named and (np.diff(times) > 0).any():
        numbers.require(
            np.diff(times, prepend=0) >= 0,
            f"has an earlier time than the row above. For times between failures give --column "
            f"interval={at + 1}; for times from the start, in any order, --column time={at + 1}.",
        )
    order = np.argsort(times, kind="stable")
    return FailureTimes(times[order], float(times.max())), order.tolist()


def _counts(numbers: _Numbers) -> FailureCounts:
    columns = numbers.columns
    counts = columns["count"] if "count" in columns else np.diff(columns["cumulative"], prepend=0)
    numbers.require(
        (counts >= 0) & (counts == counts.round()),
        "has a count that is negative or not whole, or a total that falls. Mend it.",
    )
    if counts.sum() > MOST_ROWS * 1000:
        raise numbers.reading.past_limit(f"{MOST_ROWS * 1000:,} failures")
    if "count" in columns and len(counts) >= _TELLING and _only_grows(counts):
        numbers.reading.note(
            "The counts never fall. If they are running totals, name them with --column "
            "cumulative=HEADER."
        )
    ends = _ends(numbers, len(counts))
    # Rows that end together are one interval: CASRE gives a row to each severity.
    distinct, interval = np.unique(ends, return_inverse=True)
    merged = np.bincount(interval, counts).astype(float)
    if distinct[0] == 0:
        numbers.require(
            (ends > 0) | (counts == 0), "has failures in an interval of no length. Mend it."
        )
        distinct, merged = distinct[1:], merged[1:]
    if not len(distinct):
        raise numbers.reading.refusal("all its intervals have no length. Check their column.")
    return FailureCounts(distinct, merged)


def _only_grows(values: Floats) -> bool:
    return bool((np.diff(values) >= 0).all() and values[-1] > values[0])


def _ends(numbers: _Numbers, rows: int) -> Floats:
    columns = numbers.columns
    index = columns.get("index", np.arange(1.0, rows + 1))
    if "length" in columns:
        numbers.require(columns["length"] >= 0, "has a negative length. Mend it.")
        return np.cumsum(columns["length"] * (np.diff(index, prepend=np.nan) != 0))
    ends = columns["time"] if "time" in columns else index - index[0] + 1
    numbers.require(np.diff(ends, prepend=0) >= 0, "is out of order. Sort the rows, oldest first.")
    return ends
