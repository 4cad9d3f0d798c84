"""What reports are given: an analysis with its circumstances, and its one-row summary."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cache
from typing import NamedTuple, Self

from pydantic import TypeAdapter

from miner._core.result import Analysis, Eta, Night, Outlook, State
from miner._core.target import written
from miner._core.wording import printable, scope_name
from miner.reports.headline import headline

TREND_WEEKS = 26


@dataclass(frozen=True)
class Report:
    analysis: Analysis
    generated_at: datetime
    source: str = ""  # such as "github:acme/widgets" or a file's name; it must hold no secret
    previous: Night | None = None  # the last report for the same target and scope
    nights: Sequence[Night] = ()  # stored verdicts for this target and scope, oldest first
    simulated: bool = False
    collection_error: str = ""  # why the last collection failed, if it did


class Expected(NamedTuple):
    """A forecast, with the ends of its 90% interval."""

    days: float
    mean: float
    low: int
    high: int

    @classmethod
    def of(cls, outlook: Outlook) -> Self:
        low, high = int(outlook.quantiles[0.05]), int(outlook.quantiles[0.95])
        return cls(float(outlook.days), float(outlook.mean), low, high)


@dataclass(frozen=True)
class Summary:
    """A project's row in the index, `status` and digests.

    It is stored as JSON, so a new field needs a default. A project that has never been analysed
    is `Summary(name, None, reason)`.
    """

    name: str
    state: State | None
    reason: str
    scope: str = ""
    target: str = ""
    probability: float | None = None
    eta: Eta | None = None
    forecast: Expected | None = None
    bugs: int | None = None
    trend: tuple[int, ...] = ()  # bugs in each recent week, oldest first, less bulk filings
    target_per_week: float | None = None
    previous_state: State | None = None
    timezone: str = "UTC"
    as_of: datetime | None = None
    analyzed_at: datetime | None = None
    simulated: bool = False
    headline: str = ""
    open_bugs: int | None = None  # None where the source does not say
    severe_bugs: int | None = None  # open blocker and critical bugs; None without severities
    open_by_severity: Mapping[str, int] = field(default_factory=dict)  # by rank, worst first
    ship_date: date | None = None
    ship_probability: float | None = None  # that the target holds on a ship date still to come
    surge_bugs: int | None = None  # the bugs of the last 7 days, if they are a surge
    # These change between analyses: whoever shows a stored row brings them up to date.
    collected_at: datetime | None = None
    collection_error: str = ""
    refit_error: str = ""
    unsent: int = 0  # alerts that some recipient has yet to get
    unsent_since: datetime | None = None  # when the oldest was queued
    unsent_error: str = ""

    @classmethod
    def of(cls, report: Report) -> Self:
        analysis, verdict = report.analysis, report.analysis.verdict
        opened = None if verdict.state == "stale" else analysis.open
        shipping = analysis.shipping
        return cls(
            name=analysis.name.encode(errors="replace").decode(),  # it also names the folder
            state=verdict.state,
            reason=printable(verdict.reason),
            scope=printable(scope_name(analysis.scope)),
            target=written(analysis.target) if analysis.target else "",
            probability=verdict.probability,
            eta=verdict.eta,
            forecast=Expected.of(analysis.forecast) if analysis.forecast else None,
            bugs=int(analysis.bugs),
            trend=tuple(int(week.bugs - week.bulk) for week in analysis.weeks[-TREND_WEEKS:]),
            target_per_week=analysis.target_per_week,
            previous_state=report.previous.state if report.previous else None,
            timezone=analysis.clock.timezone,
            as_of=analysis.as_of,
            analyzed_at=report.generated_at,
            simulated=report.simulated,
            headline=headline(analysis, report.generated_at),
            open_bugs=opened.count if opened else None,
            severe_bugs=opened.severe if opened else None,
            open_by_severity=dict(opened.by_severity) if opened else {},
            ship_date=shipping.date if shipping else None,
            ship_probability=shipping.probability if shipping and shipping.days_left > 0 else None,
            surge_bugs=analysis.surge.bugs if analysis.surge else None,
            collected_at=analysis.collected_at,
            collection_error=printable(report.collection_error),
        )

    def overruled(self, state: State | None, reason: str) -> Self:
        """Replace the verdict and drop the figures behind it, as when the data has gone stale."""
        return replace(
            self,
            state=state,
            reason=reason,
            headline="",
            probability=None,
            eta=None,
            forecast=None,
            open_bugs=None,
            severe_bugs=None,
            open_by_severity={},
            ship_probability=None,
            surge_bugs=None,
        )

    def to_json(self) -> str:
        return _adapter().dump_json(self).decode()

    @staticmethod
    def from_json(text: str) -> "Summary":
        return _adapter().validate_json(text)


@cache
def _adapter() -> TypeAdapter[Summary]:
    return TypeAdapter(Summary)
