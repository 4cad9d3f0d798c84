"""The one frozen result of an analysis. The terminal, JSON, pages and mail only show it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal, NamedTuple, Self

from miner._core.history import Issue, Release
from miner._core.target import Rank, ReleaseTarget

State = Literal[
    "reached", "approaching", "not_converging", "too_early", "stale", "dormant", "no_target"
]
Kind = Literal["reached", "lost", "stale", "recovered", "surge"]  # of alert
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
        """Add up several records, with the geometric mean of their losses."""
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
class CriterionResult:
    """One line of the release checklist."""

    target: str  # such as "0 open blocker bugs"
    holds: bool | None  # None where the data cannot say
    probability: float | None  # that it holds now; 0 or 1 for a count of open bugs
    figure: str = ""  # what is set against the limit: "2 open", "about 7 expected"
    reason: str = ""  # one whole sentence
    probability_on_ship_date: float | None = None
    value: Estimate | None = None  # the figure in bugs: a count, or a mean with its 90% interval


class OpenBug(NamedTuple):
    issue: Issue
    rank: Rank


class FlowWeek(NamedTuple):
    """The bugs found and closed in seven days, counted back from the as-of time."""

    start: datetime
    found: int
    closed: int
    open: int  # at the week's end


@dataclass(frozen=True)
class OpenBugs:
    """The counted bugs that were open at the as-of time."""

    count: int
    by_severity: Mapping[str, int]  # the ranks that the project uses, worst first, then "unranked"
    severe: int | None = None  # blocker and critical; None where no severity is recorded
    blockers: tuple[OpenBug, ...] = ()  # the first 20 severe ones: worst first, then oldest
    weeks: tuple[FlowWeek, ...] = ()  # as `Analysis.weeks`; empty without closing times
    names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the tracker's, by rank


@dataclass(frozen=True)
class Slip:
    """What shipping `weeks` later would give. A part is None where the data cannot say."""

    weeks: int
    date: date
    probability: float | None
    open: Outlook | None
    after: Outlook | None


@dataclass(frozen=True)
class Shipping:
    """The release on its ship date. A part is None where the data cannot say."""

    date: date
    probability: float | None  # that the whole target holds on that date
    open: Outlook | None  # bugs open on that date; once it has passed, the count itself
    after: Outlook | None  # new bugs in the 90 days from it, with those already reported
    source: Literal["settings", "tracker"] = "settings"
    days_left: int = 0  # negative once the date has passed
    shipped: bool = False  # the tracker says that the release is out
    after_so_far: int | None = None  # once the date has passed
    note: str = ""  # why a part is None, or what was assumed, in sentences
    slips: tuple[Slip, ...] = ()
    slip_note: str = ""  # what slipping would buy, or why that cannot be told, in sentences


class CurvePoint(NamedTuple):
    days: float  # from the ship date; negative before it
    bugs: int  # found so far


@dataclass(frozen=True)
class EarlierRelease:
    name: str
    released_at: datetime
    before: int  # bugs found before it shipped
    open: int | None  # of those, open on the day; None without closing times
    after: int | None  # bugs in the 90 days from shipping; None until those have passed
    at_same_age: int | None = None  # bugs found by the age that this release has now
    curve: tuple[CurvePoint, ...] = ()


@dataclass(frozen=True)
class ReleaseComparison:
    """This release against `Analysis.earlier_releases`."""

    sentence: str
    outcome: Literal["better", "similar", "worse"] | None  # None where it cannot be told
    basis: Literal["versions", "dates"]  # bugs that name the release, or all bugs around its date
    name: str = ""  # of this release
    curve: tuple[CurvePoint, ...] = ()  # this release so far; empty with no date to align on


@dataclass(frozen=True)
class SuggestedTarget:
    """A target from the project's own past, for a project that has none."""

    target: str  # ready to paste
    met: int
    out_of: int
    reason: str  # whole sentences: where it comes from, and how often it would have been met


class SurgeSource(NamedTuple):
    """A component, label or version that holds much of a surge."""

    kind: Literal["component", "label", "version"]
    name: str
    bugs: int
    usual: float


@dataclass(frozen=True)
class Surge:
    """Far more bugs than were forecast."""

    start: datetime
    end: datetime
    bugs: int
    expected: float
    since: datetime  # when the run of busy weeks began; `start` to `end` is its last week
    sources: tuple[SurgeSource, ...] = ()


@dataclass(frozen=True)
class Analysis:
    name: str
    as_of: datetime  # the end of observation
    collected_at: datetime | None  # None for a file analysed directly
    scope: str  # such as "release 2.0" or "since release 2.1"; empty for the whole project
    target: ReleaseTarget | None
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
    criteria: tuple[CriterionResult, ...] = ()  # in the order given
    open: OpenBugs | None = None  # None where the source does not say
    open_note: str = ""  # why open bugs or their severities are unknown, as a sentence
    shipping: Shipping | None = None  # None with no ship date
    earlier_releases: tuple[EarlierRelease, ...] = ()  # newest first
    comparison: ReleaseComparison | None = None
    suggested_target: SuggestedTarget | None = None
    forecast_drivers: tuple[str, ...] = ()  # what moved the forecast, strongest first
    surge: Surge | None = None
