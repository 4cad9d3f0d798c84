"""Which columns of a table of numbers hold failure times, intervals, counts and lengths."""

import re
from dataclasses import replace
from itertools import accumulate, pairwise
from math import isclose

from miner._files.context import ReadContext
from miner._files.numbers import read_numbers
from miner._files.table import Table, holds_numbers
from miner._files.vocabulary import meaning

Columns = dict[str, int]

_DATA_ROLES = ("time", "interval", "count", "cumulative", "length")
_UNITS = r"(mil+isecond|second|minute|hour|day|week|month|year)s?"
_UNIT_IN_HEADER = re.compile(rf"(?<![a-z]){_UNITS}(?![a-z])", re.IGNORECASE)
_UNIT_IN_PROSE = re.compile(rf"(?:^|\b(?:in|by)\s){_UNITS}\b", re.IGNORECASE)
# What a header that is not listed says in other words, and the listed one that it stands for.
_PARAPHRASES = (
    (r"between|inter-?fail|since (?:the )?(?:last|prev)", "interval"),
    (r"\bcum.*time", "time"),
    (r"\bcum.*(?:fail|fault|err|defect|bug)", "cumulative"),
    (r"(?:freq\w*|number|num|no|count|#)\W*(?:of)?\W*(?:fail|fault|err|defect|bug)", "count"),
)
_BETWEEN = re.compile(r"between|inter-?fail|since (?:the )?(?:last|prev)|tbf", re.IGNORECASE)
_COUNTS = re.compile(
    r"\bcounts?\b|(?:number|no\.?|#) of (?:fail|fault|err|defect|bug)", re.IGNORECASE
)


def failure_columns(table: Table) -> Columns:
    """The columns by role, or none if this is no failure log."""
    numeric = [at for at in range(len(table.header)) if holds_numbers(table.cells(at))]
    if not numeric:
        return {}
    columns = _by_header(_paraphrased(table), numeric)
    filled = list(filter(table.is_filled, range(len(table.header))))
    is_bare = not table.has_header or len(table.header) <= 2
    if not columns and is_bare and numeric == filled == list(range(len(numeric))):
        columns = _by_shape(table, [_values(table, at) for at in numeric])
    if columns and (severity := table.find("severity")) is not None:
        columns["severity"] = severity
    return columns


def unit_of(table: Table, columns: Columns) -> str:
    timed = [table.header[at] for role, at in columns.items() if role not in ("count", "severity")]
    found = [
        *map(_UNIT_IN_HEADER.search, timed),
        *map(_UNIT_IN_PROSE.search, reversed(table.preamble)),
    ]
    unit = next((match[1].lower() for match in found if match), "")
    return unit and f"{unit}s".replace("milis", "millis")


def _is_index(values: list[float]) -> bool:
    return all(later - earlier == 1 for earlier, later in pairwise(values))


def _values(table: Table, at: int) -> list[float]:
    quiet = replace(table, reading=ReadContext("", table.reading.options))
    return [number for number in read_numbers(table.cells(at), quiet) if number is not None]


def _paraphrased(table: Table) -> Table:
    def listed(header: str) -> str:
        if meaning(header)[0] or header in table.reading.options.columns.values():
            return header
        said = header.lower().replace("_", " ")[:100]
        return next((name for words, name in _PARAPHRASES if re.search(words, said)), header)

    return replace(table, header=list(map(listed, table.header)))


def _by_header(table: Table, numeric: list[int]) -> Columns:
    given = {role: at for role in _DATA_ROLES if (at := table.named(role)) is not None}
    found = {
        role: usable[0]
        for role in (*_DATA_ROLES, "index", "date")
        if (usable := [at for at in table.candidates(role) if at in numeric])
    } | given
    tallies = [role for role in ("count", "cumulative") if role in found]
    counts = next((role for role in (*given, *tallies) if role in tallies), None)
    if counts and counts not in given and _numbers_failures(table, found[counts], found, given):
        counts = None
    if counts:
        return {counts: found[counts]} | _exposure(table, found, given)
    for role in (*given, "interval", "time"):
        if role in found and role != "length":
            return {role: found[role]}
    return {}


