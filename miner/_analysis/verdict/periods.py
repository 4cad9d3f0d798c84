"""Recent periods paired with earlier ones, to find a change of rate whose date is not known."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from miner._analysis.bugs.selection import Mask
from miner.models.failures import Floats

SHORTEST_DAYS = 28  # of an earlier period
USUAL_DAYS = 91
CLUMPING = 2.0  # issues come in groups, so counts vary this many times more than Poisson counts
DRIFT = 0.5  # how far a rate wanders in a year for reasons of its own, as a share of itself
_AGES = np.unique((7 * np.geomspace(1, 1500, 40)).round())  # ordinary days, up to 29 years


@dataclass(frozen=True, eq=False)
class Periods:
    """Each pair is the last `recent` days, and the earlier days aged from `near` to `far`."""

    recent: Floats
    near: Floats
    far: Floats

    @classmethod
    def within(cls, days: float) -> Self:
        """List every pair that fits in the last `days`, in order of `near`."""
        ages = _AGES[days - _AGES >= SHORTEST_DAYS]
        near, recent = (ages[index] for index in np.tril_indices(len(ages)))
        return cls(recent, near, np.minimum(near + np.maximum(USUAL_DAYS, near / 2), days))

    def only(self, kept: Mask) -> Self:
        return type(self)(self.recent[kept], self.near[kept], self.far[kept])

    def change(self, ages: Floats, groups: NDArray[np.intp] | None = None) -> "Change":
        """Count issues of these ages in each period. `groups` numbers the group of each issue."""
        bounds = np.stack((self.recent, self.near, self.far))
        edges = np.unique(bounds)
        rows = np.zeros(len(ages), np.intp) if groups is None else groups
        height, width = int(rows.max(initial=0)) + 1, len(edges) + 1
        cells = rows * width + edges.searchsorted(ages, "right")
        younger = np.bincount(cells, minlength=height * width).reshape(height, width).cumsum(axis=1)
        recent, near, far = (younger[:, at] for at in edges.searchsorted(bounds))
        return Change(self, (far - near) / (self.far - self.near), recent / self.recent)

    def noise(self, rate: Floats) -> Floats:
        """Give the variance of the difference between two periods that both have this rate."""
        return CLUMPING * rate * (1 / self.recent + 1 / (self.far - self.near))

    def drift(self, rate: Floats) -> Floats:
        """Give the variance that a wandering rate adds, which grows with the time between them."""
        return (DRIFT * rate) ** 2 * (self.near + self.far - self.recent) / 2 / 365


@dataclass(frozen=True, eq=False)
class Change:
    """Issues a day, with a row for each group of issues and a column for each pair of periods."""

    periods: Periods
    before: Floats
    now: Floats

    @property
    def gain(self) -> Floats:
        return self.now - self.before

    def total(self, kept: Mask | bool = True) -> "Change":
        before, now = (np.sum(rates * kept, 0, keepdims=True) for rates in (self.before, self.now))
        return Change(self.periods, before, now)
