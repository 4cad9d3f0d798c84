"""The few facts that lead every page, mail and terminal report, in plain words."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from miner._core.result import Analysis, Estimate, Eta, Night, State
from miner._core.target import RemainingTarget, counted
from miner._core.wording import (
    STATE_NAMES,
    UNKNOWN,
    about,
    about_bugs,
    ago,
    bug_interval,
    count,
    day,
    duration,
    exact_percent,
    moment,
    percent,
    sentence,
)
from miner.reports.context import Expected, Report, Summary

SIMULATED = "These bugs are simulated: they come from no real project."
_OLD = timedelta(hours=36)  # more than a night behind
_EXACT_DATES = timedelta(days=90)  # further ahead, the month is all that a forecast supports
CHANCE = "Chance it holds"
_NO_DATE: dict[State, str] = {
    "approaching": "the forecast does not support one",
    "not_converging": "bugs are not clearly slowing",
    "too_early": "there is no verdict yet",
    "stale": "there is no fresh data",
    "dormant": "all activity has stopped",
}


class Fact(NamedTuple):
    label: str
    value: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.value} ({self.detail})" if self.detail else self.value


class Notice(NamedTuple):
    heading: str
    text: str

    def __str__(self) -> str:
        return f"{self.heading} {self.text}".strip()


def key_facts(report: Report) -> list[Fact]:
    """The target, its probability, its date, and what is expected."""
    facts = (_target(report), _chance(report), _date(report), _forecast(report))
    return [fact for fact in facts if fact]


def further_facts(report: Report) -> list[Fact]:
    facts = (_remaining(report), _cheapest(report), _change(report), _freshness(report))
    return [fact for fact in facts if fact]


def notices(row: Summary, now: datetime) -> list[Notice]:
    """What is wrong with the watching of a project, whatever its verdict."""
    found = []
    if row.collection_error:
        found.append(Notice("The last collection failed.", sentence(row.collection_error)))
    if row.refit_error:
        found.append(Notice("The last analysis failed.", sentence(row.refit_error)))
    if row.unsent:
        wait = now - (row.unsent_since or now)
        since = f" for {duration(wait)}" if wait >= timedelta(minutes=1) else ""
        why = sentence(row.unsent_error) if row.unsent_error else ""
        found.append(Notice(f"{count(row.unsent, 'alert')} unsent{since}.", why))
    return found


def is_unread(analysis: Analysis) -> bool:
    """With nothing collected, a count of no bugs would pass for good news."""
    return analysis.verdict.state == "stale" and not (analysis.bugs or analysis.collected_at)


def row_details(row: Summary, now: datetime) -> str:
    """What a digest adds to a project's sentence."""
    details = []
    if row.previous_state not in (None, row.state):
        details.append(f"Last report: {STATE_NAMES[row.previous_state].lower()}")
    if row.forecast and row.state not in ("stale", "dormant"):
        details.append(f"Next {counted(row.forecast.days, 'day')}: {about_bugs(row.forecast.mean)}")
    if row.eta:
        details.append(f"Expected around {likely_date(row)}")
    details.append(f"Collected {collected(row, now)}")
    return " · ".join(details)


def collected(row: Summary, now: datetime) -> str:
    """How fresh a row is. A file that was read today may still end long ago."""
    parts = [ago(row.collected_at, now)] if row.collected_at else []
    if row.bugs and row.as_of and (not parts or now - row.as_of > _OLD):
        parts.append(f"up to {day(row.as_of, row.timezone)}")
    return ", ".join(parts) or "never"


def likely_date(row: Summary) -> str:
    return _rough_day(row.eta.likely, row.eta, row.as_of) if row.eta and row.as_of else UNKNOWN


def _rough_day(when: date, eta: Eta, as_of: datetime) -> str:
    """One of the dates of `eta`, no more exact than its whole range supports."""
    is_near = eta.late is not None and eta.late - as_of.date() <= _EXACT_DATES
    return day(when) if is_near else f"{when:%b} {when.year}"


def _date_range(eta: Eta, as_of: datetime) -> str:
    early = _rough_day(eta.early, eta, as_of)
    if eta.late is None:
        return f"from {early}, but perhaps never"
    late = _rough_day(eta.late, eta, as_of)
    if early == late:
        return ""
    if eta.early.year == eta.late.year:
        early = early.removesuffix(f" {eta.early.year}")
    return f"between {early} and {late}"


