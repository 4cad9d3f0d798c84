"""The analyst's charts of one model: its fit, and its u- and y-plots."""

from collections.abc import Iterable, Sequence

from miner._core.result import Analysis, ModelResult, Point
from miner.reports.charts import axes
from miner.reports.charts.axes import Axis, Tick
from miner.reports.charts.svg import XY, Chart

_UNIT = Axis(0, 1, (Tick(0, "0"), Tick(0.5, "0.5"), Tick(1, "1")))


def unit_plot(label: str, points: Iterable[XY], title: str = "") -> Chart:
    """Draw a u- or y-plot, against the diagonal that perfect predictions would follow."""
    chart = Chart(label, x=_UNIT, y=_UNIT._replace(title=title), size="small")
    return chart.line([(0, 0), (1, 1)], "guide").line([(0, 0), *points, (1, 1)], "expected")


def model_charts(analysis: Analysis, model: ModelResult) -> list[Chart]:
    plots = (("u-plot", model.u_plot), ("y-plot", model.y_plot))
    return [
        *([_fit(analysis.cumulative, model)] if len(model.curve) > 1 else []),
        *(unit_plot(f"The {name} of {model.id}", points, name) for name, points in plots if points),
    ]


def _fit(cumulative: Sequence[Point], model: ModelResult) -> Chart:
    first, last = model.curve[0], model.curve[-1]
    found = [point for point in cumulative if first.at <= point.at <= last.at]
    bugs = [point.bugs for point in (*found, *model.curve)]
    chart = Chart(
        f"The fit of {model.id} beside the bugs found, by active day",
        x=axes.linear(first.active_days, last.active_days, tight=True),
        y=axes.linear(min(bugs), max(bugs), "Fit (dashed), by active day", whole=True, tight=True),
        size="small",
    )
    chart.line((point.active_days, point.bugs) for point in found)
    return chart.line(((point.active_days, point.bugs) for point in model.curve), "series-1")
