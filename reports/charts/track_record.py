"""Charts of what was said before: the chance on past nights, and forecasts beside what came."""

from itertools import groupby, pairwise

from miner._core.result import Analysis, Night
from miner._core.wording import day, exact_percent, percent
from miner.reports.charts import axes
from miner.reports.charts.svg import Chart
from miner.reports.context import Report
from miner.reports.evidence import scored_nights

_MOST_FORECASTS = 40


def past_nights(report: Report) -> list[Night]:
    """List the stored nights, with replayed ones before them and this analysis after them."""
    analysis, verdict = report.analysis, report.analysis.verdict
    stored = [night for night in report.nights if night.as_of < analysis.as_of]
    first = min((night.as_of for night in stored), default=analysis.as_of)
    replayed = [night for night in analysis.record.nights if night.as_of < first]
    latest = Night(analysis.as_of, verdict.state, verdict.probability, analysis.bugs, None)
    return sorted([*replayed, *stored, latest], key=lambda night: night.as_of)


def chance_chart(report: Report) -> Chart | None:
    analysis, nights = report.analysis, past_nights(report)
    known = [night for night in nights if night.probability is not None]
    if len(known) < 2:
        return None
    zone, first, last = analysis.clock.timezone, known[0], known[-1]
    chart = Chart(
        f"The chance that the target holds went from {percent(first.probability)} on "
        f"{day(first.as_of, zone)} to {percent(last.probability)} on {day(last.as_of, zone)}",
        x=axes.calendar(first.as_of, analysis.as_of, zone),
        y=axes.shares(),
    )
    # A night that could not tell breaks the line.
    for has_chance, run in groupby(nights, lambda night: night.probability is not None):
        points = [(night.as_of.timestamp(), night.probability or 0) for night in run]
        if has_chance:
            chart.line(points, "expected", "Chance that the target holds")
            chart.dots(points if len(points) == 1 else (), "expected")
    chart.dots([(last.as_of.timestamp(), last.probability or 0)], "expected")
    required = f"{exact_percent(analysis.confidence)} required"
    return chart.level(analysis.confidence, "target", required)


def record_chart(analysis: Analysis) -> Chart | None:
    nights = scored_nights(analysis.record)[-_MOST_FORECASTS:]
    checks = [(n.as_of, n.forecast.quantiles, n.actual or 0) for n in nights if n.forecast]
    if len(checks) < 2:
        return None
    spacing = min(later.as_of - night.as_of for night, later in pairwise(nights))
    top = max(max(quantiles[0.95], came) for _, quantiles, came in checks)
    chart = Chart(
        f"The last {len(checks)} forecasts beside the bugs that then came",
        x=axes.calendar(checks[0][0] - spacing, checks[-1][0] + spacing, analysis.clock.timezone),
        y=axes.linear(0, top * 1.04, whole=True, tight=True),
    )
    half = min(spacing.total_seconds() * 0.35, (chart.x.high - chart.x.low) / 50)
    for low, high, style, legend in ((0.05, 0.95, "wide", "90%"), (0.25, 0.75, "narrow", "50%")):
        boxes = [
            (at.timestamp() - half, at.timestamp() + half, q[low], q[high]) for at, q, _ in checks
        ]
        chart.boxes(boxes, style, f"{legend} range")
    for wanted, style, legend in (
        (True, "observed", "Actual"),
        (False, "missed", "Outside the range"),
    ):
        came = [(at.timestamp(), n) for at, q, n in checks if (q[0.05] <= n <= q[0.95]) == wanted]
        chart.dots(came, style, legend)
    return chart
