"""Bugs per week, with the forecast fan, the target, releases and inactive periods."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from miner._core.result import Analysis, Outlook, Week
from miner._core.wording import count, day, one_line
from miner.reports.charts import axes
from miner.reports.charts.axes import Axis
from miner.reports.charts.svg import XY, Chart, anchor
from miner.reports.facts import about_count, likely_range

WEEK = timedelta(weeks=1)
RECENT_WEEKS = 52
BAR_INSET = 0.12  # of a week, on each side
_QUIET = 0.6  # of a typical week's active time
_LEAST_WEEKS = 8
_MOST_WEEKS = 65  # a history no longer than this is drawn whole, in one chart
_REBOUND = 1.15  # a rise this much steeper than the next one is a return from time off
_LETTERS = (7.5 / 490, 7.5 / 240)  # a letter's share of the plot's width: wide, then on a phone


def recent_chart(analysis: Analysis) -> Chart | None:
    weeks, zone = analysis.weeks, analysis.clock.timezone
    weeks = weeks[-RECENT_WEEKS:] if len(weeks) > _MOST_WEEKS else weeks
    if not weeks:
        return None
    x, y = recent_axes(analysis, weeks)
    fan = shown_fan(analysis)
    label = (
        f"Bugs in each of the last {count(len(weeks), 'week')}, ending with {weeks[-1].bugs:,}"
        f"{', and the forecast for the weeks ahead' if fan else ''}"
    )
    chart = Chart(label, x=x, y=y, size="large")
    _draw_weeks(chart, weeks)
    _draw_fan(chart, fan, zone)
    if (target := analysis.target_per_week) is not None:
        chart.level(target, "target", f"Target: {per_week(target)}")
    _draw_releases(chart, analysis)
    if ship := ship_moment(analysis):
        chart.upright([ship], "ship", "Ship date")
    chart.shade(inactive_spans(analysis), "Inactive")
    for week in weeks:
        chart.tip(*span_of(week), _week_in_words(week, analysis))
    return chart


def whole_chart(analysis: Analysis) -> Chart | None:
    """Draw the whole history, where the recent chart leaves some out."""
    weeks = analysis.weeks
    if len(weeks) <= _MOST_WEEKS:
        return None
    top = max(week.bugs - week.bulk for week in weeks)
    title = f"The whole history{', less bulk filings' * any(week.bulk for week in weeks)}"
    chart = Chart(
        f"Bugs in each of all {len(weeks):,} weeks; the busiest had {top:,}",
        x=axes.calendar(weeks[0].start, analysis.as_of, analysis.clock.timezone),
        y=axes.linear(0, top, title, whole=True, tight=True),
        size="small",
    )
    shown = (weeks[-RECENT_WEEKS].start.timestamp(), chart.x.high, 0, chart.y.high)
    chart.boxes([shown], "window", "Shown above")
    steps = [(x, week.bugs - week.bulk) for week in weeks for x in span_of(week)]
    chart.area([(chart.x.low, 0), *steps, (chart.x.high, 0)], "bars")
    return chart.shade(gap_spans(analysis), "Inactive")


def recent_axes(analysis: Analysis, weeks: Sequence[Week]) -> tuple[Axis, Axis]:
    """Scale the axes without bulk filings, so that one import cannot flatten the rest."""
    fan = shown_fan(analysis)
    end = fan[-1].start + WEEK if fan else analysis.as_of
    usual = max(week.bugs - week.bulk for week in weeks)
    top = max(
        usual,
        min(max(week.bugs for week in weeks), usual * 1.5),
        (analysis.target_per_week or 0) * 1.1,
        *(min(outlook.quantiles[0.95], 2 * max(usual, outlook.mean, 2)) for outlook in fan),
    )
    x = axes.calendar(min(weeks[0].start, end - _LEAST_WEEKS * WEEK), end, analysis.clock.timezone)
    return x, axes.linear(0, max(top, 4) * 1.04, whole=True, tight=True)


def shown_fan(analysis: Analysis) -> Sequence[Outlook]:
    """Give the weekly forecast, except for a dormant project, whose silence would flatter it."""
    return () if analysis.verdict.state == "dormant" else analysis.fan


def ship_moment(analysis: Analysis) -> float | None:
    """Place the ship date on a calendar axis, at its local noon."""
    if analysis.shipping is None:
        return None
    zone = ZoneInfo(analysis.clock.timezone)
    return datetime.combine(analysis.shipping.date, time(12), zone).timestamp()


def has_dip(fan: Sequence[Outlook]) -> bool:
    steps = [later.mean / max(outlook.mean, 1e-9) for outlook, later in pairwise(fan)]
    return any(rise > _REBOUND * max(after, 1) for rise, after in pairwise(steps))


def per_week(target: float) -> str:
    return f"{target:.3g} a week" if target < 100 else f"{target:,.0f} a week"


def span_of(week: Week | Outlook) -> XY:
    return week.start.timestamp(), (week.start + WEEK).timestamp()


def gap_spans(analysis: Analysis) -> list[XY]:
    return [(gap.start.timestamp(), gap.end.timestamp()) for gap in analysis.clock.gaps]


def inactive_spans(analysis: Analysis) -> list[XY]:
    """Join the clock's gaps with the weeks that were mostly inactive for another reason."""
    # The first week is short of active time only because the history began in it.
    quiet = [span_of(week) for week in analysis.weeks[1:] if week.activity < _QUIET]
    joined: list[XY] = []
    for start, end in sorted(gap_spans(analysis) + quiet):
        if joined and start <= joined[-1][1]:
            start, end = joined[-1][0], max(end, joined.pop()[1])
        joined.append((start, end))
    return joined


