"""Records with named fields, from JSON or XML, laid out as a table."""

from collections.abc import Iterable, Iterator
from itertools import islice

from miner._files.context import MOST_COLUMNS, MOST_ROWS, NO_ISSUES, ReadContext
from miner._files.table import ITEM_END, SAMPLE, Row, Table
from miner._files.vocabulary import meaning
from miner._trackers.records import Record

_OWN_FIELDS = ("fields", "attributes", "_source")  # objects whose fields are the record's own
_CUSTOM_FIELDS = ("customFields", "custom_fields")
_NAMES = ("name", "title", "value", "displayName", "label", "status", "$date", "url")
_LONGEST_CELL = 1000


def records_table(records: Iterable[tuple[int, Record]], reading: ReadContext) -> Table:
    places: dict[str, int] = {}
    rows: list[Row] = []
    for number, record in islice(records, MOST_ROWS + 1):
        row = [""] * len(places)
        for name, value in _fields(record):
            if name not in places and len(places) < MOST_COLUMNS:
                places[name] = len(row)
                row.append("")
            if name in places and not row[places[name]]:
                row[places[name]] = _cell(value)
        rows.append((number, row))
    if not rows:
        raise reading.refusal(NO_ISSUES)
    return Table(list(places), rows[:SAMPLE], _emptied(rows[SAMPLE:]), reading)


def _emptied(rows: list[Row]) -> Iterator[Row]:
    """Yield the rows, freeing each one."""
    rows.reverse()
    while rows:
        yield rows.pop()


def _fields(record: Record) -> Iterator[tuple[str, object]]:
    for name, value in record.items():
        if name in _OWN_FIELDS and isinstance(value, dict):
            yield from value.items()
        elif name in _CUSTOM_FIELDS and isinstance(value, list):
            named = (field for field in value if isinstance(field, dict))
            yield from ((str(field.get("name")), field.get("value")) for field in named)
        elif isinstance(value, dict) and meaning(name)[0] == "pull_request":
            yield name, True
        else:
            yield name, value


def _cell(value: object, depth: int = 0) -> str:
    """Write a value as text. An object becomes its name, or the one list that it wraps."""
    if value is None or depth > 4:
        return ""
    if isinstance(value, list):
        return "".join(_cell(item, depth + 1).rstrip(ITEM_END) + ITEM_END for item in value[:200])
    if isinstance(value, dict):
        names = [name for name in (*_NAMES, "nodes", "edges") if name in value]
        return (
            _cell(value[(names or list(value))[0]], depth + 1) if names or len(value) == 1 else ""
        )
    return str(value)[:_LONGEST_CELL]
