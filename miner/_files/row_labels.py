"""What a failure log says of each row beside its numbers: its period, and whether it failed."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from miner._core.wording import count
from miner._files.context import quoted
from miner._files.table import Row, Table
from miner._files.vocabulary import WORDS, fold, meaning

_NUMBERED = re.compile(r"([^\W\d]+)\W*(\d{1,4})")
_MONTH = re.compile(r"((?:19|20)\d\d)[-/]([01]?\d)")
_IN_A_YEAR = {r"(?i)week|^k?w$": (52, 53), r"(?i)month|^m$": (12,), r"(?i)quarter|^q$": (4,)}


def period_numbers(rows: Sequence[Row]) -> list[float]:
    """Number the rows by the labels that lead them, if all are like `Week 3` or like `2026-03`."""
    labels = [cells[0].strip() for _, cells in rows]
    months = [found for label in labels if (found := _MONTH.fullmatch(label))]
    if len(months) == len(rows):
        return [12 * int(found[1]) + int(found[2]) for found in months]
    numbered = [found for label in labels if (found := _NUMBERED.fullmatch(label))]
    if len(numbered) == len(rows) and len({found[1].lower() for found in numbered}) == 1:
        return unwrapped([int(found[2]) for found in numbered], numbered[0][1])
    return []


def unwrapped(numbers: list[float], period: str) -> list[float]:
    """Count on where the numbers of weeks, months or quarters start again with a new year."""
    lasts = next((lasts for name, lasts in _IN_A_YEAR.items() if re.search(name, period)), ())
    steps = (b if a in lasts and b == 1 else b - a for a, b in pairwise(numbers))
    return list(accumulate(steps, initial=numbers[0]))


def outcome_column(table: Table) -> int | None:
    """Find a column that tells failures from times at which nothing failed."""
    named = set(map(table.named, table.reading.options.columns))
    for at, header in enumerate(table.header):
        is_named = fold(header) in WORDS["outcomes"] or _is_inverse(header)
        if at not in named and (is_named or meaning(header)[0] == "status"):
            failed = [_failed(header, cell) for cell in table.cells(at)]
            # A status could as well say which faults are fixed, unless only the last differs.
            if any(failed) and None not in failed and (is_named or all(failed[:-1])):
                return at
    return None


def failed_rows(table: Table, outcome: int | None, rows: Sequence[Row]) -> list[bool]:
    """Say which rows are failures. The others only add to the time observed."""
    if outcome is None:
        return [True] * len(rows)
    failed = [_failed(table.header[outcome], cells[outcome]) for _, cells in rows]
    if None in failed:
        raise table.reading.wrong_cell(*rows[failed.index(None)], outcome, "a failure or not")
    if quiet := failed.count(False):
        table.reading.note(
            f"Column {quoted(table.name(outcome))} marks {count(quiet, 'row')} as time with no "
            "failure."
        )
    return list(map(bool, failed))


def _is_inverse(header: str) -> bool:
    return "censor" in fold(header) or "suspen" in fold(header)


def _failed(header: str, cell: str) -> bool | None:
    word = fold(cell[:20].removesuffix(".0"))
    if word in WORDS["yes"] | WORDS["no"]:
        return (word in WORDS["yes"]) != _is_inverse(header)
    return word in WORDS["failed"] if word in WORDS["failed"] | WORDS["survived"] else None
