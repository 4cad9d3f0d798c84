"""A history cut into bins counted back from its end. Time is in active weeks from its start."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from miner.models.failures import Floats

FEWEST_BINS = 40  # a younger history gets bins shorter than a week
REPLAYED_BINS = 40
_EVEN_BINS = 64
_WIDENING = 1.25  # of the older bins, so that the cost hardly grows with age
_FIRST_BINS = 4  # nothing is forecast from fewer
_SHORTEST = 1 / 168  # a history counts as at least an hour long


@dataclass(frozen=True, eq=False)
class Bins:
    edges: Floats
    counts: Floats
    step: float  # the width of the latest bins

    @classmethod
    def of(cls, times: Floats, weights: Floats, end: float) -> Self:
        end = max(end, _SHORTEST)
        step = min(1.0, end / FEWEST_BINS)
        back = step * np.append(np.arange(_EVEN_BINS), _EVEN_BINS * _WIDENING ** np.arange(40))
        edges = np.append(0.0, end - back[back < end - step / 2][::-1])
        counts = np.bincount(edges[1:-1].searchsorted(times), weights, len(edges) - 1)
        return cls(edges, counts.astype(float), step)

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    @property
    def middles(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def replayed(self) -> int:
        """How many of the latest bins are forecast from those before them."""
        return min(REPLAYED_BINS, len(self.counts) - _FIRST_BINS)

    @property
    def origins(self) -> Floats:
        """The start of each replayed bin, and last the end of the history."""
        return self.edges[-self.replayed - 1 :]

    @property
    def outcomes(self) -> Floats:
        return self.counts[-self.replayed :]


def fading(half_life: float, count: int) -> Floats:
    """Give exponentially decaying weights to `count` bins, with 1 for the last."""
    return np.exp2(np.arange(1 - count, 1) / half_life)
