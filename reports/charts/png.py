"""The one PNG chart in a mail, since mail readers do not show SVG."""

import io
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from miner._core.result import Analysis, Outlook
from miner.reports.charts import weekly
from miner.reports.charts.axes import Axis
from miner.reports.context import Summary

_INCHES, _DOTS = 4.48, 250  # shown 560 px wide, at twice the density
_INK, _SOFT, _RULE, _BAR, _BLUE, _ORANGE = (
    "#17202b", "#566170", "#dfe3e8", "#8794a5", "#1f66d0", "#b44a00",
)  # fmt: skip
_WEEKS = 26


def weeks_picture(analysis: Analysis) -> bytes:
    """Recent weeks with the forecast and the target."""
    figure = Figure((_INCHES, 2.1), _DOTS)
    plot = _plot(figure, (0.085, 0.12, 0.905, 0.73))
    weeks = analysis.weeks[-_WEEKS:]
    if not weeks:
        plot.set_axis_off()
        plot.text(0.5, 0.5, "No bugs have been counted yet", ha="center", color=_SOFT)
        return _png(figure)
    _scale(plot, *weekly.recent_axes(analysis, weeks))
    middles = [sum(weekly.span_of(week)) / 2 for week in weeks]
    width = weekly.WEEK.total_seconds() * (1 - 2 * weekly.BAR_INSET)
    usual = [week.bugs - week.bulk for week in weeks]
    plot.bar(middles, usual, width, color=_BAR, label="Bugs per week")
    for middle, week in zip(middles, weeks, strict=True):
        if week.bulk:
            plot.bar(middle, week.bulk, width, week.bugs - week.bulk, fill=False, ec=_SOFT, ls=":")
    _draw_fan(plot, weekly.shown_fan(analysis))
    if (target := analysis.target_per_week) is not None:
        plot.axhline(target, color=_ORANGE, ls="--", lw=1.3, label="Target", clip_on=False)
    for start, end in weekly.inactive_spans(analysis):
        plot.axvspan(start, end, fill=False, hatch="////", color=_RULE, lw=0, zorder=0)
    figure.legend(
        loc="upper left", ncols=4, frameon=False, fontsize=8.5, columnspacing=1, handlelength=1.6
    )
    return _png(figure)


def trends_picture(rows: Sequence[Summary]) -> bytes:
    """A small chart for each row, numbered as the rows are: no font has every name's script."""
    columns = min(len(rows), 3)
    lines = -(-len(rows) // 3)
    figure = Figure((_INCHES, 1.0 * lines), _DOTS)
    for place, row in enumerate(rows):
        line, column = divmod(place, 3)
        box = ((column + 0.03) / columns, 1 - (line + 0.9) / lines, 0.9 / columns, 0.62 / lines)
        plot = _plot(figure, box)
        top = max((*row.trend, row.target_per_week or 0, 1))
        _scale(plot, Axis(-0.6, max(len(row.trend), 8) - 0.4), Axis(0, top * 1.05))
        plot.bar(range(len(row.trend)), row.trend, 0.76, color=_BAR)
        if not row.trend:
            plot.text(0, 0.3, "No data", fontsize=8.5, color=_SOFT, transform=plot.transAxes)
        elif row.target_per_week is not None:
            plot.axhline(row.target_per_week, color=_ORANGE, ls="--", lw=1.2, clip_on=False)
        title = f"{place + 1}. {_drawable(row.name, 54 // columns)}"
        plot.set_title(title, loc="left", fontsize=8.5, color=_INK, parse_math=False)
    return _png(figure)


def _draw_fan(plot: Axes, fan: Sequence[Outlook]) -> None:
    if not fan:
        return
    spans = [weekly.span_of(outlook) for outlook in fan]
    low, high = ([o.quantiles[p] for o in fan for _ in (0, 1)] for p in (0.05, 0.95))
    plot.plot([sum(s) / 2 for s in spans], [o.mean for o in fan], color=_BLUE, label="Expected")
    sides = [x for span in spans for x in span]
    plot.fill_between(sides, low, high, color=_BLUE, alpha=0.2, lw=0, label="90% range")


def _drawable(name: str, longest: int) -> str:
    if not all(" " <= letter <= "~" or "À" <= letter <= "ž" for letter in name):
        return ""
    return name if len(name) <= longest else f"{name[: longest - 1]}…"


def _plot(figure: Figure, box: tuple[float, float, float, float]) -> Axes:
    plot = figure.add_axes(box, axisbelow=True)
    plot.spines[["top", "left", "right"]].set_visible(False)
    plot.spines["bottom"].set_color(_SOFT)
    plot.tick_params(colors=_SOFT, labelsize=8.5, left=False, pad=2)
    plot.grid(axis="y", color=_RULE, lw=0.7)
    return plot


def _scale(plot: Axes, x: Axis, y: Axis) -> None:
    crowded = len(x.ticks) > 5
    dates = [t for t in x.ticks if not (crowded and t.minor) and x.share(t.value) < 0.94]
    plot.set_xticks([tick.value for tick in dates], [tick.label for tick in dates])
    plot.set_yticks([tick.value for tick in y.ticks], [tick.label for tick in y.ticks])
    plot.set(xlim=(x.low, x.high), ylim=(y.low, y.high))


def _png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", facecolor="white", metadata={"Software": None})
    return buffer.getvalue()
