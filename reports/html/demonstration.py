"""Musa's reliability demonstration chart, as one self-contained page."""

from miner._workbench.demonstration import Demonstration
from miner.reports import demonstration as text
from miner.reports.charts import axes
from miner.reports.charts.svg import XY, Chart
from miner.reports.templating import render

_MOST_DOTS = 60


def demonstration_page(test: Demonstration) -> str:
    return render(
        "demonstration.html",
        test=test,
        headline=text.headline(test),
        facts=text.facts(test),
        chart=_chart(test),
    )


def _chart(test: Demonstration) -> Chart:
    plan, outcome = test.plan, test.outcome
    slope = plan.accept_from(1.0) - plan.accept_from(0.0)
    # High and wide enough to show both lines, however little has been observed.
    most = max(1.15 * test.failures + 1, -2 * plan.reject_up_to(0.0) / slope)
    latest = max(test.end, test.mttf * plan.accept_from(max(test.failures, most / 2)))
    x = axes.linear(0, 1.1 * latest, (test.unit or "time").capitalize(), tight=True)
    y = axes.linear(0, most, "Failures", whole=True)

    def line(start: float) -> list[XY]:
        """Return where a line enters and leaves the plot. At no failures it is at `start` MTTFs."""
        first, last = max(-start / slope, 0), min((x.high / test.mttf - start) / slope, y.high)
        return [(test.mttf * (start + slope * n), n) for n in (first, last)]

    accept, reject = line(plan.accept_from(0.0)), line(plan.reject_up_to(0.0))
    chart = Chart(f"The demonstration chart. {text.headline(test)}", x=x, y=y, size="large")
    chart.area([*accept, (x.high, accept[-1][1]), (x.high, 0)], "accept")
    chart.area([*reject, (reject[-1][0], y.high), (0, y.high)], "reject")
    chart.line(reject, "reject", "Reject line").line(accept, "accept", "Accept line")
    chart.line(test.path, legend="Observed")
    if test.failures <= _MOST_DOTS:
        steps = zip(test.path, test.path[1:], strict=False)
        chart.dots(point for before, point in steps if point[1] > before[1])
    if outcome.decision == "continue":
        ahead = [(time, test.failures) for time in (test.end, test.end + (test.further_time or 0))]
        chart.line(ahead, "needed", "Still needed, with no failure")
    else:
        chart.dots([(outcome.time, outcome.failures)], "decided", "Decided")
    chart.text(0.02 * x.high, 0.92 * y.high, "Reject", "strong")
    return chart.text(0.98 * x.high, 0.02 * y.high, "Accept", "strong")
