"""The kinds of value in the settings file: paths, lengths of time, times of day and addresses."""

import re
from datetime import time, timedelta
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, PlainValidator, ValidationInfo

from miner._core.errors import InputError

_SECONDS = {
    "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60, "h": 3600, "hr": 3600,
    "hour": 3600, "d": 86400, "day": 86400, "w": 604800, "week": 604800,
}  # fmt: skip
_PART = re.compile(rf"(\d{{1,9}}(?:\.\d+)?) ?({'|'.join(_SECONDS)})s?(?![a-z]) ?")
_TIME = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
_WORD = r'[^\s@<>(),;:"\[\]\\]+'
_MAILBOX = re.compile(rf'{_WORD}@{_WORD}|("[^"]*" *|[^@<>(),;:"\[\]\\]*)<{_WORD}@{_WORD}>')


def base_folder(info: ValidationInfo) -> Path:
    """The folder of the settings file, where relative paths start."""
    return Path((info.context or {}).get("folder", "."))


def anchored(path: Path, info: ValidationInfo) -> Path:
    if not str(path).isprintable():
        raise InputError("the path holds a control character. Write it with `/`, not `\\`.")
    try:
        return base_folder(info) / path.expanduser()
    except RuntimeError:
        raise InputError(f"cannot tell whose home {path.parts[0]} is. Write it in full.") from None


def parse_duration(value: object) -> timedelta:
    if isinstance(value, timedelta):
        return value
    text = " ".join(str(value).lower().split())
    if not text or _PART.sub("", text) or re.search(r"\d ?ms", text):
        raise InputError(f'cannot read {value!r} as a time. Write it like "30m", "1h" or "2d".')
    seconds = sum(float(number) * _SECONDS[unit] for number, unit in _PART.findall(text))
    if not 1 <= seconds <= 366 * 86400:
        raise InputError(f'{value!r} is out of range. Give a time from "1s" to "366d".')
    return timedelta(seconds=seconds)


def duration_text(length: timedelta) -> str:
    """Write a length of time as the settings would."""
    seconds = length.total_seconds()
    unit = next((unit for unit in "dhm" if seconds % _SECONDS[unit] == 0), "s")
    return f"{seconds / _SECONDS[unit]:.9g}{unit}"


def _time_of_day(value: object) -> time:
    if isinstance(value, time):
        return value
    if match := _TIME.fullmatch(str(value).strip()):
        return time(int(match[1]), int(match[2]), int(match[3] or 0))
    raise InputError(f'cannot read {value!r} as a time of day. Use the 24-hour clock: "02:00".')


def _sender(text: str) -> str:
    if not text.isprintable() or not _MAILBOX.fullmatch(text.strip()):
        raise InputError(
            f'{text!r} is not one mail address. Write it like "ann@example.org", '
            'and several as a list: ["ann@example.org", "bo@example.org"].'
        )
    return text.strip()


def _recipient(text: str) -> str:
    return _sender(text).rpartition("<")[2].removesuffix(">")


def listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _distinct(addresses: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(addresses))


def _not_a_flag(value: object) -> object:
    """Turn `true` into text, which pydantic refuses, so that it is not read as 1."""
    return str(value) if isinstance(value, bool) else value


def _host(text: str) -> str:
    host = text.strip().removeprefix("[").removesuffix("]")
    if not re.fullmatch(
        r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[\da-fA-F]*:[\da-fA-F]*:[\da-fA-F:.]*", host
    ):
        raise InputError('give the name alone, like "smtp.example.org"; port is a key of its own.')
    return host


def web_address(text: str) -> str:
    """Check a web address. The error does not repeat it, since it may be a secret."""
    text = text.strip()
    try:
        parts = urlsplit(text)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or " " in text or not text.isprintable():
        raise InputError('not a web address. Write it like "https://example.org/path".')
    return text


Location = Annotated[Path, AfterValidator(anchored)]
Duration = Annotated[timedelta, PlainValidator(parse_duration)]
TimeOfDay = Annotated[time, PlainValidator(_time_of_day)]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Host = Annotated[str, AfterValidator(_host)]
Sender = Annotated[str, AfterValidator(_sender)]
Recipients = Annotated[
    tuple[Annotated[str, AfterValidator(_recipient)], ...],
    BeforeValidator(listed),
    AfterValidator(_distinct),
]
WebAddress = Annotated[str, AfterValidator(web_address)]
