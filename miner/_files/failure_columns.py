"""Which columns of numbers hold failure times, intervals, counts and lengths, by their headers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from math import isclose

from miner._files.context import ReadContext, listed
from miner._files.numbers import holds_durations, read_numbers, unit_in
from miner._files.table import Table, holds_numbers
from miner._files.vocabulary import numeric_meaning

Columns = dict[str, int]  # positions, by role
Numbers = dict[int, list[float]]  # a sample of each column of numbers, by position

_DATA_ROLES = ("time", "interval", "count", "cumulative", "length")
_READ = ("count", "cumulative", "interval", "time")  # in order of preference
_IGNORED = ("key", "severity", "closed", "project", "derived", "other")
_UNITS = r"(mil+isecond|second|minute|hour|day|week|month|year)s?"
UNIT_NAME = re.compile(rf"(?<![a-z]){_UNITS}(?![a-z])", re.IGNORECASE)
_UNIT_IN_PROSE = re.compile(rf"(?:^|\b(?:in|by)\s){_UNITS}\b", re.IGNORECASE)
# For each role: its running total's role, and the fewest values that seldom rise by chance.
_TOTALS = {"count": ("cumulative", 5), "interval": ("time", 8), "length": ("time", 8)}


def numeric_columns(table: Table) -> Numbers:
    """Read a sample of every column of numbers."""
    quiet = replace(table, reading=ReadContext("", table.reading.options))
    given = [table.named(role) for role in _DATA_ROLES]
    numbers = {}
    for at, header in enumerate(table.header):
        cells = table.cells(at)
        is_span = numeric_meaning(header)[0] in ("interval", "length")
        if at in given or holds_numbers(cells) or (is_span and holds_durations(cells)):
            numbers[at] = [value for value in read_numbers(cells, quiet) if value is not None]
    return numbers


def named_roles(table: Table, numbers: Numbers) -> Columns:
    """Find the column of each role that the options or the headers name, the options' first."""
    found = {role: at for role in _DATA_ROLES if (at := table.named(role)) is not None}
    meanings = {at: numeric_meaning(table.header[at]) for at in numbers.keys() - found.values()}
    for at in sorted(meanings, key=lambda at: (meanings[at][1], at)):
        found.setdefault(meanings[at][0], at)
    return found


def by_header(table: Table, numbers: Numbers) -> Columns:
    """Choose the columns to read, or none if the headers name no failure data."""
    found, given = named_roles(table, numbers), table.reading.options.columns
    # A named column of times may be the ends of intervals of counts, so it does not come first.
    first = [role for role in given if role != "time"]
    later = [role for role in _READ if role != "interval" or "time" not in given]
    for role in (role for role in (*first, *later) if role in _READ and role in found):
        values = numbers[found[role]]
        if role not in given and _only_marks_rows(table, numbers, found, role):
            continue
        if _counts(role):
            return {role: found[role]} | _exposure(table, numbers, found, role)
        if role in given or len(values) >= len(numbers[found.get("time", found[role])]):
            return {role: found[role]}
    return {}


def timed(table: Table, numbers: Numbers, outcome: int) -> Columns:
    """Choose the times of rows that may not be failures, or none if the rows hold counts."""
    rest = {at: values for at, values in numbers.items() if at != outcome}
    columns, found = by_header(table, rest), named_roles(table, rest)
    # Rsrat has a count beside each time, which is 0 where every failure is timed.
    if any(any(rest[at]) for role, at in columns.items() if _counts(role)):
        return {}
    roles = {"interval": "interval", "time": "time", "length": "interval"}
    return next(({roles[r]: at} for r, at in (columns or found).items() if r in roles), {})


def _only_marks_rows(table: Table, numbers: Numbers, found: Columns, role: str) -> bool:
    """Say whether a column is 1, 2, 3 or evenly spaced times, beside the real data."""
    values = numbers[found[role]]
    is_even = len(values) > 2 and len(set(steps(values)[1:])) == 1
    if not is_even or not values[0] < values[1] or (role != "time" and not numbers_rows(values)):
        return False
    is_timed = _counts(role) and ("time" in found or "interval" in found)
    return is_timed or bool(unused_columns(table, numbers, [found[role]]))


def _counts(role: str) -> bool:
    return role in ("count", "cumulative")


def _exposure(table: Table, numbers: Numbers, found: Columns, counts: str) -> Columns:
    """Find the column that says where the intervals of counts end, or how long they are."""
    given = [role for role in ("length", "time") if role in table.reading.options.columns]
    roles = [r for r in (*given, "length", "time", "interval", "date", "index") if r in found]
    if not roles:
        return {}
    role, at = roles[0], found[roles[0]]
    values = numbers[at]
    if given:
        return {role: at}
    if role in ("date", "index") or (role == "interval" and is_index(values)):
        return {"index": at}
    if role == "length" and re.search(r"(?i)length|duration|\bper\b", table.header[at]):
        return {"length": at}
    # "Hours" or "Time" may be either, but lengths seldom rise from first to last.
    is_enough = role == "time" or counts == "cumulative" or len(values) > 5
    return {"time" if is_enough and rises(values) else "length": at}


