"""Sentences and small tables that back the verdict: its record, its clock, what was counted."""

from datetime import datetime, timedelta

from miner._core.result import Analysis, ClockSummary, Gap, ModelResult, Night, Stretch, TrackRecord
from miner._core.wording import UNKNOWN, count, day, number, sentence

_REASONS = {
    "pull_request": "Pull requests",
    "other_type": "Not marked as bugs",
    "duplicate": "Duplicates",
    "invalid": "Closed as invalid",
    "ignored_label": "With an ignored label",
    "other_severity": "Of another severity",
    "other_component": "In another component",
    "other_release": "Of another release",
}
_CLOCKS = {
    "auto": "The clock was learned from this tracker: quiet hours count for less, and shutdowns "
    "for nothing.",
    "schedule": "The clock runs only in the working hours that are set.",
    "usage": "The clock runs with the usage that was recorded each day.",
    "calendar": "The clock is the calendar: every hour counts alike, and nothing is removed.",
}
_SIGNIFICANT = 1.96  # as in models.trend, which would bring numpy into the daemon
_FEW_FORECASTS = 8


def left_out(analysis: Analysis) -> list[tuple[str, int]]:
    """List the reasons that issues were left out, with their counts, largest first."""
    reasons = sorted(analysis.excluded.items(), key=lambda item: -item[1])
    return [(_REASONS.get(key, in_words(key)), n) for key, n in reasons if n]


def severities(analysis: Analysis, most: int = 12) -> list[tuple[str, int, int]]:
    """List (severity, counted, left out), or nothing where the tracker sets no severities."""
    if not any(analysis.severities):
        return []
    rows = [(name or "Not set", *counts) for name, counts in analysis.severities.items()]
    rows.sort(key=lambda row: (-row[1], -row[2], row[0]))
    if len(rows) <= most:
        return rows
    rest = rows[most - 1 :]
    others = (f"{len(rest):,} others", sum(row[1] for row in rest), sum(row[2] for row in rest))
    return [*rows[: most - 1], others]


def scored_nights(record: TrackRecord) -> list[Night]:
    return [night for night in record.nights if night.forecast and night.actual is not None]


def track_record(record: TrackRecord) -> str:
    if not record.scored:
        return "No past forecast can be checked yet: the history is too short."
    parts = [f"The 90% range held for {record.held:,} of {count(record.scored, 'past forecast')}."]
    if record.scored < _FEW_FORECASTS:
        parts.append("That is too few to judge by.")
    elif record.loss is not None:
        parts.append(f"Their error was {_against(record.loss)} “the same as last month”.")
    if record.reached_calls:
        parts.append(_calls(record.reached_calls, record.broken_calls))
    return " ".join(parts)


def clock(summary: ClockSummary) -> str:
    if summary.kind == "calendar":
        return _CLOCKS["calendar"]
    calendar, active = _days(summary.calendar_days), _days(summary.active_days)
    outcome = f"Here {calendar} calendar days hold {active} active days of 24 hours."
    if summary.kind == "auto" and summary.active_days > 0.99 * summary.calendar_days:
        outcome = "Here it evens out the week, and finds little to remove."
    return (
        "Time in which nobody runs the software looks like reliability, so it is taken out. "
        f"{_CLOCKS[summary.kind]} {outcome}"
    )


def last_moment(gap: Gap) -> datetime:
    """Give a gap's last second, so that one ending at midnight is dated the day before."""
    return gap.end - timedelta(seconds=1)


def fitted_to(analysis: Analysis, stretch: Stretch) -> str:
    bugs = count(stretch.bugs, "bug")
    if stretch.bugs < analysis.bugs:
        bugs = f"{stretch.bugs:,} of the {analysis.bugs:,} bugs"
    since = day(stretch.start, analysis.clock.timezone)
    why = ", the last change point" if stretch.change_points else ""
    return f"The models are fitted to {bugs}, from {since}{why}, with time in active days."


def trend(stretch: Stretch) -> str:
    factor = stretch.laplace
    if factor is None:
        return "There are too few bugs for the Laplace trend test."
    finding = "no clear trend"
    if abs(factor) > _SIGNIFICANT:
        finding = "a falling bug rate" if factor < 0 else "a rising bug rate"
    return (
        f"The Laplace trend test gives {score(factor)}: {finding} "
        f"(beyond ±{_SIGNIFICANT} is significant at 5%)."
    )


def model_remarks(model: ModelResult) -> str:
    """Say why a model did not fit, and why it has no weight of its own."""
    return " ".join(sentence(text) for text in (model.reason, model.weight_note) if text)


def in_words(key: str) -> str:
    return key[:1].upper() + key[1:].replace("_", " ")


def weight(share: float | None) -> str:
    if share is None:
        return UNKNOWN
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def score(value: float | None) -> str:
    """Write a log-likelihood or an AIC, to a tenth."""
    return UNKNOWN if value is None else f"{value:,.1f}"


def _calls(made: int, broken: int) -> str:
    if made == 1:
        return f"One called the target reached, and proved {'wrong' if broken else 'right'}."
    return f"Of the {made:,} that called the target reached, {broken or 'none'} proved wrong."


def _against(loss: float) -> str:
    if abs(loss - 1) < 0.03:
        return "about that of"
    return f"{abs(loss - 1):.0%} {'smaller' if loss < 1 else 'larger'} than that of"


def _days(days: float) -> str:
    return f"{days:,.0f}" if days >= 10 else number(days, 2)
