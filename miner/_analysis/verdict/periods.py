"""Recent periods paired with earlier ones, to find when a rate changed without being told."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from miner._analysis.bugs.selection import Mask
from miner.models.failures import Floats

SHORTEST_DAYS = 28  # of an earlier period
USUAL_DAYS = 91
CLUMPING = 2.0  # issues come in groups, so counts vary this many times more than Poisson counts
_AGES = np.unique((7 * np.geomspace(1, 1500, 40)).round())  # ordinary days, up to 29 years


@dataclass(frozen=True, eq=False)
class Periods:
    """Each pair is the last `recent` days, and the days aged from `near` to `far`."""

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

    @property
    def years_apart(self) -> Floats:
        return ((self.near + self.far) / 2 - self.recent / 2) / 365

    def rates(
        self, ages: Floats, groups: NDArray[np.intp] | None = None
    ) -> tuple[Floats, Floats]:
        """Give the issues a day in the earlier and the recent periods, with a row for each group."""
        edges = np.unique((self.recent, self.near, self.far))
        rows = np.zeros(len(ages), np.intp) if groups is None else groups
        shape = (rows.max(initial=0) + 1, len(edges) + 1)
        cells = rows * shape[1] + edges.searchsorted(ages, "right")
        younger = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape).cumsum(axis=1)
        recent, near, far = (
            younger[:, edges.searchsorted(age)] for age in (self.recent, self.near, self.far)
        )
        return (far - near) / (self.far - self.near), recent / self.recent

    def noise(self, rate: Floats) -> Floats:
        """Give the variance of the difference between two periods that both have this rate."""
        return CLUMPING * rate * (1 / self.recent + 1 / (self.far - self.near))
