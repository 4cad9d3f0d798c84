"""The sheets of an .xlsx workbook, as tables of text."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from itertools import islice
from typing import IO, Any, TypeVar

import openpyxl

from miner._core.errors import InputError
from miner._files.context import ReadContext, WrongTableError, listed, quoted
from miner._files.table import Row, Table, table_of

Content = TypeVar("Content")

_MOST_CELLS = 100_000_000


def read_workbook(
    file: IO[bytes], reading: ReadContext, interpret: Callable[[Table], Content]
) -> Content:
    """Read the sheet that the options name, or else the first that `interpret` accepts."""
    with _explained(reading):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    with closing(book):
        sheets = _chosen(book.worksheets, reading)
        refusals = []
        for sheet in sheets:
            name = f"sheet {quoted(sheet.title)} of {reading.name}"
            own = ReadContext(name, reading.options, "row", reading.now)
            if others := [other.title for other in sheets if other is not sheet]:
                own.note(
                    f"The sheet {quoted(sheet.title)} was read. For {listed(others)}, give --sheet."
                )
            try:
                return interpret(table_of(_rows(sheet, own), own))
            except WrongTableError as refusal:
                refusals.append(refusal)
        if len(refusals) == 1:
            raise refusals[0]
        titles = listed([sheet.title for sheet in sheets[1:]])
        raise InputError(f"{refusals[0]} The other sheets, {titles}, are no better.")


def _chosen(sheets: list[Any], reading: ReadContext) -> list[Any]:
    name = reading.options.sheet
    if not sheets:
        raise reading.refusal("it has no sheets of cells. Save the data as a worksheet.")
    if name is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    for sheet in sheets:
        if sheet.title.strip().casefold() == name.strip().casefold():
            return [sheet]
    for number, sheet in enumerate(sheets, 1):
        if str(number) == name:
            return [sheet]
    titles = listed([sheet.title for sheet in sheets])
    raise reading.refusal(f"it has no sheet {quoted(name)}. Give --sheet one of {titles}.")


def _rows(sheet: Any, reading: ReadContext) -> Iterator[Row]:
    sheet.reset_dimensions()  # other programs often record a wrong size, which would cut rows off
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    cells = 0
    while True:
        with _explained(reading):
            batch = list(islice(rows, 500))
        if not batch:
            return
        cells += sum(len(values) + 10 for _, values in batch)
        if cells > _MOST_CELLS:
            raise reading.past_limit(f"{_MOST_CELLS:,} cells")
        yield from ((number, list(map(_text, values))) for number, values in batch)


@contextmanager
def _explained(reading: ReadContext) -> Iterator[None]:
    """Silence openpyxl's warnings, and turn its errors on a damaged file into a refusal."""
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    except Exception as error:
        raise reading.refusal(
            f"it is no sound .xlsx workbook ({type(error).__name__}). Save it again, or as CSV."
        ) from error


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case datetime():  # a fraction of a day is seldom a whole second
            return (value + timedelta(seconds=0.5 * (value.year < 9999))).isoformat(
                timespec="seconds"
            )
        case float() if value.is_integer() and abs(value) < 1e16:
            return str(int(value))
    return str(value)
