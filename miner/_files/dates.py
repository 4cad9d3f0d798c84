"""Columns of dates, read together so that the whole file settles their order and language."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, tzinfo
from typing import NamedTuple, TypeVar

from miner._files import date_parsing
from miner._files.context import ReadContext, quoted
from miner._files.date_parsing import Day, TimeOfDay
from miner._files.months import month_names
from miner._files.vocabulary import is_nothing

_ORDERS = ("day-first", "month-first", "year-first")
_MOST_CLOCKS = 200_000
YEARS = range(1971, 2100)  # others are mistakes, or stand for "no date" as 1970 and 9999 do
# 20260301 and Unix times. A spreadsheet's day numbers could as well be times of failures.
_STAMP = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d{6})?|1\d{9}(?:\d{3}){0,3}")

Dated = TypeVar("Dated", bound=date)
Readings = Mapping[str, Mapping[str, date]]  # for each written day, its date in each order


class DateColumn(NamedTuple):
    header: str
    cells: Sequence[str]


@dataclass
class _Taken:
    """A column's cells taken apart. A written day stays text until the order is known."""

    days: list[datetime | str | None] = field(default_factory=list)
    clocks: list[TimeOfDay | None] = field(default_factory=list)


def holds_dates(cells: Sequence[str], *, numbers: bool = False) -> bool:
    """Say whether most of the cells that hold anything hold a date.

    Bare numbers count if asked, or if several are all plainly dates.
    """
    filled = [cell.strip() for cell in cells if not is_nothing(cell)]
    numbers = numbers or (len(filled) > 1 and all(map(_STAMP.fullmatch, filled)))
    written = [
        cell
        for cell in filled
        if numbers or not cell.replace(".", "").isdigit() or cell.count(".") > 1
    ]
    firsts: dict[str, int] = {}
    taken = _take_apart(written, firsts)
    readings = _readings(firsts)
    dates = sum(isinstance(day, datetime) or day in readings for day in taken.days)
    return dates > 0 and dates >= len(filled) / 2


def read_dates(
    columns: Sequence[DateColumn], lines: Sequence[int], reading: ReadContext
) -> list[list[datetime | None]]:
    """Read each column in UTC, with None for what is no date. Notes concern the first column."""
    firsts: dict[str, int] = {}
    taken = [_take_apart(column.cells, firsts) for column in columns]
    readings = _readings(firsts)
    order = _order(readings, {text: lines[at] for text, at in firsts.items()}, reading)
    days = {text: day for text, ways in readings.items() if (day := ways.get(order))}
    if order != "year-first" and _is_half_swapped(taken[0], readings):
        if not reading.options.date_order:
            raise reading.refusal(
                "a spreadsheet seems to have swapped day and month in the dates up to the 12th, "
                f"and left the others as text. If all were typed {order}, give --date-order "
                f"{order} to swap them back. If not, retype those left as text, like 2026-03-14."
            )
        reading.note("Day and month were swapped back in the dates that a spreadsheet converted.")
        for one in taken:
            wrong = _converted(one, readings)
            days |= {text: _swapped(day) for text, day in wrong.items() if isinstance(text, str)}
            one.days = [_swapped(d) if isinstance(d, datetime) and wrong else d for d in one.days]
    starts = {text: datetime.combine(day, time(), UTC) for text, day in days.items()}
    results: list[list[datetime | None]] = []
    for column in columns:
        named = date_parsing.zone_in(column.header)
        moments, bare = _put_together(taken.pop(0), starts, named or reading.zone)
        if bare and not (named or reading.options.timezone or results):
            reading.note(
                "Times that name no zone were read as UTC. If they are local times, give "
                "--timezone."
            )
        results.append(moments)
    return results


def _take_apart(cells: Sequence[str], firsts: dict[str, int]) -> _Taken:
    """Split cells into day and time, and record in `firsts` where each day first stands."""
    taken = _Taken()
    texts: dict[str, str] = {}
    # Most cells are a day and a time that have both been met before, parted by a space.
    known_days: dict[str, str] = {}
    known_clocks: dict[str, TimeOfDay] = {}
    for at, cell in enumerate(cells):
        head, _, tail = cell.partition(" ")
        day: datetime | str | None = known_days.get(head)
        clock = known_clocks.get(tail) if day else None
        if not clock:
            is_sized = 0 < len(cell) < date_parsing.LONGEST
            day = date_parsing.whole_moment(cell := cell.strip()) if is_sized else None
            if is_sized and not day:
                text, clock = date_parsing.split(cell)
                day = texts.setdefault(text, text)
                firsts.setdefault(text, at)
                if clock and text == f"{head} " and len(known_clocks) < _MOST_CLOCKS:
                    known_days[head], known_clocks[tail] = day, clock
        taken.days.append(day)
        taken.clocks.append(clock)
    return taken


def _put_together(
    taken: _Taken, days: Mapping[str, datetime], local: tzinfo
) -> tuple[list[datetime | None], bool]:
    """Return the moments, and whether any named no zone."""
    moments: list[datetime | None] = []
    bare = False
    for day, clock in zip(taken.days, taken.clocks, strict=True):
        if isinstance(day, str):
            moment = days.get(day)
            zone = clock.zone if clock else None
            if moment and clock:
                moment += clock.since_midnight
        else:
            moment = day if day and day.year in YEARS else None
            zone = moment.tzinfo if moment else None
        if moment:
            bare = bare or not zone
            zone = zone or local
            if zone is not UTC or moment.tzinfo is not UTC:
                moment = datetime.combine(moment, moment.time(), zone).astimezone(UTC)
        moments.append(moment)
    return moments, bare


