"""Taking one written date and time apart, before its order or its language is known."""

import re
import unicodedata
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from miner._files.vocabulary import fold, is_footer

LONGEST = 100

_CLOCK_START = re.compile(
    r"\d\d?(?::\d| ?[h時时시] ?\d)|(?<=[ T])\d\d?\.\d\d(?:\.\d\d(?:[.,]\d+)?)?(?= ?\D*$)"
)
_CLOCK = re.compile(
    r"(\d\d?) ?[:.h時时시] ?(\d\d?)(?:(?:[:.]|[分분] ?)(\d\d?)(?:[.,:](\d+))?)?[分분秒초]?"
)
_MORNING = r"(?<![a-z])(?:a\.? ?m\b\.?|vorm\.|ÖÖ)|π\.μ\.|午前|上午|凌晨|清晨|早上|오전"
_AFTERNOON = r"(?<![a-z])(?:p\.? ?m\b\.?|nachm\.|ÖS)|μ\.μ\.|午後|下午|中午|傍晚|晚上|오후"
_HALVES = (re.compile(_MORNING, re.IGNORECASE), re.compile(_AFTERNOON, re.IGNORECASE))
_HALF_BEFORE = re.compile(rf"(?:{_MORNING}|{_AFTERNOON})\s*$", re.IGNORECASE)
_OFFSET = re.compile(r"(?:^|(?<=\s)|GMT|UTC)([+\-−])(\d\d?):?(\d\d)?(?!\d)")
_ZONE_NAME = re.compile(
    r"\b[A-Z][a-z]+(?:/[A-Za-z_]+){1,2}\b|\b[A-Z]{1,3}T\b|\b(?:Z|UTC|MSK|MES?Z)\b"
)
# CST, BST and IST each mean several zones, so times that carry them count as bare.
_ZONES = {
    "Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2,
    "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "SGT": 8, "HKT": 8, "JST": 9, "KST": 9, "AEST": 10,
    "AEDT": 11, "NZST": 12, "NZDT": 13, "BRT": -3, "EDT": -4, "EST": -5, "CDT": -5, "MDT": -6,
    "MST": -7, "PDT": -7, "PST": -8,
}  # fmt: skip
_NUMERIC_DAY = re.compile(
    r"(\d{1,4}) ?([-/.]) ?(\d\d?) ?\2 ?(\d{1,4})|(\d{2,4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?)"
)
_NUMBERED_MONTH = re.compile(r"(\d\d?)\D(\d\d?)[月월]\D(\d{2,4})")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?|/Date\((\d+)(?:[+-]\d{4})?\)/")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001


class TimeOfDay(NamedTuple):
    since_midnight: timedelta
    zone: tzinfo | None
    rest: str  # what followed it: the year, or the whole date


class Day(NamedTuple):
    """Three numbers in an unknown order, or two and the words among which is a month's name."""

    numbers: tuple[str, ...]
    words: tuple[str, ...] = ()
    month: int | None = None


def whole_moment(cell: str) -> datetime | None:
    """Read an unambiguous moment: ISO 8601, or a count from an epoch."""
    if cell[4:5] == "-" == cell[7:8] or cell[8:9] == "T":
        try:
            return datetime.fromisoformat(cell)
        except ValueError:
            return None
    if match := _NUMBER.fullmatch(cell):
        return _from_number(match[1] or cell)
    return None


def _from_number(text: str) -> datetime | None:
    number = float(text.replace(",", "."))
    if len(text) in (8, 14) and text.isdigit() and text.startswith(("19", "20")):
        try:
            return datetime.fromisoformat(f"{text[:8]}T{text[8:] or '00'}")
        except ValueError:
            return None
    if 29_000 < number < 73_000:  # days, as spreadsheets count them: 1979 to 2099
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86400))
    for per_second in (1, 1e3, 1e6, 1e9):
        if 3e8 < number / per_second < 4.1e9:
            return datetime.fromtimestamp(number / per_second, UTC)
    return None


def split(cell: str) -> tuple[str, TimeOfDay | None]:
    """Split off the time of day. The date's text is empty if the time is impossible."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    found = _CLOCK_START.search(cell)
    if not found or (not found.start() and "." in found[0]):
        return cell, None
    day, half = _split_half(cell[: found.start()])
    clock = _clock(cell[found.start() :] + half)
    return (day + clock.rest, clock) if clock else ("", None)


@lru_cache(maxsize=1 << 16)
def _split_half(day: str) -> tuple[str, str]:
    """Split off an AM or PM that stands just before the time, as in East Asian languages."""
    mark = _HALF_BEFORE.search(day)
    return (day[: mark.start()], f" {mark[0]}") if mark else (day, "")


@lru_cache(maxsize=1 << 18)
def _clock(text: str) -> TimeOfDay | None:
    match = _CLOCK.match(text)
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    rest = text[match.end() :]
    for afternoon, half in enumerate(_HALVES):
        rest, found = half.subn("", rest)
        if found and hour <= 12:
            hour = hour % 12 + 12 * afternoon
    if hour * 60 + minute > 1440 or minute > 59 or second > 60:
        return None
    seconds = hour * 3600 + minute * 60 + second + float(f"0.{match[4] or 0}")
    return TimeOfDay(timedelta(seconds=seconds), *_zone(re.sub(r"\(.*\)|\[.*\]", "", rest)))


def _zone(text: str) -> tuple[tzinfo | None, str]:
    """Return the zone that the text names, and the rest of the text."""
    zone: tzinfo | None = None
    if (offset := _OFFSET.search(text)) and int(offset[2]) <= 14:
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        zone = timezone(ahead if offset[1] == "+" else -ahead)
        text = text.replace(offset[0], " ")
    if name := _ZONE_NAME.search(text):
        zone = zone or named_zone(name[0])
        text = text.replace(name[0], " ")
    return zone, text.rstrip()


def named_zone(name: str) -> tzinfo | None:
    if name in _ZONES:
        return timezone(timedelta(hours=_ZONES[name]))
    try:
        return ZoneInfo(name) if "/" in name else None
    except (KeyError, ValueError, OSError):
        return None


def zone_in(header: str) -> tzinfo | None:
    """Find the zone in a header like `Created At (UTC)`."""
    return _zone(re.sub(r"[_()\[\]]", " ", re.sub("(?i)utc", " UTC", header[:LONGEST])))[0]


@lru_cache(maxsize=1 << 16)
def day_parts(text: str) -> Day | None:
    numbers = re.findall(r"[0-9]+", text)
    words = tuple(map(fold, re.findall(r"[^\W\d_]{2,}", text)))
    if len(words) > 5 or is_footer(text) or any(len(number) > 4 for number in numbers):
        return None
    if len(numbers) == 2 and words:
        return Day(tuple(numbers), words)
    if len(numbers) != 3:
        return None
    if match := _NUMBERED_MONTH.search(text):
        return Day((match[1], match[3]), month=int(match[2]))
    if match := _NUMERIC_DAY.search(text):
        year = match[5] and match[5].rjust(3, "0").rjust(4, "2")  # before 年, always the year
        return Day((year or numbers[0], *numbers[1:]))
    return None
