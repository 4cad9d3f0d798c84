"""Columns of numbers that no header names, read by their shape where only one reading fits."""

import re
from itertools import pairwise, permutations
from statistics import median

from miner._files.failure_columns import (
    UNIT_NAME,
    Columns,
    Numbers,
    column_options,
    is_index,
    is_running_total,
    rises,
    steps,
)
from miner._files.numbers import unit_in
from miner._files.table import Table
from miner._files.vocabulary import FAILURE, meaning

_STATED = {
    "interval": re.compile(r"between|inter-?fail|since (?:the )?(?:last|prev)|tbf", re.IGNORECASE),
    "count": re.compile(rf"\bcounts?\b|(?:number|no\.?|#) of {FAILURE}", re.IGNORECASE),
}
_PERIOD = re.compile(r"day|week|month|period|sprint", re.IGNORECASE)
_TIME = re.compile(r"time|hour|minute|second", re.IGNORECASE)
_MEANINGS = {
    "time": "time from the start",
    "interval": "the times between failures",
    "count": "the failures in each interval",
    "cumulative": "the running total of failures",
    "length": "the length of each interval",
}


def by_shape(table: Table, numbers: Numbers) -> Columns:
    """Choose the only plausible reading and say so, or refuse and name the option for each."""
    readings = _readings(table, numbers)
    if (length := table.named("length")) is not None:
        readings = [c | {"length": length} for c in readings if c.get("count", length) != length]
    if not readings:
        raise table.reading.refusal(
            "its columns of numbers have no header. Name them by number: --column time=N, "
            "--column interval=N, or --column count=N with --column length=N. If they are all one "
            "series, put one value on each line."
        )
    said = [
        " and ".join(f"column {at + 1} as {_MEANINGS[r]}" for r, at in c.items() if r in _MEANINGS)
        for c in readings
    ]
    if len(readings) > 1:
        raise table.reading.refusal(
            f"nothing in it says whether to read {', or '.join(said)}. Give "
            f"{' or '.join(column_options(table, columns) for columns in readings)}."
        )
    table.reading.note(f"The shape of the numbers shows {said[0]}.")
    return readings[0]


def _readings(table: Table, numbers: Numbers) -> list[Columns]:
    """List the plausible readings. Rows are numbered in the first column, if there are several."""
    first, *rest = numbers
    if not rest:
        return _lone(table, first, numbers[first])
    is_severity = set(numbers[rest[-1]]) <= set(range(1, 10))
    for at, total in permutations(rest if is_index(numbers[first]) else numbers, 2):
        if is_running_total(numbers[total], numbers[at]) and len(set(numbers[at])) > 1:
            return _lone(table, at, numbers[at], may_be_total=False)
    # CASRE's counts, in 4 or 7 columns. It gives an interval a row for each severity.
    if len(rest) in (3, 6) and is_severity and set(steps(numbers[first])[1:]) <= {0, 1}:
        return [{"index": first, "count": rest[0], "length": rest[1]}]
    if not is_index(numbers[first]):
        # Without its row numbers, CASRE's layout is known only if its other columns never vary.
        if set(numbers[rest[-1]]) != {1} or len(set(numbers[rest[0]])) > 1 or len(rest) > 2:
            return []
        if len(rest) == 2:
            return [{"count": first, "length": rest[0]}] if _may_be_counts(numbers[first]) else []
        return _lone(table, first, numbers[first])
    if len(rest) == 1:
        return _lone(table, rest[0], numbers[rest[0]])
    if len(rest) > 2:  # C-SFRAT's counts, and then its measures of effort
        return [{"count": rest[0]}] * _may_be_counts(numbers[rest[0]])
    return _pair(table, numbers, *rest, is_severity=is_severity)


def _pair(
    table: Table, numbers: Numbers, second: int, third: int, *, is_severity: bool
) -> list[Columns]:
    """Read two columns as counts and their exposure, or as times and their severities."""
    values, stated = numbers[second], _stated_role(table)
    counted = [
        {role: at, "time" if rises(numbers[other]) else "length": other}
        for at, other in [(second, third), (third, second)][: 2 - is_severity]
        for role, each in [_counted(numbers[at])]
        if _may_be_counts(each) and len(set(numbers[at])) > 1 and all(numbers[other])
    ]
    # A unit alone on the first line marks CASRE's times, unless zeros suggest counts.
    is_casre = is_severity and any(map(UNIT_NAME.fullmatch, table.preamble)) and all(values)
    # Musa's files give the day of each failure after its interval, where totals could stand.
    is_uneven = not (_may_be_counts(values) or rises(values))
    if counted and stated != "interval" and (stated or not (is_severity or is_uneven)):
        return counted
    timed = {"time" if rises(values) and not is_casre and len(values) > 7 else "interval": second}
    timed |= {"severity": third} if is_severity else {}
    return [timed] if is_casre or stated == "interval" else [*counted, timed]


def _lone(
    table: Table, at: int, values: list[float], *, may_be_total: bool = True
) -> list[Columns]:
    """Read one column as times or as counts, which are running totals if they never fall."""
    if role := _stated_role(table):
        return [{role: at}]
    is_total = may_be_total and values == sorted(values) and len(set(values)) > 1
    counted, timed = (
        ({"cumulative": at}, {"time": at}) if is_total else ({"count": at}, {"interval": at})
    )
    numbering = " ".join(table.header[:at])
    if _TIME.search(f"{table.header[at]} {unit_in(table.cells(at))}"):
        return [timed]
    if _PERIOD.search(numbering) and all(map(float.is_integer, values)):
        return [counted]
    each, half = steps(values) if is_total else values, len(values) // 2
    # Totals of failures level off, where the times of failures spread out.
    spreads = is_total and all(each[1:]) and sum(each[:half]) < sum(each[-half:])
    is_timed = re.search(FAILURE, numbering.lower()) or spreads or not _may_be_counts(each)
    return [timed] if is_timed else [counted, timed]


def _counted(values: list[float]) -> tuple[str, list[float]]:
    """Return the role that a column would have as failures, and its failures in each row."""
    is_total = len(values) > 4 and values == sorted(values)
    return ("cumulative", steps(values)) if is_total else ("count", values)


def _may_be_counts(values: list[float]) -> bool:
    """Say whether the values are whole, and small or steadier than times between failures are."""
    if not values or not all(value.is_integer() and value >= 0 for value in values):
        return False
    # Of two exponential times, the shorter is under a third of the longer half the time.
    ratios = [min(pair) / max(*pair, 1) for pair in pairwise(values)]
    return max(values) <= 100 or (len(ratios) > 7 and median(ratios) > 0.7)


def _stated_role(table: Table) -> str:
    """Return the one role that the text above the numbers speaks of, if there is one."""
    text = " ".join([*table.preamble, *(name for name in table.header if not meaning(name)[0])])
    roles = [role for role, words in _STATED.items() if words.search(text)]
    return roles[0] if len(roles) == 1 else ""
