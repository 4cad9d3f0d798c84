"""The few facts that lead every page, mail and terminal report, in plain words."""

from datetime import datetime, timedelta
from typing import NamedTuple

from miner._core.result import Analysis, Eta, Night, State
from miner._core.target import RemainingTarget, counted, criteria_of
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
    moment,
    percent,
    rough_day,
    sentence,
)
from miner.reports import release
from miner.reports.checklist import checklist
from miner.reports.context import Report, Summary
from miner.reports.facts import Fact, likely_range
from miner.reports.mail.subjects import surge_lines

SIMULATED = "These bugs are simulated: they come from no real project."
SURGING = "Bugs are surging."
SUGGESTION = "Suggested target"
_OLD = timedelta(hours=36)  # more than a night behind


class Notice(NamedTuple):
    heading: str
    text: str

    def __str__(self) -> str:
        return f"{self.heading} {self.text}".strip()


def key_facts(report: Report) -> list[Fact]:
    """List the figures that stand under the checklist: the date, open bugs and the forecast."""
    analysis, shipping = report.analysis, report.analysis.shipping
    if is_unread(analysis):
        return []
    facts = (
        release.date_fact(shipping) if shipping else _date(report),
        release.open_fact(analysis),
        _forecast(report),
        release.after_fact(shipping) if shipping else None,
    )
    return [fact for fact in facts if fact]


def further_facts(report: Report) -> list[Fact]:
    analysis, shipping = report.analysis, report.analysis.shipping
    facts = (
        _suggestion(analysis),
        Fact("On open bugs", analysis.open_note) if analysis.open_note and analysis.bugs else None,
        release.open_on_date_fact(shipping) if shipping else None,
        Fact("On shipping", shipping.note) if shipping and shipping.note else None,
        # Beside a chance for the ship date, which allows for more, a second date would mislead.
        _date(report) if shipping and not checklist(analysis).ship_day else None,
        Fact("Earlier releases", analysis.comparison.sentence) if analysis.comparison else None,
        _drivers(analysis),
        _remaining(report),
        _cheapest(report),
        _change(report),
        _freshness(report),
    )
    return [fact for fact in facts if fact]


def sheet_lines(report: Report) -> list[str]:
    """Write the checklist and every fact as plain lines, for chat."""
    facts = (*key_facts(report), *further_facts(report))
    return [*checklist(report.analysis).lines(), *(f"{fact.label}: {fact}" for fact in facts)]


def report_notices(report: Report) -> list[Notice]:
    """List the warnings that stand above a report's verdict."""
    analysis = report.analysis
    found = [Notice(SIMULATED, "")] if report.simulated else []
    if analysis.surge:
        found.append(Notice(SURGING, " ".join(surge_lines(analysis))))
    return found + _faults(Summary.of(report), report.generated_at)


def notices(row: Summary, now: datetime) -> list[Notice]:
    """List a project's surge, failed collection, failed report and unsent alerts."""
    surge = [Notice(SURGING, f"{row.surge_bugs:,} came in 7 days.")] if row.surge_bugs else []
    return surge + _faults(row, now)


def _faults(row: Summary, now: datetime) -> list[Notice]:
    found = []
    if row.collection_error:
        found.append(Notice("The last collection failed.", sentence(row.collection_error)))
    if row.refit_error:
        found.append(Notice("The last report failed.", sentence(row.refit_error)))
    if row.unsent:
        wait = now - (row.unsent_since or now)
        since = f" for {duration(wait)}" if wait >= timedelta(minutes=1) else ""
        why = sentence(row.unsent_error) if row.unsent_error else ""
        found.append(Notice(f"{count(row.unsent, 'alert')} unsent{since}.", why))
    return found


def is_unread(analysis: Analysis) -> bool:
    """Tell whether nothing has been collected, in which case no count may be shown."""
    return analysis.verdict.state == "stale" and not (analysis.bugs or analysis.collected_at)


