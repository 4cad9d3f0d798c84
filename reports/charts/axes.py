"""Chart axes with round ticks, for numbers and for the calendar."""

import math
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

_MOST_DATES = 8


class Tick(NamedTuple):
    value: float
    label: str
    minor: bool = False  # left out where the chart is narrow


class Axis(NamedTuple):
    low: float
    high: float
    ticks: tuple[Tick, ...] = ()
    title: str = ""

    def share(self, value: float) -> float:
        """Place `value` along the axis, from 0 to 1. Values beyond it stop at its ends."""
        along = (value - self.low) / (self.high - self.low)
        return 0.0 if along < 0 else 1.0 if along > 1 else along

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high


def linear(
    low: float, high: float, title: str = "", *, whole: bool = False, tight: bool = False
) -> Axis:
    """Make an axis, widened to round values unless `tight`, with integer ticks if `whole`."""
    if not high - low > max(1e-12 * abs(high), 1e-100):
        high = low + max(abs(low), 1)
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * 5.5 >= high - low)
    if whole:
        step = max(step, 1)
    if not tight:
        low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    ticks = (Tick(n * step, _short(n * step, step), len(steps) > 4 and n % 2 == 1) for n in steps)
    return Axis(low, high, tuple(ticks), title)


def shares(title: str = "") -> Axis:
    """Make an axis from 0% to 100%."""
    return Axis(0, 1, tuple(Tick(n / 4, f"{n * 25}%", n % 2 == 1) for n in range(5)), title)


def calendar(start: datetime, end: datetime, zone: str = "UTC", title: str = "") -> Axis:
    """Make a date axis, whose values are seconds since 1970."""
    end = max(end, start + timedelta(days=1))
    local = ZoneInfo(zone)
    days = _dates(start.astimezone(local).date(), end.astimezone(local).date())
    marks = [(datetime.combine(day, time(), local), label) for day, label in days]
    last = end - (end - start) * 0.04  # a label any nearer the end would stick out
    inside = [(at.timestamp(), label) for at, label in marks if start <= at <= last]
    ticks = (Tick(*mark, len(inside) > 3 and n % 2 == 1) for n, mark in enumerate(inside))
    return Axis(start.timestamp(), end.timestamp(), tuple(ticks), title)


def _dates(first: date, last: date) -> Iterator[tuple[date, str]]:
    span = (last - first).days
    for days in (1, 2, 7, 14):
        if span < days * _MOST_DATES:
            for offset in range(0, span + 1, days):
                day = first + timedelta(offset + 1)
                yield day, f"{day.day} {day:%b}"
            return
    lengths = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200)
    months = next((n for n in lengths if span < n * 30 * _MOST_DATES), 12_000)
    for index in range(first.year * 12, last.year * 12 + 12):
        if index % months == 0:
            day = date(index // 12, index % 12 + 1, 1)
            yield day, f"{day:%b} {day.year}" if months < 12 else str(day.year)


def _short(value: float, step: float) -> str:
    if value and not 1e-3 <= step < 1e9:
        return f"{value:.4g}".replace("e-0", "e-").replace("e+", "e")
    for size, suffix in ((1e6, "M"), (1e3, "k")):
        if value and step >= size / 10 and abs(value) >= size and step >= 2000:
            return f"{value / size:,.6g}{suffix}"
    return f"{value:,.7g}"
