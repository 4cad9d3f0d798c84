"""The four kinds of clock, built from a project's rules."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cache
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from miner._analysis.clock.clock import WEEK, Clock, Pattern, Span, moment_at
from miner._analysis.clock.learning import learn
from miner._analysis.clock.zones import midnight, whole_days
from miner._core.errors import InputError
from miner._core.result import Gap
from miner._settings.rules import Rules, Window
from miner.models.failures import Floats

YEARS_AHEAD = 6
_MINUTES = 7 * 24 * 60


def build_clock(
    rules: Rules,
    activity: Floats,
    start: float,
    as_of: float,
    usage: Mapping[date, float] | None = None,
) -> Clock:
    """Build a clock that reads zero at `start`, and knows nothing that came after `as_of`."""
    activity = activity[: np.searchsorted(activity, as_of, side="right")]
    zone = ZoneInfo(rules.timezone)
    earliest = min(start, as_of, *activity[:1])
    years = range(moment_at(earliest).year - 1, moment_at(as_of).year + YEARS_AHEAD)
    calendar = Clock(Pattern(np.ones(168)), zone, years, start)
    paused = (whole_days(pause.start, pause.end, zone) for pause in rules.clock.pauses)
    pauses = [Gap(moment_at(first), moment_at(last), "pause") for first, last in paused]
    match rules.clock.kind:
        case "calendar":
            return calendar
        case "auto":
            return learn(calendar.without(pauses), activity, as_of)
        case "schedule":
            days_off = _holidays(rules.clock.holidays, years) if rules.clock.holidays else ()
            clock = replace(calendar, pattern=_working_week(rules.clock.hours)).without(pauses)
            return clock.scaled(Span(*whole_days(day, day, zone), 0) for day in days_off)
        case "usage":
            if usage is None:
                raise InputError(
                    "the usage clock needs a file of exposure by day. "
                    "Name it with --usage-file, or as clock.usage_file in the settings."
                )
            return _usage_clock(calendar, usage, as_of)


def _working_week(windows: Sequence[Window]) -> Pattern:
    minutes = np.zeros(_MINUTES)
    for window in windows:
        for day in window.days:
            minutes[(day * 1440 + np.arange(window.start, window.end)) % _MINUTES] = 1
    return Pattern(minutes)


@cache
def _holidays(place: str, years: range) -> list[date]:
    import holidays

    country, _, region = place.partition("-")
    return sorted(holidays.country_holidays(country, subdiv=region or None, years=years))


def _usage_clock(calendar: Clock, usage: Mapping[date, float], as_of: float) -> Clock:
    """Build a clock that runs with each day's exposure, and stands still on days not listed."""
    zone = calendar.zone
    today = datetime.fromtimestamp(as_of, zone).date()
    used = {day: amount for day, amount in sorted(usage.items()) if day <= today and amount > 0}
    ordinary = _ordinary_usage(used)
    beginning = midnight(date(calendar.years.start, 1, 1), zone)
    spans = []
    for day, amount in used.items():
        start, end = whole_days(day, day, zone)
        spans.append(Span(start, end, amount / ordinary * 86400 / (end - start)))
    marks = [Span(beginning, beginning, 0), *spans, Span(as_of, as_of, 0)]
    unused = [Span(a.end, b.start, 0) for a, b in pairwise(marks) if a.end < b.start]
    gaps = [
        Gap(moment_at(start), moment_at(span.end), "no_usage")
        for span in unused
        if span.end - (start := max(span.start, calendar.origin)) >= WEEK
    ]
    pattern = Pattern(np.full(168, ordinary / 24))
    return replace(calendar, pattern=pattern, spans=spans + unused, gaps=tuple(gaps))


def _ordinary_usage(used: Mapping[date, float]) -> float:
    """Estimate the exposure of a day to come, so that testing less cannot meet a target.

    It is the highest of three daily averages up to the last use: the last week's, the last month's,
    and that of all months, each weighted by its exposure.
    """
    if not used:
        return 24.0
    last, amounts = max(used), np.array(list(used.values()))
    ages = np.array([(last - day).days for day in used])
    span = int(ages.max()) + 1
    months = np.bincount(ages // 28, amounts)
    month = max(months[0], months @ months / months.sum())
    return float(max(amounts[ages < 7].sum() / min(7, span), month / min(28, span)))
