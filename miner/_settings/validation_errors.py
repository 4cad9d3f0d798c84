"""pydantic's errors in the user's words: the key, what is wrong with it, and the cure."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

Keys = tuple[str | int, ...]

# None repeats the value: it may be a secret under the wrong key.
_CURES = {
    "string_type": "must be text. Put it in quotes.",
    "path_type": "must be a path. Put it in quotes.",
    "string_too_short": "is empty. Fill it in, or remove it.",
    "too_short": "is empty. Fill it in, or remove it.",
    "string_too_long": "is too long. Keep it to {max_length} characters.",
    "tuple_type": 'must be a list, like ["a", "b"].',
    "model_type": "must be a table of keys, like {{key = value}}.",
    "dict_type": "must be a table of keys, like {{key = value}}.",
    "literal_error": "must be {expected}.",
    "greater_than": "must be above {gt:g}.",
    "greater_than_equal": "must be at least {ge:g}.",
    "less_than": "must be below {lt:g}.",
    "less_than_equal": "must be at most {le:g}.",
    "finite_number": "must be a finite number.",
    "int": "must be a whole number, like 25.",
    "float": "must be a number, like 0.9.",
    "bool": "must be true or false.",
    "date": "must be a date, like 2026-12-24.",
}


class Problem(NamedTuple):
    keys: Keys  # the way to the value, from the top
    text: str


def explain(
    error: ValidationError,
    model: type[BaseModel] | None = None,
    names: Mapping[str, str] | None = None,
) -> str:
    """Write one line for each problem. `names` renames keys: {"confidence": "--confidence"}."""
    lines = []
    for keys, text in problems(error, model):
        key = dotted(keys)
        lines.append(f"{(names or {}).get(key, key)}: {text}" if key else text)
    return "\n".join(lines)


def problems(error: ValidationError, model: type[BaseModel] | None) -> list[Problem]:
    """List the problems. With `model`, an unknown key gets a hint, a missing one an example."""
    details = error.errors(include_url=False)
    return [
        Problem(tuple(key for key in detail["loc"] if key != "[key]"), _text(detail, model))
        for detail in details
        if not _is_a_consequence(detail, details)
    ]


def dotted(keys: Keys) -> str:
    return ".".join(key if key.isprintable() else repr(key) for key in keys if isinstance(key, str))


def keys_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def table_of(annotation: Any) -> type[BaseModel] | None:
    """Find the table that a key holds, alone, optionally or in a list."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(table_of, get_args(annotation))), None)


def _is_a_consequence(detail: ErrorDetails, details: Iterable[ErrorDetails]) -> bool:
    """Spot an error that follows from another, like a list left short by a refused item."""
    depth = len(detail["loc"])
    return detail["type"] == "default_factory_not_called" or (
        detail["type"] == "too_short"
        and any(other["loc"][:depth] == detail["loc"] != other["loc"] for other in details)
    )


def _text(detail: ErrorDetails, model: type[BaseModel] | None) -> str:
    kind, keys, context = detail["type"], detail["loc"], detail.get("ctx", {})
    match kind, keys:
        case "value_error", _:
            return str(context["error"])
        case "extra_forbidden", _:
            return f"unknown key. {_instead(keys, model)}".strip()
        case "missing", (*above, str(key)):
            field = _keys_at(tuple(above), model).get(key)
            return f"is missing. Add it. {field.description if field else ''}".strip()
        case "tuple_type", ("project",):
            return "write each project under [[project]], with two brackets."
        case "less_than", (*_, "confidence"):
            return "must be below 1. Write 90% as 0.9."
    cure = _CURES.get(kind) or _CURES.get(kind.partition("_")[0])
    return cure.format(**context) if cure else f"{detail['msg']}."


def _instead(keys: Keys, model: type[BaseModel] | None) -> str:
    key, known = str(keys[-1]), _keys_at(keys[:-1], model)
    if model is None:
        return ""
    if f"{key}_env" in known:
        return f"Keep secrets out of this file: use {key}_env or {key}_file."
    if homes := [table for table, name in _all_keys(model) if name == key and table]:
        return f"It belongs under {' or '.join(homes)}."
    if close := get_close_matches(key.lower(), known, n=1):
        return f"Did you mean {close[0]}?"
    return f"The keys here are {', '.join(known)}."


def _keys_at(keys: Keys, model: type[BaseModel] | None) -> dict[str, FieldInfo]:
    for key in keys:
        if model and isinstance(key, str):
            model = table_of(keys_of(model)[key].annotation)
    return keys_of(model) if model else {}


def _all_keys(model: type[BaseModel], above: Keys = ()) -> Iterator[tuple[str, str]]:
    """List each key, after the header of its table."""
    for key, field in keys_of(model).items():
        yield header(above), key
        if table := table_of(field.annotation):
            yield from _all_keys(table, (*above, key))


def header(keys: Keys) -> str:
    """Write the line that begins a table in the settings file."""
    if keys == ("project",):
        return "[[project]]"
    return f"[{dotted(keys)}]" if keys else ""
