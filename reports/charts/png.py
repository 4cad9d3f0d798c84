"""The one PNG chart in a mail, since mail readers do not show SVG.

Its text is in the font that Pillow carries, so it looks the same on every machine.
"""

import io
from collections.abc import Iterable, Sequence
from functools import cache

from PIL import Image, ImageDraw, ImageFont

from miner._core.result import Analysis, Outlook
from miner.reports.charts import weekly
from miner.reports.charts.axes import Axis
from miner.reports.charts.svg import XY
from miner.reports.context import Summary

_WIDTH = 1120  # shown 560 px wide, at twice the density
_INK, _SOFT, _RULE, _BAR = "#17202b", "#566170", "#dfe3e8", "#8794a5"
_BLUE, _BAND, _ORANGE, _GREEN, _SHADE = "#1f66d0", "#d2e0f6", "#b44a00", "#136c3a", "#eef0f3"
_WEEKS = 26
_TREND_HEIGHT = 250


class _Plot:
    """A rectangle of a picture, drawn on in the units of its axes."""

    def __init__(
        self, pen: ImageDraw.ImageDraw, box: tuple[int, int, int, int], x: Axis, y: Axis
    ) -> None:
        self.pen, self.x, self.y = pen, x, y
        self.left, self.top, self.right, self.bottom = box

    def pixel(self, x: float, y: float) -> XY:
        across = self.left + self.x.share(x) * (self.right - self.left)
        return across, self.bottom - self.y.share(y) * (self.bottom - self.top)

    def box(self, span: XY, low: float, high: float, colour: str, *, filled: bool = True) -> None:
        if high > low and span[1] > self.x.low:
            corners = self.pixel(span[0], high), self.pixel(span[1], low)
            self.pen.rectangle(corners, fill=colour if filled else None, outline=colour, width=2)

    def line(self, points: Iterable[XY], colour: str, width: int) -> None:
        self.pen.line([self.pixel(*point) for point in points], colour, width, joint="curve")

    def level(self, y: float, colour: str, width: int) -> None:
        self.line([(self.x.low, y), (self.x.high, y)], colour, width)

    def target(self, y: float) -> None:
        _, down = self.pixel(self.x.low, y)
        for start in range(self.left, self.right, 24):
            self.pen.line((start, down, min(start + 15, self.right), down), _ORANGE, 4)

    def grid(self) -> None:
        for tick in self.y.ticks:
            self.level(tick.value, _RULE, 2)
            _, down = self.pixel(self.x.low, tick.value)
            self.pen.text((self.left - 12, down), tick.label, _SOFT, _font(), "rm")
        crowded = len(self.x.ticks) > 5
        for tick in self.x.ticks:
            if not (crowded and tick.minor) and self.x.share(tick.value) < 0.94:
                across, down = self.pixel(tick.value, self.y.low)
                self.pen.line((across, down, across, down + 10), _SOFT, 2)
                self.pen.text((across, down + 14), tick.label, _SOFT, _font(), "ma")


def weeks_picture(analysis: Analysis) -> bytes:
    """Draw recent weeks with the forecast, the target and the ship date."""
    picture, pen = _blank(525)
    weeks = analysis.weeks[-_WEEKS:]
    if not weeks:
        pen.text((_WIDTH / 2, 262), "No bugs have been counted yet", _SOFT, _font(), "mm")
        return _png(picture)
    plot = _Plot(pen, (100, 84, _WIDTH - 12, 462), *weekly.recent_axes(analysis, weeks))
    for span in weekly.inactive_spans(analysis):
        plot.box(span, 0, plot.y.high, _SHADE)
    plot.grid()
    inset = weekly.BAR_INSET * weekly.WEEK.total_seconds()
    for week in weeks:
        left, right = weekly.span_of(week)
        plot.box((left + inset, right - inset), 0, week.bugs - week.bulk, _BAR)
        plot.box(
            (left + inset, right - inset), week.bugs - week.bulk, week.bugs, _BAR, filled=False
        )
    legend = {"Bugs per week": _BAR}
    if fan := weekly.shown_fan(analysis):
        _draw_fan(plot, fan)
        legend |= {"Expected": _BLUE, "90% range": _BAND}
    plot.level(0, _SOFT, 2)
    if analysis.target_per_week is not None:
        plot.target(analysis.target_per_week)
        legend["Target"] = _ORANGE
    if (ship := weekly.ship_moment(analysis)) and plot.x.holds(ship):
        plot.line([(ship, 0), (ship, plot.y.high)], _GREEN, 4)
        legend["Ship date"] = _GREEN
    _draw_legend(pen, legend)
    return _png(picture)


def trends_picture(rows: Sequence[Summary]) -> bytes:
    """Draw a small chart for each row, numbered as the rows are: no font has every script."""
    width = _WIDTH // min(len(rows), 3)
    picture, pen = _blank(_TREND_HEIGHT * -(-len(rows) // 3))
    for place, row in enumerate(rows):
        left, top = place % 3 * width + 12, place // 3 * _TREND_HEIGHT
        y = Axis(0, max((*row.trend, row.target_per_week or 0, 1)) * 1.05)
        box = (left, top + 70, left + width - 36, top + _TREND_HEIGHT - 24)
        plot = _Plot(pen, box, Axis(0, max(len(row.trend), 8)), y)
        for week, bugs in enumerate(row.trend):
            plot.box((week + 0.15, week + 0.85), 0, bugs, _BAR)
        plot.level(0, _SOFT, 2)
        if not row.trend:
            pen.text((left, top + 150), "No data", _SOFT, _font())
        elif row.target_per_week is not None:
            plot.target(row.target_per_week)
        name = row.name if row.name.isascii() and row.name.isprintable() else ""
        pen.text((left, top + 20), _fitted(f"{place + 1}. {name}", width - 36), _INK, _font())
    return _png(picture)


def _draw_fan(plot: _Plot, fan: Sequence[Outlook]) -> None:
    for outlook in fan:
        plot.box(weekly.span_of(outlook), outlook.quantiles[0.05], outlook.quantiles[0.95], _BAND)
    plot.line(((sum(weekly.span_of(o)) / 2, o.mean) for o in fan), _BLUE, 5)


def _draw_legend(pen: ImageDraw.ImageDraw, colours: dict[str, str]) -> None:
    left = 12.0
    for label, colour in colours.items():
        across, down = {_BLUE: (16, 2), _ORANGE: (10, 2), _GREEN: (2, 12)}.get(colour, (16, 10))
        pen.rectangle((left + 32 - 2 * across, 32 - down, left + 32, 32 + down), colour)
        pen.text((left + 44, 32), label, _INK, _font(), "lm")
        left += 76 + _font().getlength(label)


def _fitted(text: str, width: int) -> str:
    shown = text[:100]
    while _font().getlength(f"{shown}…") > width:
        shown = shown[:-1]
    return text if shown == text else f"{shown}…"


@cache
def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(29)


def _blank(height: int) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    picture = Image.new("RGB", (_WIDTH, height), "white")
    return picture, ImageDraw.Draw(picture)


def _png(picture: Image.Image) -> bytes:
    buffer = io.BytesIO()
    picture.save(buffer, "png", compress_level=3)
    return buffer.getvalue()
