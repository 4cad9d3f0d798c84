"""The `auto` clock: a weekly pattern, the year-end dip and shutdowns, learned from activity."""

from dataclasses import replace
from datetime import date
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from miner._analysis.clock.clock import DAY, HOUR, MONDAY, WEEK, Clock, Pattern, Span, moment_at
from miner._analysis.clock.zones import local, whole_days
from miner._core.result import Gap
from miner.models.diagnostics.gaps import shutdowns
from miner.models.failures import Floats

PATTERN_MEMORY = 156 * WEEK
PATTERN_PRIOR = 0.75  # made-up events in each hour of the week, which pull toward flat
YEAR_END_PRIOR = 0.55  # the pace before a project has shown its own; most trackers halve
YEAR_END_PRIOR_EVENTS = 8
YEAR_END_NEIGHBOURS = 3 * WEEK
SHORTEST_SHUTDOWN_DAYS = 6
_SMOOTHING = {-2: 1 / 9, -1: 2 / 9, 0: 3 / 9, 1: 2 / 9, 2: 1 / 9}


def learn(clock: Clock, activity: Floats, as_of: float) -> Clock:
    visits = _visits(activity)
    clock = replace(clock, pattern=_weekly_pattern(clock, visits, as_of))
    year_ends = _year_ends(clock.zone, clock.years)
    pace = _year_end_pace(clock, visits, year_ends, as_of)
    clock = clock.scaled(Span(start, end, pace) for start, end in year_ends)
    found = shutdowns(clock.active(visits), SHORTEST_SHUTDOWN_DAYS * clock.hours_per_day)
    if not found:
        return clock
    ends = clock.calendar(found).round()
    return clock.without([Gap(moment_at(start), moment_at(end), "shutdown") for start, end in ends])


def _visits(activity: Floats) -> Floats:
    """Count each ten minutes of activity once, so that one person's batch is one event."""
    return activity[np.diff(activity // 600, prepend=-np.inf) > 0]


def _weekly_pattern(clock: Clock, visits: Floats, as_of: float) -> Pattern:
    recent = visits[visits > as_of - PATTERN_MEMORY]
    if len(recent) < 2:
        return clock.pattern
    hours = ((local(np.append(recent, as_of), clock.zone, clock.years) - MONDAY) // HOUR).astype(
        int
    )
    first, last = hours.min(), hours.max()
    counts = np.bincount(hours[:-1] % 168, minlength=168)
    weeks, extra = divmod(last - first + 1, 168)
    seen = weeks + ((np.arange(168) - first) % 168 < extra)
    expected = seen * len(recent) / seen.sum()
    # An export with dates alone says nothing about the hour.
    dates_only = all(len(np.unique(some % DAY)) <= 2 for some in (recent[:50], recent))
    kernel = dict.fromkeys(range(24), 1 / 24) if dates_only else _SMOOTHING
    both = np.stack((counts, expected))
    smooth = np.sum([share * np.roll(both, shift, axis=1) for shift, share in kernel.items()], 0)
    paces = (smooth[0] + PATTERN_PRIOR) / (smooth[1] + PATTERN_PRIOR)
    return Pattern(paces / paces.mean())


@cache
def _year_ends(zone: ZoneInfo, years: range) -> Floats:
    return np.array([whole_days(date(year, 12, 24), date(year + 1, 1, 1), zone) for year in years])


def _year_end_pace(clock: Clock, visits: Floats, year_ends: Floats, as_of: float) -> float:
    """Compare the activity in past year-ends with the weeks around them."""
    first = visits[0] if len(visits) else as_of
    start, end = year_ends[(year_ends[:, 0] > first + WEEK) & (year_ends[:, 1] < as_of)].T
    marks = np.stack((start - YEAR_END_NEIGHBOURS, start, end, end + YEAR_END_NEIGHBOURS))
    marks = marks.clip(first, as_of)
    counts = np.diff(np.searchsorted(visits, marks), axis=0)
    hours = np.diff(clock.active(marks), axis=0)
    expected = hours[1] * (counts[0] + counts[2]) / np.maximum(hours[0] + hours[2], 1)
    observed = counts[1].sum() + YEAR_END_PRIOR * YEAR_END_PRIOR_EVENTS
    return float(np.clip(observed / (expected.sum() + YEAR_END_PRIOR_EVENTS), 0.1, 1))