def check(table: Table, numbers: Numbers, columns: Columns) -> None:
    """Stop at a column that the user did not name, if there is reason to doubt its role."""
    for role, at in columns.items():
        if role not in table.reading.options.columns:
            _check_rivals(table, numbers, role, at)
            _check_running_totals(table, numbers, role, at)


def _check_rivals(table: Table, numbers: Numbers, role: str, at: int) -> None:
    """Stop where another column has as good a claim to the failures, and tells another story."""
    if role not in _READ:
        return
    values, total = numbers[at], _TOTALS.get(role, ("", 0))[0]
    for other in unused_columns(table, numbers, [at]):
        meant, theirs = numeric_meaning(table.header[other]), numbers[other]
        starts_as_total = meant[0] == total and is_running_total(theirs[:2], values[:2])
        if starts_as_total and not isclose(theirs[-1], sum(values), rel_tol=0.01):
            cure = f"add up differently, to {sum(values):g} and {theirs[-1]:g}. Mend one, or give"
        elif meant == numeric_meaning(table.header[at]) and meant[0] == role:
            cure = (
                "hold the same kind of data. Put all of it in one column, or for one of them give"
            )
        else:
            continue
        raise table.reading.refusal(
            f"columns {listed([table.name(at), table.name(other)])} {cure} "
            f"{column_options(table, {role: at})} or {column_options(table, {meant[0]: other})}."
        )


def _check_running_totals(table: Table, numbers: Numbers, role: str, at: int) -> None:
    """Stop at a column that keeps rising, though it is headed as values of their own."""
    if role not in _TOTALS:
        return
    values, (total, fewest) = numbers[at], _TOTALS[role]
    changes = steps(values)[1:]
    ups, downs = sum(step > 0 for step in changes), sum(step < 0 for step in changes)
    if len(values) < fewest or ups <= max(10 * downs, 1):  # a mistyped total may fall
        return
    if any(is_running_total(other, values) for other in numbers.values()):
        return
    said = f"{listed([table.name(at)])} keeps rising. If it holds running totals, give"
    said += f" {column_options(table, {total: at})}; if not, {column_options(table, {role: at})}."
    # Observed totals rise in uneven steps. Ever larger steps are a formula's.
    if any(later < earlier - 1e-9 for earlier, later in pairwise(changes)):
        raise table.reading.refusal(f"column {said}")
    table.reading.note(f"Column {said}")


def unused_columns(table: Table, numbers: Numbers, used: Collection[int]) -> list[int]:
    """List the columns of numbers that say something which those in use do not."""

    def is_redundant(values: list[float]) -> bool:
        totals = ((values, numbers[at]) for at in used if at in numbers)
        is_derived = any(is_running_total(a, b) or is_running_total(b, a) for a, b in totals)
        return is_derived or len(set(values)) < 2 or is_index(values)

    return [
        at
        for at, values in numbers.items()
        if at not in used
        and numeric_meaning(table.header[at])[0] not in _IGNORED
        and not is_redundant(values)
    ]


def note_unused(table: Table, numbers: Numbers, columns: Columns) -> None:
    """Name the columns that were left out, and the option that would use the first."""
    if not (unused := unused_columns(table, numbers, columns.values())):
        return
    first = unused[0]
    what, role = "the times", "time" if rises(numbers[first]) else "interval"
    if any(map(_counts, columns)):
        what, role = "the test effort of each interval", "length"
    cure = column_options(table, {role: first})
    if role == "length" and rises(numbers[first]):
        cure += f", or for its running total {column_options(table, {'time': first})}"
    table.reading.note(
        f"Not used: column {listed(list(map(table.name, unused)))}. To take {what} from one, give "
        f"an option like {cure}."
    )


def column_options(table: Table, columns: Columns) -> str:
    """Write the options that choose these columns, as they can be typed."""
    names = {role: table.name(at) for role, at in columns.items()}
    return " ".join(
        f"--column {role}={name if name.isidentifier() else columns[role] + 1}"
        for role, name in names.items()
        if role in (*_DATA_ROLES, "opened")
    )


def unit_of(table: Table, columns: Columns) -> str:
    """Find the unit of time in the cells, the headers or the text above them."""
    timed = [at for role, at in columns.items() if role != "severity" and not _counts(role)]
    found = [
        *(UNIT_NAME.search(f"{unit_in(table.cells(at))} {table.header[at]}") for at in timed),
        *map(_UNIT_IN_PROSE.search, reversed(table.preamble)),
    ]
    unit = next((match[1].lower() for match in found if match), "")
    return unit and f"{unit}s".replace("milis", "millis")


def steps(values: Sequence[float]) -> list[float]:
    return [later - earlier for earlier, later in pairwise([0, *values])]


def is_index(values: Sequence[float]) -> bool:
    return set(steps(values)[1:]) <= {1}


def numbers_rows(values: Sequence[float]) -> bool:
    return len(values) > 2 and set(steps(values)) == {1}


def rises(values: list[float]) -> bool:
    return values == sorted(values) and len(set(values)) > 0.9 * len(values) - 1


def is_running_total(totals: Sequence[float], values: Sequence[float]) -> bool:
    """Compare to within rounding."""
    pairs = zip(totals, accumulate(values), strict=False)
    return len(totals) == len(values) > 1 and all(isclose(*pair, rel_tol=0.01) for pair in pairs)
