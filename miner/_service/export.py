"""What the database holds about a project, as tables."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from miner._analysis.bugs.rule import REASONS
from miner._analysis.forecast.growth_fits import ACTIVE_DAY, failure_times
from miner._analysis.observation import Observation, Timeline
from miner._core.csv_text import csv_text
from miner._core.history import History
from miner._core.result import LEVELS
from miner._settings.rules import Rules
from miner._store.verdicts import StoredNight

Rows = Iterator[Sequence[object]]

_STATES = {True: "closed", False: "open", None: ""}


@dataclass(frozen=True)
class Stored:
    name: str
    rules: Rules
    history: History
    nights: Sequence[StoredNight]

    @cached_property
    def project(self) -> Timeline:
        return Timeline(self.history, self.rules)

    def at_end(self) -> Observation:
        until = self.history.observed_until
        return self.project.at(until.timestamp() if until else 0.0)


def table_text(table: str, projects: Iterable[Stored]) -> str:
    header, rows = _TABLES[table]
    named = ((stored.name, *row) for stored in projects for row in rows(stored))
    return csv_text(("project", *header), named)


def _issues(stored: Stored) -> Rows:
    """Every issue, even those stored after the last complete collection."""
    reasons = stored.project.at(
        float(stored.project.ledger.opened.max(initial=0))
    ).selection.reasons
    for issue, reason in zip(stored.project.ledger.issues, reasons.tolist(), strict=True):
        left_out = (*REASONS, "")[reason]
        yield (
            issue.key, issue.opened_at, issue.updated_at, issue.closed_at, _STATES[issue.is_closed],
            issue.is_pull_request, issue.type, issue.labels, issue.severity, issue.resolution,
            issue.components, issue.versions, issue.milestones, not left_out, left_out, issue.title,
            issue.url,
        )  # fmt: skip


def _intervals(stored: Stored) -> Rows:
    """The counted bugs on the project's clock, bulk filings and stragglers included."""
    observation = stored.at_end()
    if not len(observation.bugs):
        return
    failures, _ = failure_times(observation.bugs, observation.clock, observation.moment)
    hours = failures.times * ACTIVE_DAY
    bugs = (
        stored.project.ledger.issues[at] for at in np.flatnonzero(observation.selection.counted)
    )
    intervals = np.diff(hours, prepend=0.0)
    for bug, time, interval in zip(bugs, hours.tolist(), intervals.tolist(), strict=True):
        yield bug.key, bug.opened_at, time, interval, failures.end * ACTIVE_DAY, bug.severity


def _verdicts(stored: Stored) -> Rows:
    for row in stored.nights:
        night, forecast = row.night, row.night.forecast
        yield (
            row.day, night.as_of, row.replayed, row.source, row.target, row.scope, night.state,
            night.probability, night.bugs, forecast and forecast.days, forecast and forecast.mean,
            *(forecast and forecast.quantiles.get(level) for level in LEVELS),
        )  # fmt: skip


_TABLES: dict[str, tuple[Sequence[str], Callable[[Stored], Rows]]] = {
    "issues": (
        (
            "key", "opened_at", "updated_at", "closed_at", "state", "is_pull_request", "type",
            "labels", "severity", "resolution", "components", "versions", "milestones", "counted",
            "excluded", "title", "url",
        ),
        _issues,
    ),
    "intervals": (
        ("key", "calendar_time", "active_hours", "interval_hours", "observed_hours", "severity"),
        _intervals,
    ),
    "verdicts": (
        (
            "day", "as_of", "replayed", "source", "target", "scope", "state", "probability", "bugs",
            "forecast_days", "forecast_mean",
            *(f"forecast_q{level * 100:02.0f}" for level in LEVELS),
        ),
        _verdicts,
    ),
}  # fmt: skip