def _numbers_failures(table: Table, at: int, found: Columns, given: Columns) -> bool:
    """Whether a column of "failures" beside their times only numbers them."""
    values = _values(table, at)
    timed = "time" in found or "interval" in found
    return (timed and len(values) > 2 and values[0] == 1 and _is_index(values)) or (
        "interval" in given
    )


def _exposure(table: Table, found: Columns, given: Columns) -> Columns:
    """Where the intervals of counts end, or how long they are."""
    roles = (*given, "length", "time", "interval", "date", "index")
    role = next((r for r in roles if r in found and r not in ("count", "cumulative")), None)
    if role is None:
        return {}
    values = _values(table, found[role])
    rises = values == sorted(values) and len(set(values)) > len(values) / 2
    if role in given:
        return {role: found[role]}
    if role in ("date", "index") or (role == "interval" and _is_index(values)):
        return {"index": found[role]}
    if role == "time" and rises:
        return {"time": found[role]}
    if role != "length" or (rises and len(values) > 5):
        table.reading.note(
            f"Column {found[role] + 1} was read as the length of each interval. If it is the time "
            f"at its end, give --column time={found[role] + 1}."
        )
    return {"length": found[role]}


def _by_shape(table: Table, columns: list[list[float]]) -> Columns:
    """CASRE's forms, and bare columns. Rows are numbered in the first, if there are several."""
    if len(columns) == 1:
        return _lone(table, 0, columns[0])
    steps = {later - earlier for earlier, later in pairwise(columns[0])}
    if len(columns) >= 4 and steps <= {0, 1} and _are_whole(columns[1]):
        return {"index": 0, "count": 1, "length": 2}
    if not _is_index(columns[0]) or len(columns) > 3:
        raise table.reading.refusal(
            "its columns of numbers have no header. Name them by number: --column time=N, "
            "--column interval=N, or --column count=N with --column length=N."
        )
    if len(columns) == 2:
        return _lone(table, 1, columns[1])
    _, second, third = columns
    if all(map(isclose, accumulate(second), third)):
        return _lone(table, 1, second)
    if all(value in range(1, 10) for value in third) and not _says(table, _COUNTS):
        if len(set(third)) == 1:  # which could as well be the length of intervals of counts
            return _lone(table, 1, second, may_be_times=False) | {"severity": 2}
        return {"interval": 1, "severity": 2}
    if _are_whole(second) and not _says(table, _BETWEEN):
        table.reading.note(
            "Column 2 was read as the failures in each interval, and column 3 as its length. If "
            "column 2 holds times between failures, give --column interval=2."
        )
        return {"index": 0, "count": 1, "length": 2}
    return _lone(table, 1, second)


def _lone(table: Table, at: int, values: list[float], *, may_be_times: bool = True) -> Columns:
    if _says(table, _BETWEEN) != _says(table, _COUNTS):
        return {"interval" if _says(table, _BETWEEN) else "count": at}
    interval, count = f"--column interval={at + 1}", f"--column count={at + 1}"
    if may_be_times and values == sorted(values):
        table.reading.note(
            f"Column {at + 1} was read as failure times from the start, since it never falls. If "
            f"it holds the times between failures, give {interval}."
        )
        return {"time": at}
    half = len(values) // 2
    if _are_whole(values) and max(values) <= 100 and sum(values[:half]) > sum(values[-half:]):
        raise table.reading.refusal(
            f"column {at + 1} could hold counts of failures or the times between them. Give "
            f"{count} or {interval}."
        )
    table.reading.note(
        f"Column {at + 1} was read as the times between failures. If it holds counts, give {count}."
    )
    return {"interval": at}


def _says(table: Table, words: re.Pattern[str]) -> bool:
    unknown = [header for header in table.header if not meaning(header)[0]]
    return any(map(words.search, (*table.preamble, *unknown)))


def _are_whole(values: list[float]) -> bool:
    return all(value.is_integer() for value in values)
