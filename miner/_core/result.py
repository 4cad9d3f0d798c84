"""The one frozen result of an analysis. The terminal, JSON, pages and mail only show it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal, NamedTuple, Self

from miner._core.history import Issue, Release
from miner._core.target import Target

State = Literal[
    "reached", "approaching", "not_converging", "too_early", "stale", "dormant", "no_target"
]
Kind = Literal["reached", "lost", "stale", "recovered"]  # of alert
LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)


class Estimate(NamedTuple):
    """A value with its 90% interval. An end that the data does not bound is None."""

    value: float
    low: float | None
    high: float | None


class Eta(NamedTuple):
    """When the verdict should become `reached`. `late` is None if it may never."""

    early: date
    likely: date
    late: date | None


@dataclass(frozen=True)
class Verdict:
    state: State
    probability: float | None  # that the target holds; None where the data cannot say
    reason: str  # one whole sentence that can stand alone, with no model names
    eta: Eta | None = None


@dataclass(frozen=True)
class Outlook:
    """The bugs expected in `days` calendar days from `start`."""

    start: datetime
    days: float
    mean: float
    quantiles: Mapping[float, int]  # at LEVELS


@dataclass(frozen=True)
class PastResult:
    """What `miner.backtest` gives for one date."""

    as_of: datetime
    verdict: Verdict
    forecast: Outlook | None


class Gap(NamedTuple):
    start: datetime
    end: datetime
    cause: Literal["shutdown", "pause", "no_usage"]


@dataclass(frozen=True)
class ClockSummary:
    kind: str
    timezone: str
    calendar_days: float
    active_days: float
    gaps: tuple[Gap, ...]
    week: tuple[float, ...]  # activity in each of 168 local hours, from Monday 00:00


class Week(NamedTuple):
    """Seven days, counted back from the as-of time."""

    start: datetime
    bugs: int
    bulk: int  # how many of `bugs` came in an import or bulk filing
    activity: float  # active time against an ordinary week's: 1 is ordinary, 0 is shut down


class Point(NamedTuple):
    """A point on a cumulative curve."""

    at: datetime
    active_days: float
    bugs: float


@dataclass(frozen=True)
class ModelResult:
    """One model fitted to the current stretch. Its unit of time is the active day."""

    id: str
    status: str  # ok, limit, no_growth or too_few
    reason: str  # why the status is not ok
    parameters: Mapping[str, Estimate]
    log_likelihood: float | None
    aic: float | None
    total: Estimate | None  # of the stretch; None unless a finite total is supported
    remaining: Estimate | None
    intensity: float | None  # bugs per active day, at the as-of time
    weight: float | None  # in the forecast
    weight_note: str  # why it does not feed the forecast, or whose vote it shares
    derived: Mapping[str, float]  # further figures, such as SSD's secondary defects
    curve: tuple[Point, ...]  # on the same axes as Analysis.cumulative
    u_plot: tuple[tuple[float, float], ...] = ()  # (x, y) in the unit square
    y_plot: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Stretch:
    """The latest run of bugs with one law of detection: what the models are fitted to."""

    start: datetime
    bugs: int
    change_points: tuple[datetime, ...]
    laplace: float | None  # the trend test: below -1.96 the rate falls, above 1.96 it rises


@dataclass(frozen=True)
class Night:
    """What was said, or would have been said, on a past date."""

    as_of: datetime
    state: State
    probability: float | None
    bugs: int
    forecast: Outlook | None
    actual: int | None = None  # the bugs that then came in the forecast's days, once known


@dataclass(frozen=True)
class TrackRecord:
    """Past forecasts for this project, each made with no knowledge of what followed."""

    nights: tuple[Night, ...]  # oldest first
    scored: int  # forecasts whose outcome is known
    held: int  # of those, outcomes inside the 90% interval
    loss: float | None  # quantile loss against "the same as last month": below 1 is better
    reached_calls: int  # scored nights on which a rate target was called reached
    broken_calls: int  # of those, calls that the following days broke

    @classmethod
    def pooled(cls, records: Sequence[Self]) -> Self:
        """The sums of several records, with the geometric mean of their losses."""
        losses = [record.loss for record in records if record.loss]
        return cls(
            nights=(),
            scored=sum(record.scored for record in records),
            held=sum(record.held for record in records),
            loss=math.prod(loss ** (1 / len(losses)) for loss in losses) if losses else None,
            reached_calls=sum(record.reached_calls for record in records),
            broken_calls=sum(record.broken_calls for record in records),
        )


@dataclass(frozen=True)
class Analysis:
    name: str
    as_of: datetime  # the end of observation
    collected_at: datetime | None  # None for a file analysed directly
    scope: str  # such as "release 2.0" or "since release 2.1"; empty for the whole project
    target: Target | None
    confidence: float
    target_per_week: float | None  # the target as bugs per ordinary week, where it is a rate
    verdict: Verdict
    forecast: Outlook | None
    remaining: Estimate | None  # only where a finite total is supported
    cheapest_release: date | None  # only where costs are set and a fit supports it
    bugs: int
    first_bug: datetime | None
    last_bug: datetime | None
    excluded: Mapping[str, int]  # by reason
    severities: Mapping[str, tuple[int, int]]  # severity: (counted, left out); "" is unset
    newest: tuple[Issue, ...]  # counted bugs, newest first
    releases: tuple[Release, ...]
    clock: ClockSummary
    weeks: tuple[Week, ...]  # oldest first, from time zero
    fan: tuple[Outlook, ...]  # the coming weeks, one each
    cumulative: tuple[Point, ...]  # thinned to a few hundred points
    projection: tuple[Outlook, ...]  # from the as-of time to the end of each coming week
    stretch: Stretch | None
    models: tuple[ModelResult, ...]
    level_weight: float | None  # the forecast's weight on plain recent averages
    record: TrackRecord
    notes: tuple[str, ...]
