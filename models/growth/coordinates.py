"""The coordinates in which a model's shape is searched.

A shape value of zero is where a model becomes a simpler one. Each axis puts that at a finite
coordinate, so that a search can arrive there instead of crawling toward it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from miner.models.failures import Floats


@dataclass(frozen=True)
class Coordinate:
    value: Callable[[Floats], Floats]  # the shape value at a coordinate
    box: tuple[float, float]  # the coordinates that a search may reach
    usual: tuple[float, float]  # those among which it looks for a start

    def coordinates(self, points: int) -> Floats:
        """Give the centres of equal cells over the usual range."""
        low, high = self.usual
        return low + (np.arange(points, dtype=float) + 0.5) * ((high - low) / points)

    def grid(self, points: int) -> Floats:
        """Give shape values spread over the usual range."""
        return self.value(self.coordinates(points))


def _steep(coordinate: Floats) -> Floats:
    return np.expm1(np.expm1(coordinate))


DECAY = Coordinate(np.expm1, (0, 30), (0, 4))
WIDE_DECAY = Coordinate(np.expm1, (0, 30), (0, 10))
STEEP = Coordinate(_steep, (0, 6.5), (0, 2.5))
POWER = Coordinate(np.exp, (-7, 12), (-1.5, 2))
SLOPE = Coordinate(np.sinh, (-20, 20), (-3, 4))
