"""The values that trackers' JSON records have in common."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, time
from typing import Any

Record = Mapping[str, Any]


def as_record(value: object) -> Record:
    if not isinstance(value, dict):
        raise ValueError("a record is not a JSON object")
    return value


def part(record: Record, name: str) -> Record:
    """Return a nested object, which is empty if it is absent or null."""
    value = record.get(name)
    return value if isinstance(value, dict) else {}


def word(value: object) -> str:
    """Return text, or the name of an object such as a label or a milestone."""
    if isinstance(value, dict):
        value = value.get("name") or value.get("title")
    return str(value).strip() if isinstance(value, str | int | float) else ""


def words(value: object) -> tuple[str, ...]:
    return tuple(filter(None, map(word, value if isinstance(value, list) else [value])))


def key(record: Record, name: str) -> str:
    if not (found := word(record.get(name))):
        raise ValueError(f"a record has no `{name}`")
    return found


def moment(record: Record, name: str) -> datetime | None:
    if not (value := record.get(name)):
        return None
    try:
        parsed = datetime.fromisoformat(value)
        return parsed.astimezone(UTC) if parsed.tzinfo else parsed.replace(tzinfo=UTC)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"a record's `{name}` is not a time: {value!r:.40}") from None


def required_moment(record: Record, name: str) -> datetime:
    if not (found := moment(record, name)):
        raise ValueError(f"a record has no `{name}`")
    return found


def day(record: Record, name: str) -> datetime | None:
    """Read a due date as 00:00 UTC of the day that is written, whatever time and zone follow."""
    if not (value := word(record.get(name))):
        return None
    try:
        return datetime.combine(date.fromisoformat(value[:10]), time(), UTC)
    except ValueError:
        raise ValueError(f"a record's `{name}` is not a date: {value!r:.40}") from None


def whole_number(record: object, name: str) -> int | None:
    value = record.get(name) if isinstance(record, dict) else None
    return value if type(value) is int else None
