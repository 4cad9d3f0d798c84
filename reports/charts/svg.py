"""Inline SVG charts that stretch to any width while their text keeps its size.

Shapes are drawn in an inner, stretched square; text and markers are placed by percentages.
Styles are class names from the style sheet, which gives each a dash or shape as well as a colour.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Literal, NamedTuple, Self

from markupsafe import Markup

from miner.reports.charts.axes import Axis
from miner.reports.templating import render

SIDE = 2000
XY = tuple[float, float]


class Shape(NamedTuple):
    style: str
    path: str


class Placed(NamedTuple):
    """Something at (x, y), in percent of the plot from its top left."""

    x: float
    y: float
    style: str
    text: str = ""


class Strip(NamedTuple):
    """A part of the plot from top to bottom, in percent from its left."""

    x: float
    width: float
    text: str


def anchor(along: float) -> str:
    """Choose a label's text anchor, given the share of the plot to its left."""
    return "start" if along < 0.06 else "end" if along > 0.94 else "middle"


class Chart:
    """A chart, built by chained calls and put in a template. A screen reader says its `label`."""

    def __init__(
        self, label: str, *, x: Axis, y: Axis, size: Literal["small", "medium", "large"] = "medium"
    ) -> None:
        self.label, self.x, self.y, self.size = label, x, y, size
        self.shapes: list[Shape] = []
        self.markers: list[Placed] = []
        self.texts: list[Placed] = []
        self.shades: list[Strip] = []
        self.tips: list[Strip] = []
        self.legend: dict[str, tuple[str, str]] = {}  # text: (kind of swatch, style)

    def line(self, points: Iterable[XY], style: str = "observed", legend: str = "") -> Self:
        return self._shape("line", style, legend, self._path(points))

    def area(self, outline: Iterable[XY], style: str, legend: str = "") -> Self:
        path = self._path(outline)
        return self._shape("area", style, legend, path and f"{path}Z")

    def band(self, ranges: Sequence[tuple[float, float, float]], style: str, legend: str) -> Self:
        """Fill between the lows and highs of (x, low, high)."""
        if all(low == high for _, low, high in ranges):
            return self
        upper = [(x, high) for x, _, high in ranges]
        return self.area(upper + [(x, low) for x, low, _ in reversed(ranges)], style, legend)

    def boxes(
        self, boxes: Iterable[tuple[float, float, float, float]], style: str, legend: str = ""
    ) -> Self:
        """Draw rectangles, each (left, right, bottom, top)."""
        path = "".join(
            f"M{self._across(left)} {self._down(bottom)}V{self._down(top)}"
            f"H{self._across(right)}V{self._down(bottom)}Z"
            for left, right, bottom, top in boxes
            if top > bottom
        )
        return self._shape("area", style, legend, path)

    def level(self, y: float, style: str = "guide", legend: str = "") -> Self:
        return self.line([(self.x.low, y), (self.x.high, y)], style, legend)

    def upright(
        self, xs: Iterable[float], style: str = "guide", legend: str = "", length: float = 1
    ) -> Self:
        """Draw lines down from the top, for `length` of the plot's height."""
        places = sorted({self._across(x) for x in xs if self.x.holds(x)})
        path = "".join(f"M{place} 0V{round(length * SIDE)}" for place in places)
        return self._shape("upright", style, legend, path)

    def dots(self, points: Iterable[XY], style: str = "observed", legend: str = "") -> Self:
        markers = [self._placed(x, y, style) for x, y in points if math.isfinite(x + y)]
        self.markers += markers
        return self._name("dot", style, legend if markers else "")

    def text(self, x: float, y: float, text: str, style: str = "") -> Self:
        """Write a label just above (x, y), kept inside the plot's sides."""
        self.texts.append(self._placed(x, y, f"{anchor(self.x.share(x))} {style}".strip(), text))
        return self

    def shade(self, spans: Iterable[XY], legend: str) -> Self:
        shades = [self._strip(*span) for span in spans if span[1] > self.x.low]
        self.shades += shades
        return self._name("area", "inactive", legend if shades else "")

    def tip(self, left: float, right: float, text: str) -> Self:
        """Add a tooltip between `left` and `right`."""
        self.tips.append(self._strip(left, right, text))
        return self

    def __html__(self) -> Markup:
        return Markup(render("chart.html", chart=self, side=SIDE))

    def _shape(self, kind: str, style: str, legend: str, path: str) -> Self:
        if not path:
            return self
        self.shapes.append(Shape(f"{kind} {style}", path))
        return self._name(kind, style, legend)

    def _name(self, kind: str, style: str, legend: str) -> Self:
        if legend:
            self.legend[legend] = (kind, style)
        return self

    def _path(self, points: Iterable[XY]) -> str:
        steps = (f"{self._across(x)} {self._down(y)}" for x, y in points if math.isfinite(x + y))
        path = " ".join(step for step, _ in groupby(steps))
        return path and f"M{path}"

    def _across(self, x: float) -> int:
        return round(self.x.share(x) * SIDE)

    def _down(self, y: float) -> int:
        return round((1 - self.y.share(y)) * SIDE)

    def _placed(self, x: float, y: float, style: str, text: str = "") -> Placed:
        return Placed(self._across(x) * 100 / SIDE, self._down(y) * 100 / SIDE, style, text)

    def _strip(self, left: float, right: float, text: str = "") -> Strip:
        start, end = self._across(left), self._across(right)
        return Strip(start * 100 / SIDE, max(end - start, 1) * 100 / SIDE, text)
