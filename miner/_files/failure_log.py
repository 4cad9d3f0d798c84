"""Files of failure times, intervals or counts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise
from math import isclose
from statistics import median_low, mode

import numpy as np

from miner._files import failure_columns
from miner._files.bare_columns import by_shape
from miner._files.context import MOST_ROWS, quoted
from miner._files.failure_columns import Columns, column_options
from miner._files.fixed_width import first_table
from miner._files.numbers import read_numbers
from miner._files.projects import of_chosen_project
from miner._files.row_labels import failed_rows, outcome_column, period_numbers, unwrapped
from miner._files.table import Row, Table, is_number, table_of
from miner._files.vocabulary import is_footer, is_nothing
from miner.models.failures import FailureCounts, Failures, FailureTimes, Floats

_COMMENT = re.compile(r"#(?![A-Z#]|\d+$)")  # but not a spreadsheet's #N/A, or a number like #12
_IN_ORDER = (
    "Number the rows in order, oldest first. If they hold several series, name the column that "
    "tells them apart with --column project=HEADER."
)
_MOST_TIME = 1e100  # so that sums and squares of times stay finite


@dataclass(frozen=True)
class FailureLog:
    failures: Failures
    severities: tuple[str, ...] = ()  # one for each failure time, where the file has them
    unit: str = ""  # of time, in the plural, where the file names one
    notes: tuple[str, ...] = ()


def failure_log_of(table: Table) -> FailureLog | None:
    """Read a table as failure data, if it holds any."""
    table = _trimmed(_stacked(_upright(table)))
    if not failure_columns.numeric_columns(table):
        return None
    table = of_chosen_project(table, pool=False)
    numbers = failure_columns.numeric_columns(table)
    found, outcome = failure_columns.named_roles(table, numbers), outcome_column(table)
    if outcome is not None and (columns := failure_columns.timed(table, numbers, outcome)):
        numbers.pop(outcome, None)
    else:
        columns, outcome = failure_columns.by_header(table, numbers), None
    filled = list(filter(table.is_filled, range(len(table.header))))
    is_plain = list(numbers) == filled and (len(filled) <= 2 or not table.has_header)
    if not columns and is_plain and "other" not in found:
        columns = by_shape(table, numbers)
    if not columns:
        return None
    _refuse_parts(table, columns)
    failure_columns.check(table, numbers, columns)
    failure_columns.note_unused(table, numbers, columns)
    if "interval" in columns and "index" in found and _starts_again(numbers[found["index"]]):
        columns["index"] = found["index"]  # so that their order is checked
    return _read(table, columns, columns.pop("severity", table.find("severity")), outcome)


def _refuse_parts(table: Table, columns: Columns) -> None:
    """Stop at counts for each part of a program, which no column puts in order of time."""
    part = table.find("components")
    is_ordered = (
        any(map(table.candidates, ("time", "date", "index"))) or table.named("count") is not None
    )
    if "count" in columns and part is not None and not is_ordered and len({*table.cells(part)}) > 1:
        raise table.reading.wrong_table(
            f"it counts failures by {quoted(table.name(part))}, not by time. If the rows are "
            f"consecutive intervals of one test, give {column_options(table, columns)}."
        )


def _starts_again(index: list[float]) -> bool:
    """Say whether rows are numbered backwards, or from 1 more than once."""
    return {1, 2, 3} <= set(index) and any(a > b == 1 for a, b in pairwise(index))


def _upright(table: Table) -> Table:
    """Turn a table whose series run across the page."""
    rows = [cells for _, cells in table.sample]
    if table.has_header or len(table.header) < max(2 * len(rows) + 1, 5) or len(rows) > 5:
        return table
    table.reading.place = "column"
    turned = zip(*(cells for _, cells in table.padded_rows()), strict=False)
    return table_of(enumerate(map(list, turned), 1), table.reading)


def _stacked(table: Table) -> Table:
    """Make one table from its blocks side by side, each under the same header."""
    header = table.header
    width = header.index(header[0], 1) if header[0] and header[0] in header[1:] else len(header)
    if width in (1, len(header)) or header != (header[:width] * len(header))[: len(header)]:
        return table
    rows = list(table.padded_rows())
    blocks = (
        (line, cells[at : at + width])
        for at in range(0, len(header), width)
        for line, cells in rows
    )
    return replace(table, header=header[:width]).holding([row for row in blocks if any(row[1])])


def _trimmed(table: Table) -> Table:
    """Drop comments, the rest of a header of several lines, and text or totals at the end."""
    every = list(first_table(table.padded_rows(), table.reading))
    rows = [row for row in every if not _COMMENT.match(row[1][0])]
    lead = next(filter(table.is_filled, range(len(table.header))), 0)

    def kind(row: Row) -> tuple[bool, bool]:
        return is_number(row[1][lead]), not row[1][lead].strip()

    usual = mode(map(kind, rows)) if rows else None
    while rows and (kind(rows[-1]) != usual or is_footer(rows[-1][1][lead])):
        rows.pop()
    if len(table.header) == 1 and len(rows) > 8:
        *above, last = read_numbers([cells[0] for _, cells in rows], table)
        if last and isclose(last, sum(filter(None, above))) and last not in above:
            rows.pop()
    while rows and len(table.header) > 1 and not re.search(r"\d", "".join(rows[0][1])):
        rows.pop(0)
    for line in {line for line, _ in every} - {line for line, _ in rows}:
        table.reading.skip(line, "of text around the table")
    return table.holding(rows)


def _read(table: Table, columns: Columns, severity: int | None, outcome: int | None) -> FailureLog:
    """Read the chosen columns. A hole among the numbers would shift every later time."""
    reading, rows = table.reading, list(table.padded_rows())
    while rows and any(is_nothing(rows[-1][1][at]) for at in columns.values()):
        reading.skip(rows.pop()[0], "at the end with no count or time")
    if len(rows) > 1 and sum(map(bool, rows[1][1])) > 1 and not "".join(rows[0][1]).strip(" 0.,"):
        reading.skip(rows.pop(0)[0], "of zeros at the start")  # a plot's origin, or pandas' header
    if not rows:
        raise reading.refusal("its columns hold no numbers. Check the names given with --column.")
    _refuse_split_numbers(table, rows)
    values = {}
    for role, at in columns.items():
        read = read_numbers([cells[at] for _, cells in rows], table)
        if None in read:
            raise reading.wrong_cell(*rows[read.index(None)], at, "a number")
        values[role] = np.array(read, float)
    if values.keys() <= {"count", "cumulative"} and (index := period_numbers(rows)):
        values["index"] = np.array(index, float)
    data = Sequences(values, [line for line, _ in rows], table, columns)
    for column in values.values():
        data.require(abs(column) < _MOST_TIME, "has an impossibly large number. Mend it.")
    unit = failure_columns.unit_of(table, columns)
    if "count" in columns or "cumulative" in columns:
        return FailureLog(data.counts(), (), unit, reading.notes)
    failures = data.intervals() if "interval" in columns else data.times()
    order = np.argsort(values["time"], kind="stable") if "time" in values else range(failures.count)
    timed = [rows[at] for at in order]
    failed = failed_rows(table, outcome, timed)
    failures = FailureTimes(failures.times[failed], max(failures.end, _stated_end(table)))
    graded = () if severity is None else compress((row[severity] for _, row in timed), failed)
    return FailureLog(failures, tuple(map(str.strip, graded)), unit, reading.notes)


def _refuse_split_numbers(table: Table, rows: Sequence[Row]) -> None:
    """Stop at a row with a number too many, as when 1,479 or 1 479 falls into two cells."""
    if table.separator not in (",", " "):
        return
    sizes = [sum(map(bool, cells)) for _, cells in rows]
    width = max(sum(map(bool, table.header)), median_low(sizes))
    for (line, cells), size in zip(rows, sizes, strict=True):
        is_unnamed = not any(table.header[width:])
        if size == width + 1 and is_unnamed and all(map(is_number, cells[width - 1 : size])):
            raise table.reading.refusal(
                f"{table.reading.places([line])} has {size} values where the others have {width}. "
                "Write its numbers with a decimal point and no mark for thousands, or remove the "
                "extra value."
            )


def _stated_end(table: Table) -> float:
    """Read the end of observation that `miner export` gives in every row."""
    if "observed_hours" not in table.header:
        return 0
    ends = set(read_numbers(table.cells(table.header.index("observed_hours")), table))
    return min(ends.pop() or 0, _MOST_TIME) if len(ends) == 1 else 0


@dataclass(frozen=True)
class Sequences:
    """The columns in use, by role, with the means to say which row is wrong."""

    values: dict[str, Floats]
    lines: Sequence[int]
    table: Table
    columns: Columns

    def require(self, sound: np.ndarray, fault: str) -> None:
        if not sound.all():
            reading = self.table.reading
            raise reading.refusal(f"{reading.places([self.lines[int(np.argmin(sound))]])} {fault}")

    def require_order(self, role: str, cure: str) -> None:
        """Stop where a column falls, and blame the row above if that one stands out."""
        values = self.values[role]
        sound = np.diff(values, prepend=values[0]) >= 0
        at = int(np.argmin(sound))
        near = values[max(at - 2, 0) : at + 2]
        if len(near) == 4 and near[0] <= near[2] <= near[3] < near[1]:
            self.require(np.arange(len(values)) != at - 1, f"is above the rows after it. {cure}")
        self.require(sound, f"is below the row before it. {cure}")

    def intervals(self) -> FailureTimes:
        """Add up intervals. As in Musa's files, a negative last one passed with no failure."""
        intervals = self.values["interval"]
        if "index" in self.values:
            self.require_order("index", _IN_ORDER)
        self.require(intervals[:-1] >= 0, "has a negative interval. Only the last may be negative.")
        times = np.cumsum(np.abs(intervals))
        if intervals[-1] >= 0:
            return FailureTimes(times, float(times[-1]))
        self.table.reading.note(
            f"The last interval is negative, and was read as {-intervals[-1]:g} with no failure."
        )
        return FailureTimes(times[:-1], float(times[-1]))

    def times(self) -> FailureTimes:
        times = self.values["time"]
        self.require(times >= 0, "has a negative time. Count time from the start of testing.")
        if self.table.named("time") is None and (np.diff(times) > 0).any():
            self.require_order(
                "time",
                f"Mend it; or for times between failures give {self._as('time', 'interval')}, and "
                f"for times from the start, in any order, {self._as('time', 'time')}.",
            )
        return FailureTimes(np.sort(times), float(times.max()))

    def each_count(self) -> Floats:
        if "count" in self.values:
            role, counts = "count", self.values["count"]
        else:
            role, counts = "cumulative", np.diff(self.values["cumulative"], prepend=0)
            cure = f"Mend a total that falls, or for counts give {self._as(role, 'count')}."
            self.require_order(role, cure)
        self.require(
            (counts >= 0) & (counts == counts.round()),
            f"has a count that is negative or not whole, in column {self.columns[role] + 1}. The "
            "models need whole failures: round the counts, or name their column with --column.",
        )
        if counts.sum() > MOST_ROWS * 1000:
            raise self.table.reading.past_limit(f"{MOST_ROWS * 1000:,} failures")
        return counts

    def counts(self) -> FailureCounts:
        counts = self.each_count()
        ends = self._ends(len(counts))
        # Rows that end together are one interval: CASRE gives a row to each severity.
        distinct, interval = np.unique(ends, return_inverse=True)
        merged = np.bincount(interval, counts).astype(float)
        if distinct[0] == 0:
            sound = (ends > 0) | (counts == 0)
            self.require(sound, "has failures in an interval of no length. Give it one.")
            distinct, merged = distinct[1:], merged[1:]
        if not len(distinct):
            raise self.table.reading.refusal("its intervals have no length. Check their column.")
        return FailureCounts(distinct, merged)

    def _ends(self, rows: int) -> Floats:
        if "index" in self.columns:
            header = self.table.header[self.columns["index"]]
            self.values["index"] = np.array(unwrapped(self.values["index"].tolist(), header))
        index = self.values.get("index", np.arange(1.0, rows + 1))
        if "length" in self.values:
            self.require(self.values["length"] >= 0, "has a negative length. Mend it.")
            return np.cumsum(self.values["length"] * (np.diff(index, prepend=np.nan) != 0))
        for role in self.values.keys() & {"time", "index"}:
            self.require_order(role, _IN_ORDER)
        if "time" not in self.values:
            steps = np.diff(np.unique(index))
            return np.asarray(index - index[0] + (steps.min() if len(steps) else 1))
        ends = self.values["time"]
        self.require(ends >= 0, "has a negative time. Count time from the start of testing.")
        is_numbered_from_0 = (ends == np.arange(rows)).all() and self.each_count()[0]
        return ends + 1 if is_numbered_from_0 else ends

    def _as(self, role: str, other: str) -> str:
        return column_options(self.table, {other: self.columns[role]})
