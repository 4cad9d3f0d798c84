"""CSV that a spreadsheet opens as it is, and in which it finds no formula to run."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

# A spreadsheet whose locale splits on semicolons starts a new cell after each, quoted or not.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_BEFORE_SIGN = r"(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])"
_FORMULA = re.compile(_CELL_START + _BEFORE_SIGN)
_GUARD = re.compile(f"{_CELL_START}'{_BEFORE_SIGN}")
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff]")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Write the table, with the byte-order mark by which Excel knows UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\r\n")
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    return "\ufeff" + text.getvalue()


def unguarded(cell: str) -> str:
    """Remove the apostrophe that `csv_text` puts in front of a formula."""
    return _GUARD.sub("", cell) if "'" in cell else cell


def _cell(value: object) -> object:
    match value:
        case str():
            return _FORMULA.sub("'", _CONTROLS.sub("\ufffd", value))
        case tuple() | list():
            return _cell("|".join(map(str, value)))
        case bool():
            return "true" if value else "false"
        case datetime():
            return value.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")
        case float():
            return f"{value:.10g}" if math.isfinite(value) else None
    return value
