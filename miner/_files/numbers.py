"""A column of numbers, with whichever marks for decimals and thousands it uses."""

import math
import re
from collections.abc import Sequence
from unicodedata import normalize

from miner._files.context import quoted
from miner._files.table import Table, is_number

_GROUPING = re.compile(r"['\s]")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


def read_numbers(cells: Sequence[str], table: Table) -> list[float | None]:
    """None stands for a cell that is no number."""
    texts = [
        _GROUPING.sub("", normalize("NFKC", cell)) if is_number(cell) else "" for cell in cells
    ]
    decimal = _decimal_mark(texts, table)
    grouping = "," if decimal == "." else "."
    grouped = re.compile(
        rf"[-+]?\d{{1,3}}(?:[{grouping}]\d{{2,3}})*[{grouping}]\d{{3}}(?:[{decimal}]\d*)?"
    )
    return [
        _number(
            (text.replace(grouping, "") if grouped.fullmatch(text) else text), decimal, grouping
        )
        for text in texts
    ]


def _number(text: str, decimal: str, grouping: str) -> float | None:
    try:
        number = float(text.replace(decimal, "."))
    except ValueError:
        return None
    return number if grouping not in text and math.isfinite(number) else None


def _decimal_mark(texts: Sequence[str], table: Table) -> str:
    """Any number that can be read only one way settles it for the column."""
    doubtful = ""
    for text in texts:
        marks = [character for character in text if character in ".,"]
        if _EITHER.fullmatch(text):
            doubtful = text
        elif len(marks) > 1 and len(set(marks)) == 1:
            return "," if marks[0] == "." else "."
        elif marks:
            return marks[-1]
    # Spreadsheets part cells with semicolons exactly where the comma is the decimal mark.
    decimal = "," if table.separator == ";" else "."
    if doubtful and ("," in doubtful or decimal == ","):
        value = doubtful.replace(decimal, "#").replace(",", "").replace(".", "").replace("#", ".")
        table.reading.note(
            f"Numbers like {quoted(doubtful)} were read as {value}. If that is wrong, save them "
            "with a decimal point and no mark for thousands."
        )
    return decimal
