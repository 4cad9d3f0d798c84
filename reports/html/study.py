"""A study as one self-contained page, with its plots."""

from collections.abc import Iterable, Sequence

from miner._workbench.result import Curve, Judged, Record, Study
from miner.models.diagnostics.trend import CRITICAL
from miner.reports import study_tables
from miner.reports.charts import axes
from miner.reports.charts.axes import Axis
from miner.reports.charts.diagnostics import unit_plot
from miner.reports.charts.svg import Chart
from miner.reports.templating import render

OVERLAID = 4
_HEADROOM = 1.6  # how far above the data a fitted curve may stretch an axis


def study_page(study: Study) -> str:
    drawn = [judged for judged in study.models if judged.cumulative]
    return render(
        "workbench.html",
        study=study,
        tables=study_tables,
        fit_charts=[_cumulative(study, drawn[:OVERLAID]), _intensity(study, drawn[:OVERLAID])],
        trend_charts=_trend(study),
        small_fit=lambda judged: _small_fit(study, judged),
        record_plots=_record_plots,
    )


def _cumulative(study: Study, models: Sequence[Judged]) -> Chart:
    observed = study.observed
    curves = {judged.model.id: judged.cumulative for judged in models}
    chart = Chart(
        "Failures found over time, with the best models' curves",
        x=_time(study, curves.values()),
        y=axes.linear(0, _top(observed.failures, curves.values()), "Failures found", whole=True),
        size="large",
    )
    return _overlaid(chart.line(observed.cumulative, legend="Observed"), study, curves)


def _intensity(study: Study, models: Sequence[Judged]) -> Chart:
    bars = study.observed.intensities
    curves = {judged.model.id: judged.intensities for judged in models}
    top = _top(max(rate for _, _, rate in bars), curves.values())
    chart = Chart(
        "The failure intensity over time, with the best models' curves",
        x=_time(study, curves.values()),
        y=axes.linear(0, top, "Failure intensity"),
        size="large",
    )
    chart.boxes(((start, end, 0, rate) for start, end, rate in bars), "wide", "Observed")
    return _overlaid(chart, study, curves)


def _overlaid(chart: Chart, study: Study, curves: dict[str, Curve]) -> Chart:
    for number, (name, curve) in enumerate(curves.items(), 1):
        chart.line((point for point in curve if chart.y.holds(point[1])), f"series-{number}", name)
    return chart.upright([study.observed.end], legend="End of observation")


def _trend(study: Study) -> list[Chart]:
    observed = study.observed
    if len(observed.running_laplace) < 2:
        return []
    factors = [-CRITICAL, CRITICAL, *(factor for _, factor in observed.running_laplace)]
    laplace = Chart(
        "The Laplace factor of the data up to each time",
        x=_time(study),
        y=axes.linear(min(factors), max(factors), "Laplace factor: below the band is growth"),
    )
    laplace.boxes([(0, observed.end, -CRITICAL, CRITICAL)], "wide", "No clear trend")
    longest = max(mean for _, mean in observed.running_mean)
    mean = Chart(
        "The running mean of the time between failures",
        x=_time(study),
        y=axes.linear(0, longest, "Running mean time between failures"),
    )
    return [laplace.line(observed.running_laplace), mean.line(observed.running_mean)]


def _small_fit(study: Study, judged: Judged) -> Chart:
    observed = study.observed
    curve = tuple(point for point in judged.cumulative if point[0] <= observed.end * 1.001)
    chart = Chart(
        f"The fit of {judged.model.id} beside the failures found",
        x=axes.linear(0, observed.end, tight=True),
        y=axes.linear(0, _top(observed.failures, [curve]), "Fit (dashed)", whole=True, tight=True),
        size="small",
    )
    return chart.line(observed.cumulative).line(curve, "series-1")


def _record_plots(name: str, record: Record | None) -> list[Chart]:
    plots = {"u-plot": record.u_plot, "y-plot": record.y_plot} if record else {}
    return [unit_plot(f"The {kind} of {name}", points, kind) for kind, points in plots.items()]


def _time(study: Study, curves: Iterable[Curve] = ()) -> Axis:
    last = max([study.observed.end, *(curve[-1][0] for curve in curves if curve)])
    return axes.linear(0, last, (study.observed.unit or "time").capitalize(), tight=True)


def _top(observed: float, curves: Iterable[Curve]) -> float:
    highest = max([observed, *(y for curve in curves for _, y in curve)])
    return min(highest, _HEADROOM * observed)