def _readings(texts: Mapping[str, int]) -> dict[str, dict[str, date]]:
    """Read each text that is a date in every order that fits it."""
    parts = {text: day for text in texts if (day := date_parsing.day_parts(text))}
    months = month_names(frozenset(day.words) for day in parts.values())
    return {text: ways for text, day in parts.items() if (ways := _ways(day, months))}


def _ways(day: Day, months: Mapping[str, int]) -> dict[str, date]:
    first, last = day.numbers[0], day.numbers[-1]
    if len(day.numbers) == 3:
        middle = day.numbers[1]
        parts = [(last, middle, first), (last, first, middle), (first, middle, last)]
    else:
        # The last name, since a weekday comes before it and can look the same: "mar. 4 févr."
        named = [months[word] for word in day.words if word in months]
        month = str(day.month or (named[-1] if named else 0))
        parts = [(last, month, first), (last, month, first), (first, month, last)]
    if len(first) == 4:
        parts = [parts[2]] * 3
    elif len(last) == 4 and len(day.numbers) == 2:
        parts = [parts[0]] * 3
    dates = (_date(*part) for part in parts)
    return {order: found for order, found in zip(_ORDERS, dates, strict=True) if found}


def _date(year: str, month: str, day: str) -> date | None:
    number = int(year)
    if len(year) == 2:
        number += 1900 if number > 70 else 2000
    try:
        return date(number, int(month), int(day)) if number in YEARS else None
    except ValueError:
        return None


def _order(readings: Readings, lines: Mapping[str, int], reading: ReadContext) -> str:
    def shown(text: str) -> str:
        return f"{quoted(text.strip())} ({reading.place} {lines[text]})"

    misfits = {
        order: [text for text, ways in readings.items() if order not in ways] for order in _ORDERS
    }
    stray = max(1, len(readings) / 20)  # so many are skipped; with more, the rest would be misread
    given = reading.options.date_order
    if given and len(misfits[given]) <= stray:
        return given
    orders = [order for order in _ORDERS if not misfits[order]]
    if not orders:
        usual, other = sorted(_ORDERS[:2], key=lambda order: len(misfits[order]))
        skip = f", or give --date-order {usual} to skip it" * (len(misfits[usual]) <= stray)
        sound = max(misfits[other], key=lambda text: usual in readings[text])
        raise reading.refusal(
            f"its dates are in mixed orders: most are {usual}, like {shown(sound)}, "
            f"but {shown(misfits[usual][0])} is not. Mend any such date{skip}."
        )
    if given:
        raise reading.refusal(f"{shown(misfits[given][0])} is not {given}. Check --date-order.")
    if len(orders) > 1 and orders[-1] == "year-first":
        orders = _by_span(readings, orders)
    for text, ways in readings.items():
        if len({ways[order] for order in orders}) > 1:
            choices = " or ".join(f"--date-order {order}" for order in orders)
            raise reading.refusal(
                f"day and month cannot be told apart in dates like {shown(text)}. Give {choices} "
                "(date_order in the settings)."
            )
    return orders[0]


def _converted(column: _Taken, readings: Readings) -> dict[datetime | str, date]:
    """Return the dates that read alike in any order, unless one of them is past the 12th."""
    found: dict[datetime | str, date] = {}
    for day in set(column.days):
        if isinstance(day, datetime):
            found[day] = day.date()
        elif day and len(typed := _as_typed(readings.get(day, {}))) == 2 and typed[0] == typed[1]:
            found[day] = typed[0]
    return found if all(day.day <= 12 for day in found.values()) else {}


def _as_typed(ways: Mapping[str, date]) -> list[date]:
    return [ways[order] for order in _ORDERS[:2] if order in ways]


def _is_half_swapped(column: _Taken, readings: Readings) -> bool:
    """Detect a spreadsheet that swapped day and month where it could, and left the rest as text."""
    typed = [_as_typed(readings[text]) for text in readings.keys() & column.days]
    left = [days[0] for days in typed if len(days) == 1]
    if len(left) <= 4 * sum(len(set(days)) > 1 for days in typed):  # it left almost none that fit
        return False
    converted = set(_converted(column, readings).values())
    as_read, swapped = [*left, *converted], [*left, *map(_swapped, converted)]
    is_tighter = max(swapped) - min(swapped) < max(as_read) - min(as_read)
    return is_tighter or min(len(left), len(converted)) >= 5


def _swapped(day: Dated) -> Dated:
    return day.replace(month=day.day, day=day.month)


def _by_span(readings: Readings, orders: list[str]) -> list[str]:
    """Decide whether 25/02/03 starts with its year. Days read as years scatter over decades."""
    doubtful = {text: ways for text, ways in readings.items() if len(set(ways.values())) > 1}
    numeric = [
        ways
        for text, ways in doubtful.items()
        if (day := date_parsing.day_parts(text)) and len(day.numbers) == 3
    ]
    if not numeric:
        return orders[:-1]

    def span(order: str) -> int:
        days = [ways[order] for ways in numeric]
        return (max(days) - min(days)).days

    first, last = span("year-first"), min(map(span, orders[:-1]))
    if last < first:
        return orders[:-1]
    return orders[-1:] if last > max(2 * first, 12 * 365) else orders