def _week_in_words(week: Week, analysis: Analysis) -> str:
    text = f"Week from {day(week.start, analysis.clock.timezone)}: {count(week.bugs, 'bug')}"
    if week.bulk:
        text += f", {week.bulk:,} of them filed in bulk"
    names = [r.name for r in analysis.releases if week.start < r.released_at <= week.start + WEEK]
    return f"{text}. Released: {one_line(', '.join(names), 200)}" if names else text


def _draw_weeks(chart: Chart, weeks: Sequence[Week]) -> None:
    inset = BAR_INSET * WEEK.total_seconds()
    sides = [(left + inset, right - inset) for left, right in map(span_of, weeks)]
    pairs = list(zip(sides, weeks, strict=True))
    chart.boxes([(*side, 0, week.bugs - week.bulk) for side, week in pairs], "bars", "Bugs found")
    bulk = [(*side, week.bugs - week.bulk, week.bugs) for side, week in pairs]
    chart.boxes(bulk, "bulk", "Filed in bulk")
    tallest = max(weeks, key=lambda week: week.bugs)
    if tallest.bugs > chart.y.high:
        chart.text(sum(span_of(tallest)) / 2, chart.y.high * 0.88, f"{tallest.bugs:,}", "strong")


def _draw_fan(chart: Chart, fan: Sequence[Outlook], zone: str) -> None:
    if not fan:
        return
    for low, high, style, legend in ((0.05, 0.95, "wide", "90%"), (0.25, 0.75, "narrow", "50%")):
        ranges = [(x, o.quantiles[low], o.quantiles[high]) for o in fan for x in span_of(o)]
        chart.band(ranges, style, f"{legend} range")
    middles = [(sum(span_of(outlook)) / 2, outlook.mean) for outlook in fan]
    now = fan[0].start.timestamp()
    chart.line([(now, fan[0].mean), *middles, (chart.x.high, fan[-1].mean)], "expected", "Expected")
    chart.upright([now], "now").text(chart.x.high, chart.y.high, "Forecast", "strong")
    for outlook in fan:
        expected = f"{about_count(outlook)} expected, {likely_range(outlook)}"
        chart.tip(*span_of(outlook), f"Week from {day(outlook.start, zone)}: {expected}")


def _draw_releases(chart: Chart, analysis: Analysis) -> None:
    """Mark each release, and name those that fit: the main ones first, and then the newest."""
    main = {earlier.name for earlier in analysis.earlier_releases}
    if analysis.comparison:
        main.add(analysis.comparison.name)
    shown = [r for r in analysis.releases if chart.x.holds(r.released_at.timestamp())]
    shown.sort(key=lambda r: (r.name in main, not r.is_prerelease, r.released_at), reverse=True)
    chart.upright((r.released_at.timestamp() for r in shown), "notch", "Release", length=0.035)
    corner = sum(len(text.text) for text in chart.texts if text.y == 0)
    wide, narrow = ([(-1.0, -0.04), (1 - corner * letter, 2.0)] for letter in _LETTERS)
    for release in shown:
        at, name = release.released_at.timestamp(), one_line(release.name, 14)
        along, letters = chart.x.share(at), (len(name) + 1) / 2
        if _claim(wide, along, letters * _LETTERS[0]):
            style = "" if _claim(narrow, along, letters * _LETTERS[1]) else "minor"
            chart.upright([at], f"release {style}").text(at, chart.y.high, name, style)


def _claim(taken: list[XY], along: float, reach: float) -> bool:
    middle = along + reach * {"start": 1, "middle": 0, "end": -1}[anchor(along)]
    is_free = all(middle + reach <= left or right <= middle - reach for left, right in taken)
    if is_free:
        taken.append((middle - reach, middle + reach))
    return is_free
