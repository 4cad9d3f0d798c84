"""Bugs found against bugs closed, the backlog, and this release over earlier ones."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from miner._core.result import Analysis, CurvePoint
from miner._core.wording import count, one_line
from miner.reports.charts import axes
from miner.reports.charts.axes import Axis, Tick
from miner.reports.charts.svg import Chart
from miner.reports.charts.weekly import WEEK, ship_moment

_FLOW_WEEKS = 26
_LEAST_WEEKS = 8
_DAYS_BEFORE = 180  # earlier than this, few releases have bugs to compare
_MOST_RELEASES = 5  # as many as the style sheet has dashes for


def flow_chart(analysis: Analysis) -> Chart | None:
    weeks = analysis.open.weeks[-_FLOW_WEEKS:] if analysis.open else ()
    if len(weeks) < 2:
        return None
    found, closed = sum(week.found for week in weeks), sum(week.closed for week in weeks)
    top = max(max(week.found, week.closed) for week in weeks)
    chart = Chart(
        f"In the last {len(weeks)} weeks, {count(found, 'bug')} found and {closed:,} closed",
        x=_weeks_axis(analysis, weeks[0].start, analysis.as_of),
        y=axes.linear(0, max(top, 4) * 1.04, whole=True, tight=True),
    )
    width = WEEK.total_seconds()
    starts = [(week.start.timestamp(), week) for week in weeks]
    findings = [(x + 0.1 * width, x + 0.5 * width, 0, w.found) for x, w in starts]
    closings = [(x + 0.5 * width, x + 0.9 * width, 0, w.closed) for x, w in starts]
    chart.boxes(findings, "bars", "Found").boxes(closings, "closed", "Closed")
    for x, week in starts:
        chart.tip(x, x + width, f"{week.found:,} found, {week.closed:,} closed, {week.open:,} open")
    return chart


def backlog_chart(analysis: Analysis) -> Chart | None:
    """Draw the open bugs week by week, and their forecast for a ship date still to come."""
    weeks = analysis.open.weeks[-_FLOW_WEEKS:] if analysis.open else ()
    if len(weeks) < 2:
        return None
    shipping, end, top = analysis.shipping, analysis.as_of, max(week.open for week in weeks)
    ahead = shipping.open if shipping and shipping.days_left > 0 else None
    if ahead and (ship := ship_moment(analysis)):
        end, top = datetime.fromtimestamp(ship, UTC), max(top, ahead.quantiles[0.95])
    chart = Chart(
        f"Open bugs went from {weeks[0].open:,} to {weeks[-1].open:,} in {len(weeks) - 1} weeks",
        x=_weeks_axis(analysis, weeks[0].start, end),
        y=axes.linear(0, max(top, 4) * 1.04, whole=True, tight=True),
    )
    points = [((week.start + WEEK).timestamp(), week.open) for week in weeks]
    chart.line(points, "observed", "Open")
    if ahead:
        (now, opened), then = points[-1], end.timestamp()
        ends = [(now, opened, opened), (then, ahead.quantiles[0.05], ahead.quantiles[0.95])]
        chart.band(ends, "wide", "90% range")
        chart.line([(now, opened), (then, ahead.mean)], "expected", "Expected")
        chart.upright([then], "ship").text(then, chart.y.high, "Ship date", "strong")
    return chart


def releases_chart(analysis: Analysis) -> Chart | None:
    """Draw each release's bugs so far against the days from its ship date."""
    earlier = [past for past in analysis.earlier_releases if past.curve][:_MOST_RELEASES]
    if not earlier:
        return None
    comparison = analysis.comparison
    current = comparison.curve if comparison else ()
    points = [*current, *(point for past in earlier for point in past.curve)]
    days = [0, *(point.days for point in points)]
    first = max(min(days), min(-_DAYS_BEFORE, current[-1].days - 60 if current else 0))
    chart = Chart(
        f"Bugs found so far in {count(len(earlier), 'earlier release')}"
        f"{' and this one' * bool(current)}, by days from the ship date",
        x=_days_axis(first, max(days)),
        y=axes.linear(0, max(4, *(point.bugs for point in points)) * 1.04, whole=True, tight=True),
        size="large",
    )
    chart.upright([0], "ship").text(0, chart.y.high, "Ship date", "strong")
    for rank, past in enumerate(earlier, start=1):
        chart.line(_from(first, past.curve), f"series-{rank}", one_line(past.name, 30))
    if comparison and current:
        name = one_line(comparison.name, 30)
        chart.line(
            _from(first, current), "current", f"{name} (this one)" if name else "This release"
        )
        chart.dots(current[-1:])
    return chart


def _from(first: float, curve: Sequence[CurvePoint]) -> Sequence[CurvePoint]:
    """Cut a curve down to the days from `first`, with the point that leads up to them."""
    return curve[max(sum(point.days <= first for point in curve) - 1, 0) :]


def _weeks_axis(analysis: Analysis, start: datetime, end: datetime) -> Axis:
    start = min(start, end - timedelta(weeks=_LEAST_WEEKS))
    return axes.calendar(start, end, analysis.clock.timezone)


def _days_axis(first: float, last: float) -> Axis:
    last = max(last, first + 30)
    step = 30 * math.ceil((last - first) / 300)
    steps = range(math.ceil(first / step), math.floor(last / step) + 1)
    ticks = (
        Tick(n * step, f"{n * step:+}".replace("-", "−") if n else "0", n % 2 == 1) for n in steps
    )
    return Axis(first, last, tuple(ticks), "Days from the ship date")
