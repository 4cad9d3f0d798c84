"""What the fitter needs of every model.

Time is scaled so that observation ends at 1. Each model has an amplitude and up to two shape
values, and each log-likelihood has the form n·log(amplitude) + score − amplitude·exposure, where
score and exposure depend on the shape alone. So the amplitude is never searched for.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from miner.models.failures import Failures, Floats
from miner.models.fitting.optimiser import Peak, maximise
from miner.models.growth.coordinates import Coordinate

Shape = Sequence[Floats]
Values = dict[str, Floats]

ALMOST_ZERO = 1e-30  # stands for a shape value of zero, so that no formula needs a special case
_BLOCK = 200_000  # array elements in one evaluation


class Model(ABC):
    """A growth model. The first line of a subclass's docstring is its formula."""

    id: ClassVar[str]
    axes: ClassVar[tuple[Coordinate, ...]]
    limits: ClassVar[tuple["Model", ...]] = ()  # the simpler models at its edges
    grows: ClassVar[bool] = True  # False for a limit whose rate never falls
    peaks: ClassVar[int] = 1  # how many separate maxima to try
    takes_times: ClassVar[bool] = True  # if not, times are put in intervals
    takes_counts: ClassVar[bool] = True
    full_edge: ClassVar[str] = ""  # what it means if the first axis may end at its top
    same_curve_as: ClassVar[str | None] = None  # another id for the same Poisson curve
    forecast_as: ClassVar[str | None] = None  # the Poisson curve that stands for a hazard model

    @property
    def formula(self) -> str:
        return (self.__doc__ or "").partition("\n")[0]

    @abstractmethod
    def likelihood(self, failures: Failures) -> "Likelihood": ...

    def best(self, failures: Failures) -> tuple["Likelihood", Peak]:
        """Give the likelihood and its maximum. A model with several forms chooses one here."""
        likelihood = self.likelihood(failures)
        return likelihood, likelihood.peak()

    def __repr__(self) -> str:
        return f"<model {self.id}>"


class Likelihood(ABC):
    """A model bound to data."""

    model: Model
    failures: Failures
    axes: tuple[Coordinate, ...]
    size: int  # array elements needed for one shape
    offset: float  # what `profile` lacks of the log-likelihood in the data's own unit
    choice: tuple[str, float] | None = None  # the parameter that says which form was chosen
    note = ""  # what the user should know of how the data was used

    @abstractmethod
    def terms(self, shape: Shape) -> tuple[Floats, Floats]:
        """Give the score and the exposure of each shape. Shape values come as columns."""

    @abstractmethod
    def law(self, amplitude: Floats, shape: Shape) -> "Law": ...

    def of(self, limit: Model) -> "Likelihood":
        """Give the likelihood of a simpler model on the same data."""
        return limit.likelihood(self.failures)

    def exact(self) -> "Likelihood":
        """Give the same likelihood with no condensing of the data."""
        return self

    def whole(self) -> "Likelihood":
        """Give the likelihood of all the data, where this one pools some of it."""
        return self

    def other_forms(self) -> list["Likelihood"]:
        """List the likelihoods of the same data that `choice` passed over."""
        return []

    def peak(self) -> Peak:
        return maximise(self.profile, self.axes, self.model.peaks)

    def shape(self, points: Floats) -> Shape:
        return [axis.value(points[:, i, None]) for i, axis in enumerate(self.axes)]

    def profile(self, points: Floats) -> Floats:
        """Give the log-likelihood, less `offset`, at each row of coordinates' best amplitude."""
        rows = max(1, _BLOCK // self.size)
        if len(points) > rows:
            blocks = range(0, len(points), rows)
            return np.concatenate([self.profile(points[i : i + rows]) for i in blocks])
        score, exposure = self.terms(off_zero(self.shape(points)))
        values = score - self.failures.count * np.log(exposure)
        return np.where(np.isfinite(values), values, -np.inf)

    def law_at(self, points: Floats, factor: Floats | float = 1.0) -> "Law":
        """Give the law at each row of coordinates, with `factor` times the best amplitude."""
        shape = self.shape(points)
        _, exposure = self.terms(off_zero(shape))
        amplitude = np.broadcast_to(factor * self.failures.count / exposure, len(points))
        return self.law(amplitude[:, None], shape)


class Law(ABC):
    """A model with values for its parameters: one set in each row. Times are scaled."""

    remaining_is_mean: ClassVar[bool] = False  # if so, the actual number is Poisson about it

    @abstractmethod
    def parameters(self) -> Values:
        """Give the parameters in the data's own unit of time."""

    def derived(self) -> Values:
        return {}

    @abstractmethod
    def remaining(self) -> Floats:
        """Give the faults expected to remain, which are infinite where the total is."""

    @abstractmethod
    def cumulative(self, times: Floats) -> Floats:
        """Give the failures expected by each time, as seen from the start."""

    @abstractmethod
    def slope(self, times: Floats) -> Floats:
        """Give the intensity at each time, as seen from the start."""

    @abstractmethod
    def ahead(self, further: Floats) -> Floats:
        """Give the failures expected in further testing, given those found."""

    @abstractmethod
    def intensity(self, further: Floats) -> Floats:
        """Give the intensity after further testing, given the failures found."""

    @abstractmethod
    def risk(self, further: Floats, mission: float) -> Floats:
        """Give minus the log of the reliability of a mission that follows further testing."""

    @abstractmethod
    def steps(self, edges: Floats, found: Floats) -> Floats:
        """Sum the hazard between each two edges, with `found` failures before the first."""

    def means(self, edges: Floats, found: Floats) -> Floats:
        """Give the mean count between each two edges, with `found` failures before the first."""
        return self.steps(edges, found)

    @abstractmethod
    def log_hazards(self, edges: Floats, found: Floats) -> Floats:
        """Give the log of the hazard at the end of each of those steps."""


def off_zero(shape: Shape) -> Shape:
    return [value + ALMOST_ZERO for value in shape]


def faded(decay: Floats, time: Floats | float) -> Floats:
    """Integrate e^(−decay·t) from 0 to `time`."""
    return -np.expm1(-decay * time) / decay
