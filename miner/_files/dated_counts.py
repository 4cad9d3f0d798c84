"""Tables that give a count of bugs for each day or week, and no issues."""

from datetime import datetime
from itertools import accumulate, pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np

from miner._core.history import History, Issue
from miner._files.context import MOST_ROWS, quoted
from miner._files.dates import DateColumn, read_dates
from miner._files.failure_log import FailureLog
from miner._files.numbers import read_numbers
from miner._files.table import Table, holds_numbers
from miner._files.vocabulary import is_footer
from miner.models.failures import FailureCounts


class Amount(NamedTuple):
    at: datetime
    amount: float
    line: int
    is_blank: bool


def counts_column(table: Table) -> int | None:
    """The column of counts, unless each row is an issue with a title or key of its own."""
    if (named := table.named("count")) is not None:
        return named
    if table.candidates("title") or table.candidates("key"):
        return None
    return next((at for at in table.candidates("count") if holds_numbers(table.cells(at))), None)


def dated_amounts(table: Table, dated: int, at: int) -> list[Amount]:
    """Oldest first. A row that cannot be read is refused: it would pass for a zero."""
    rows = [
        (line, cells + [""] * (max(dated, at) + 1 - len(cells)))
        for line, cells in table.rows()
        if not is_footer(cells[0])
    ]
    lines = [line for line, _ in rows]
    written = DateColumn(table.header[dated], [cells[dated] for _, cells in rows])
    (moments,) = read_dates([written], lines, table.reading)
    numbers = read_numbers([cells[at].strip() or "0" for _, cells in rows], table)
    amounts = []
    for (line, cells), moment, number in zip(rows, moments, numbers, strict=True):
        if moment is None or number is None or not 0 <= number < 1e100:
            raise table.reading.refusal(
                f"{table.reading.places([line])} has {quoted(cells[dated])} and "
                f"{quoted(cells[at])} where a date and an amount of 0 or more should be. Mend or "
                "remove that row."
            )
        amounts.append(Amount(moment, number, line, not cells[at].strip()))
    return sorted(amounts)


def counted_history(table: Table, dated: int, at: int) -> History:
    amounts = _counts(table, dated, at)
    table.reading.note("The file gives counts by date, so each bug is put at its row's date.")
    moments = [moment for moment, count, *_ in amounts for _ in range(int(count))]
    issues = [Issue(str(number), moment, type="bug") for number, moment in enumerate(moments, 1)]
    return History(issues, amounts[-1].at, notes=table.reading.notes)


def counted_log(table: Table, dated: int, at: int) -> FailureLog:
    """Each row covers the usual step between dates, from its own date on."""
    amounts = _counts(table, dated, at)
    by_day: dict[float, float] = {}
    for moment, count, *_ in amounts:
        # Local dates, so that a day on which the clocks change is still one day.
        local, first = (m.astimezone(table.reading.zone) for m in (moment, amounts[0].at))
        day = (local - first).total_seconds() / 86400
        by_day[day] = by_day.get(day, 0) + count
    lengths = [later - earlier for earlier, later in pairwise(by_day)]
    ends = list(accumulate([*lengths, median_low(lengths or [1.0])]))
    failures = FailureCounts(np.array(ends), np.array(list(by_day.values())))
    return FailureLog(failures, unit="days", notes=table.reading.notes)


def _counts(table: Table, dated: int, at: int) -> list[Amount]:
    amounts = dated_amounts(table, dated, at)
    amounts = [row for row in amounts if not table.reading.is_future(row.at, row.line)]
    while amounts and amounts[-1].is_blank:
        table.reading.skip(amounts.pop().line, "at the end with no count")
    if not amounts or not all(row.amount.is_integer() for row in amounts):
        raise table.reading.refusal(
            f"the column {quoted(table.header[at])} holds no whole counts. Check --column count."
        )
    if sum(row.amount for row in amounts) > MOST_ROWS:
        raise table.reading.past_limit(f"{MOST_ROWS:,} bugs")
    return amounts