def row_details(row: Summary, now: datetime) -> str:
    """Write the line of figures under a project's sentence in a digest."""
    details = []
    if row.previous_state not in (None, row.state):
        details.append(f"Last report: {STATE_NAMES[row.previous_state].lower()}")
    if row.ship_date:
        details.append(ship_date(row))
    if row.open_bugs is not None:
        details.append(open_bugs(row))
    if row.forecast and row.state not in ("stale", "dormant"):
        details.append(f"Next {counted(row.forecast.days, 'day')}: {about_bugs(row.forecast.mean)}")
    if row.eta and row.ship_probability is None:
        details.append(f"Expected around {likely_date(row)}")
    details.append(f"Collected {collected(row, now)}")
    return " · ".join(details)


def last_verdict(row: Summary) -> str:
    """Warn against the verdict that was given before a project's analysis began to fail."""
    if not (row.previous_state and row.analyzed_at):
        return ""
    name, when = STATE_NAMES[row.previous_state].lower(), day(row.analyzed_at, row.timezone)
    return f"The last verdict was “{name}”, on {when}. Do not rely on it."


def ship_date(row: Summary) -> str:
    if row.ship_date is None:
        return ""
    chance = "" if row.ship_probability is None else f": {percent(row.ship_probability)} chance"
    return f"Ship date {day(row.ship_date)}{chance}"


def open_bugs(row: Summary) -> str:
    if not row.open_bugs:
        return "Open bugs unknown" if row.open_bugs is None else "No open bugs"
    return f"{row.open_bugs:,} open ({release.severe_bugs(row.severe_bugs, row.open_by_severity)})"


def is_past(report: Report) -> bool:
    """Tell whether the report describes an earlier day than the one it was written on."""
    return report.generated_at - report.analysis.as_of > _OLD


def collected(row: Summary, now: datetime) -> str:
    """Say when a project was collected, and where its data ends if that is much earlier."""
    parts = [ago(row.collected_at, now)] if row.collected_at else []
    if row.bugs and row.as_of and (not parts or now - row.as_of > _OLD):
        parts.append(f"up to {day(row.as_of, row.timezone)}")
    return ", ".join(parts) or "never"


def likely_date(row: Summary) -> str:
    return rough_day(row.eta.likely, row.eta, row.as_of) if row.eta and row.as_of else UNKNOWN


def _date_range(eta: Eta, as_of: datetime) -> str:
    early = rough_day(eta.early, eta, as_of)
    if eta.late is None:
        return f"from {early}, but perhaps never"
    late = rough_day(eta.late, eta, as_of)
    if early == late:
        return ""
    if eta.early.year == eta.late.year:
        early = early.removesuffix(f" {eta.early.year}")
    return f"between {early} and {late}"


def _date(report: Report) -> Fact | None:
    eta, as_of = report.analysis.verdict.eta, report.analysis.as_of
    if eta is None:
        return None
    likely = f"around {rough_day(eta.likely, eta, as_of)}"
    return Fact("Target expected", likely, _date_range(eta, as_of))


def _forecast(report: Report) -> Fact:
    analysis = report.analysis
    if analysis.forecast is None:
        return Fact("Found so far", count(analysis.bugs, "bug"), "no forecast is possible")
    if analysis.verdict.state == "dormant" and analysis.last_bug:
        last = day(analysis.last_bug, analysis.clock.timezone)
        return Fact("Last bug", last, "the silence since then proves nothing")
    span = counted(analysis.forecast.days, "day")
    start = day(analysis.as_of, analysis.clock.timezone)
    label = f"{span} from {start}" if is_past(report) else f"Next {span}"
    return Fact(label, about_bugs(analysis.forecast.mean), likely_range(analysis.forecast))


def _suggestion(analysis: Analysis) -> Fact | None:
    suggested = analysis.suggested_target
    if suggested is None:
        return None
    return Fact(SUGGESTION, f'target = "{suggested.target}"', suggested.reason)


def _drivers(analysis: Analysis) -> Fact | None:
    if not analysis.forecast_drivers or analysis.verdict.state == "dormant":
        return None
    return Fact("Behind the forecast", sentence("; ".join(analysis.forecast_drivers)))


def _remaining(report: Report) -> Fact | None:
    analysis = report.analysis
    if remaining := analysis.remaining:
        detail = f"90% range {bug_interval(remaining)}"
        value = "almost none" if remaining.value < 0.05 else f"about {about(remaining.value)}"
        return Fact("Bugs remaining", value, detail)
    if any(isinstance(each, RemainingTarget) for each in criteria_of(analysis.target)):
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
