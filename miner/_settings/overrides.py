"""Rules given as flags or Python arguments, laid over those of a settings file."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ValidationError

from miner._core.errors import InputError
from miner._settings.rules import CLOCK_OF, Rules
from miner._settings.validation_errors import explain

Model = TypeVar("Model", bound=BaseModel)

_KEYS = {
    "target": "target",
    "confidence": "confidence",
    "release": "release",
    "ship_date": "ship_date",
    "models": "models",
    "timezone": "timezone",
    "clock": "clock.kind",
    "hours": "clock.hours",
    "holidays": "clock.holidays",
    "usage_file": "clock.usage_file",
    "severity": "bugs.severities",
    "component": "bugs.components",
    "bug_labels": "bugs.labels",
    "count_all": "bugs.count_all",
    "checked_until": "bugs.checked_until",
}
_FLAGS = {key: f"--{name.replace('_', '-')}" for name, key in _KEYS.items()} | {
    "bugs.types": "--bug-labels",
    "encoding": "--encoding",
}

AnyRules = TypeVar("AnyRules", bound=Rules)


def overridden(base: AnyRules, options: Mapping[str, Any]) -> AnyRules:
    given = {name: options[name] for name in _KEYS if _is_given(options.get(name))}
    for name, kind in CLOCK_OF.items():
        if name in given and given.setdefault("clock", kind) != kind:
            raise InputError(f"{_FLAGS[_KEYS[name]]} is for the {kind} clock. Use --clock {kind}.")
    tables: dict[str, Any] = {"clock": dict(base.clock), "bugs": dict(base.bugs)}
    for name, value in given.items():
        table, _, key = _KEYS[name].rpartition(".")
        (tables[table] if table else tables)[key] = value
    if "bug_labels" in given:
        tables["bugs"]["types"] = given["bug_labels"]
    rules = validated(Rules, tables)
    return base.model_copy(update={key: getattr(rules, key) for key in tables})


def validated(model: type[Model], values: Mapping[str, Any]) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(explain(error, model, _FLAGS)) from None


def end_moment(text: str, zone: str) -> datetime:
    """Read the as-of time. A bare date means the midnight that begins it."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        moment = None
    if moment is None or not 1900 < moment.year < 9000:
        raise InputError(
            f"cannot read --as-of {text!r}. Write it like 2026-03-01 or 2026-03-01T17:00Z."
        )
    return moment.replace(tzinfo=moment.tzinfo or ZoneInfo(zone)).astimezone(UTC)


def _is_given(value: object) -> bool:
    return value is not None and value != ()