def _target(report: Report) -> Fact:
    analysis = report.analysis
    if analysis.target is None:
        return Fact("Target", "None set", "set one to get a verdict")
    return Fact("Target", str(analysis.target), analysis.scope)


def _chance(report: Report) -> Fact | None:
    analysis = report.analysis
    if analysis.target is None:
        return None
    probability = analysis.verdict.probability
    value = "Cannot tell" if probability is None else percent(probability)
    return Fact(CHANCE, value, f"{exact_percent(analysis.confidence)} required")


def _date(report: Report) -> Fact | None:
    verdict, as_of = report.analysis.verdict, report.analysis.as_of
    if verdict.eta:
        likely = f"around {_rough_day(verdict.eta.likely, verdict.eta, as_of)}"
        return Fact("Expected date", likely, _date_range(verdict.eta, as_of))
    if verdict.state in _NO_DATE and report.analysis.target:
        return Fact("Expected date", "No date", _NO_DATE[verdict.state])
    return None


def _forecast(report: Report) -> Fact | None:
    analysis = report.analysis
    if is_unread(analysis):
        return None
    if analysis.forecast is None:
        return Fact("Found so far", count(analysis.bugs, "bug"), "no forecast is possible")
    if analysis.verdict.state == "dormant" and analysis.last_bug:
        last = day(analysis.last_bug, analysis.clock.timezone)
        return Fact("Last bug", last, "the silence since then proves nothing")
    days, mean, low, high = Expected.of(analysis.forecast)
    is_past = report.generated_at - analysis.as_of > _OLD
    span = counted(days, "day")
    label = f"{span} from {day(analysis.as_of, analysis.clock.timezone)}" if is_past else None
    detail = f"90% range {bug_interval(Estimate(mean, low, high))}" if high else "very likely none"
    return Fact(label or f"Next {span}", about_bugs(mean), detail)


def _remaining(report: Report) -> Fact | None:
    analysis = report.analysis
    if remaining := analysis.remaining:
        detail = f"90% range {bug_interval(remaining)}"
        return Fact("Bugs remaining", f"about {about(remaining.value)}", detail)
    if isinstance(analysis.target, RemainingTarget):
        return Fact("Bugs remaining", "Cannot tell", "the data supports no finite total")
    return None


def _cheapest(report: Report) -> Fact | None:
    when = report.analysis.cheapest_release
    return Fact("Cheapest release date", day(when), "at the costs that are set") if when else None


def _change(report: Report) -> Fact | None:
    analysis, before = report.analysis, report.previous
    if before is None:
        return Fact("What changed", "This is the first report.") if analysis.collected_at else None
    verdict = analysis.verdict
    changes = (
        _change_of_state(before, verdict.state),
        _change_of_chance(before, verdict.probability),
        _change_of_count(analysis.bugs - before.bugs),
    )
    since = day(before.as_of, analysis.clock.timezone)
    return Fact("What changed", f"Since {since}: {'; '.join(filter(None, changes))}.")


def _change_of_state(before: Night, state: State) -> str:
    if before.state == state:
        return "the same verdict"
    return f"the verdict changed from “{STATE_NAMES[before.state].lower()}”"


def _change_of_chance(before: Night, probability: float | None) -> str:
    was, now = percent(before.probability), percent(probability)
    if UNKNOWN in (was, now) or was == now:
        return ""
    verb = "rose" if (probability or 0) > (before.probability or 0) else "fell"
    return f"the chance {verb} from {was} to {now}"


def _change_of_count(change: int) -> str:
    if change < 0:
        return f"{count(-change, 'bug')} fewer counted"
    return count(change, "more bug") if change else "no change in the count of bugs"


def _freshness(report: Report) -> Fact:
    analysis, zone = report.analysis, report.analysis.clock.timezone
    if is_unread(analysis):
        return Fact("Data", "No issues have been read.")
    if not (analysis.bugs or any(analysis.excluded.values()) or analysis.collected_at):
        return Fact("Data", "No issues so far.")
    text = f"{count(analysis.bugs, 'bug')} up to {moment(analysis.as_of, zone)}"
    age = report.generated_at - analysis.as_of
    if age >= timedelta(hours=2):
        text += f", {duration(age)} before this report"
    return Fact("Data", f"{text}.")
