"""The history in the shapes that charts and tables show."""

from collections import Counter

import numpy as np

from miner._analysis.bugs.rule import COUNTED, OTHER_TYPE, REASONS
from miner._analysis.clock import DAY, WEEK, moment_at
from miner._analysis.forecast.growth_fits import ACTIVE_DAY
from miner._analysis.observation import Observation
from miner._core.history import Issue
from miner._core.result import ClockSummary, Point, Week
from miner.models.failures import Floats

NEWEST = 10
CURVE_POINTS = 150  # spaced by time, and as many again by count
MOST_WEEKS = 5300


def excluded(observation: Observation) -> dict[str, int]:
    counts = np.bincount(observation.selection.reasons, minlength=COUNTED)
    return dict(zip(REASONS, counts[:COUNTED].tolist(), strict=True))


def severities(observation: Observation) -> dict[str, tuple[int, int]]:
    """Count the bugs of each severity that are kept, and those that are left out."""
    tally = Counter(
        (issue.severity, reason == COUNTED)
        for issue, reason in zip(
            observation.timeline.ledger.issues, observation.selection.reasons.tolist(), strict=False
        )
        if reason > OTHER_TYPE
    )
    rows = {name: (tally[name, True], tally[name, False]) for name, _ in tally}
    return dict(sorted(rows.items(), key=lambda row: (-sum(row[1]), row[0])))


def newest(observation: Observation) -> tuple[Issue, ...]:
    positions = np.flatnonzero(observation.selection.counted)[::-1][:NEWEST]
    return tuple(map(observation.issue, positions.tolist()))


def clock_summary(observation: Observation) -> ClockSummary:
    clock, start = observation.clock, observation.arrivals.start
    return ClockSummary(
        kind=observation.rules.clock.kind,
        timezone=observation.rules.timezone,
        calendar_days=(observation.moment - start) / DAY,
        active_days=clock.between(start, observation.moment) / ACTIVE_DAY,
        gaps=tuple(
            gap
            for gap in clock.gaps
            if gap.end.timestamp() > start and gap.start.timestamp() < observation.moment
        ),
        week=clock.week,
    )


def weeks(observation: Observation) -> tuple[Week, ...]:
    if not len(observation.bugs):
        return ()
    number = min(int((observation.moment - observation.arrivals.start) // WEEK) + 1, MOST_WEEKS)
    edges = observation.moment - WEEK * np.arange(number, -1, -1)
    bugs = np.diff(observation.bugs.searchsorted(edges, "right"))
    bulk = np.diff(observation.bugs[observation.arrivals.bulk].searchsorted(edges, "right"))
    activity = np.diff(observation.clock.active(edges)) / (7 * observation.clock.hours_per_day)
    starts = map(moment_at, edges.tolist())
    return tuple(map(Week, starts, bugs.tolist(), bulk.tolist(), activity.tolist()))


def cumulative(observation: Observation) -> tuple[Point, ...]:
    bugs = observation.bugs[observation.arrivals.stragglers :]
    if not len(bugs):
        return ()
    by_count = bugs[np.linspace(0, len(bugs) - 1, CURVE_POINTS).round().astype(int)]
    moments = np.union1d(by_count, np.linspace(bugs[0], observation.moment, CURVE_POINTS))
    return points(
        observation, moments, observation.bugs.searchsorted(moments, "right").astype(float)
    )


def points(observation: Observation, moments: Floats, bugs: Floats) -> tuple[Point, ...]:
    days = observation.clock.active(moments) / ACTIVE_DAY
    return tuple(map(Point, map(moment_at, moments.tolist()), days.tolist(), bugs.tolist()))
