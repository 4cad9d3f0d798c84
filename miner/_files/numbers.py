"""A column of numbers, with whichever marks for decimals and thousands it uses."""

import math
import re
from collections.abc import Sequence
from statistics import mode
from unicodedata import normalize

from miner._files.context import quoted
from miner._files.table import NUMBER, Table, is_number

_GROUPING = re.compile(r"['\s]")
_DURATION = re.compile(r"\s*(\d{1,4}):([0-5]\d)(?::([0-5]\d))?\s*")
_RANGE = re.compile(r"\s*[\d.]+ ?[-–] ?(\d+(?:\.\d+)?)\s*")
_SECONDS = {
    "milliseconds": 0.001, "seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400,
    "weeks": 604_800,
}  # fmt: skip
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


def read_numbers(cells: Sequence[str], table: Table) -> list[float | None]:
    """Read numbers, in their commonest unit if they have any. None stands for any other cell."""
    parts = list(map(_parts, cells))
    decimal = _decimal_mark([text for text, _ in parts], table)
    grouping = "," if decimal == "." else "."
    grouped = re.compile(
        rf"[-+]?\d{{1,3}}(?:[{grouping}]\d{{2,3}})*[{grouping}]\d{{3}}(?:[{decimal}]\d*)?"
    )
    usual, numbers = unit_in(cells), []
    for cell, (text, unit) in zip(cells, parts, strict=True):
        plain = text.replace(grouping, "") if grouped.fullmatch(text) else text
        number = _number(plain, decimal, grouping) if text else _span(cell)
        numbers.append(number * _SECONDS[unit] / _SECONDS[usual] if number and unit else number)
    return numbers


def unit_in(cells: Sequence[str]) -> str:
    """Return the commonest unit of time that follows the numbers, if any does."""
    units = [
        unit for cell in cells if cell.strip(" .")[-1:].isalpha() and (unit := _parts(cell)[1])
    ]
    return mode(units) if units else ""


def holds_durations(cells: Sequence[str]) -> bool:
    return any(_span(cell) is not None for cell in cells)


def _parts(cell: str) -> tuple[str, str]:
    """Split a number from the full name of its unit."""
    found = NUMBER.fullmatch(normalize("NFKC", cell)) if is_number(cell) else None
    if not found:
        return "", ""
    short = (found[2] or "").lower().replace("ms", "mil")
    start = short[: 3 if short.startswith("m") else 1]
    unit = start and next(name for name in _SECONDS if name.startswith(start))
    return _GROUPING.sub("", found[1]), unit


def _span(cell: str) -> float | None:
    """Read a duration like 7:30 as 7.5, or a range of time like 40-80 as its end."""
    if span := _RANGE.fullmatch(cell):
        return float(span[1])
    found = _DURATION.fullmatch(cell)
    return found and sum(int(part or 0) / 60**place for place, part in enumerate(found.groups()))


def _number(text: str, decimal: str, grouping: str) -> float | None:
    try:
        number = float(text.replace(decimal, "."))
    except ValueError:
        return None
    return number if grouping not in text and math.isfinite(number) else None


def _decimal_mark(texts: Sequence[str], table: Table) -> str:
    """Find the decimal mark, from any number that can be read only one way."""
    doubtful = ""
    for text in texts:
        marks = [character for character in text if character in ".,"]
        if _EITHER.fullmatch(text):
            doubtful = text
        elif len(marks) > 1 and len(set(marks)) == 1:
            return "," if marks[0] == "." else "."
        elif marks:
            return marks[-1]
    # Beside whole numbers that reach the hundreds, three figures after a mark are thousands.
    if doubtful and max((len(text) for text in texts if text.isdigit()), default=0) == 3:
        return "," if "." in doubtful else "."
    # Spreadsheets part cells with semicolons exactly where the comma is the decimal mark.
    decimal = "," if table.separator == ";" else "."
    if doubtful and ("," in doubtful or decimal == ","):
        value = doubtful.replace(decimal, "#").replace(",", "").replace(".", "").replace("#", ".")
        table.reading.note(
            f"Numbers like {quoted(doubtful)} were read as {value}. If that is wrong, save them "
            "with a decimal point and no mark for thousands."
        )
    return decimal
