"""The cumulative curve on calendar time and on active time, and the clock's week."""

from collections.abc import Callable
from datetime import datetime, timedelta

from miner._core.result import Analysis, ClockSummary, ModelResult, Outlook, Point
from miner.reports.charts import axes
from miner.reports.charts.axes import Axis, Tick
from miner.reports.charts.svg import Chart
from miner.reports.charts.weekly import gap_spans, shown_fan

_MOST_FITS = 3
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def calendar_chart(analysis: Analysis) -> Chart | None:
    if not _has_curve(analysis):
        return None
    first, last = analysis.cumulative[0], analysis.cumulative[-1]
    projection = _projection(analysis)
    end = _end(projection[-1]) if projection else last.at
    chart = Chart(
        f"Bugs found so far by date, rising to {last.bugs:,.0f}",
        x=axes.calendar(first.at, end, analysis.clock.timezone, "Date"),
        y=_bugs_axis(analysis),
    )
    _draw_curves(chart, analysis, lambda point: point.at.timestamp())
    if projection:
        now, found = analysis.as_of.timestamp(), last.bugs
        ahead = [(_end(outlook).timestamp(), outlook) for outlook in projection]
        ranges = [(x, found + o.quantiles[0.05], found + o.quantiles[0.95]) for x, o in ahead]
        chart.band([(now, found, found), *ranges], "wide", "90% range")
        chart.line([(now, found), *((x, found + o.mean) for x, o in ahead)], "expected", "Expected")
    changes = analysis.stretch.change_points if analysis.stretch else ()
    chart.upright((at.timestamp() for at in changes), "guide", "Change point")
    return chart.shade(gap_spans(analysis), "Removed gap")


def active_chart(analysis: Analysis) -> Chart | None:
    if not _has_curve(analysis):
        return None
    first, last = analysis.cumulative[0], analysis.cumulative[-1]
    chart = Chart(
        f"The same bugs over {last.active_days:,.0f} active days",
        x=axes.linear(first.active_days, last.active_days, "Active days", tight=True),
        y=_bugs_axis(analysis),
    )
    _draw_curves(chart, analysis, lambda point: point.active_days)
    return chart


def week_chart(clock: ClockSummary) -> Chart | None:
    """Draw the weight of each hour of the week, unless they are all alike."""
    busiest = max(clock.week, default=0)
    if busiest - min(clock.week, default=0) <= 0.01 * busiest:
        return None
    totals = [sum(clock.week[24 * day : 24 * day + 24]) for day in range(7)]
    shares = ", ".join(f"{name} {totals[n] / sum(totals):.0%}" for n, name in enumerate(_DAYS))
    chart = Chart(
        f"Each day's share of a typical week's active time: {shares}",
        x=Axis(0, 168, tuple(Tick(24 * n + 12, name) for n, name in enumerate(_DAYS))),
        y=Axis(0, 1, axes.shares().ticks[::2]),
        size="small",
    )
    steps = [
        (hour + side, pace / busiest) for hour, pace in enumerate(clock.week) for side in (0, 1)
    ]
    return chart.area([(0, 0), *steps, (168, 0)], "bars").upright(range(24, 168, 24), "divider")


def _has_curve(analysis: Analysis) -> bool:
    points = analysis.cumulative
    return bool(points) and points[-1].at - points[0].at >= timedelta(days=1)


def _projection(analysis: Analysis) -> tuple[Outlook, ...]:
    return analysis.projection if shown_fan(analysis) else ()


def _draw_curves(chart: Chart, analysis: Analysis, along: Callable[[Point], float]) -> None:
    chart.line(((along(p), p.bugs) for p in analysis.cumulative), "observed", "Bugs found")
    for rank, model in enumerate(_best_fits(analysis), start=1):
        points = [(along(point), point.bugs) for point in model.curve]
        chart.line([(x, y) for x, y in points if chart.x.holds(x)], f"series-{rank}", model.id)


def _best_fits(analysis: Analysis) -> list[ModelResult]:
    fitted = [m for m in analysis.models if m.curve and m.status in ("ok", "limit")]
    best: list[ModelResult] = []
    for model in sorted(fitted, key=lambda m: (m.status != "ok", m.aic is None, m.aic)):
        if not any(_look_alike(model, other) for other in best):
            best.append(model)
    return best[:_MOST_FITS]


def _look_alike(model: ModelResult, other: ModelResult) -> bool:
    """Tell whether one curve would hide the other."""
    slack = 0.005 * model.curve[-1].bugs
    pairs = zip(model.curve, other.curve, strict=False)
    return all(abs(point.bugs - twin.bugs) <= slack for point, twin in pairs)


def _bugs_axis(analysis: Analysis) -> Axis:
    ahead = max((outlook.quantiles[0.95] for outlook in _projection(analysis)), default=0)
    fitted = (point.bugs for model in _best_fits(analysis) for point in model.curve)
    top = max([analysis.cumulative[-1].bugs + ahead, *fitted])
    return axes.linear(0, top, whole=True, tight=True)


def _end(outlook: Outlook) -> datetime:
    return outlook.start + timedelta(days=outlook.days)
