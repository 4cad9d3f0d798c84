"""Models whose hazard depends on how many failures have been found: likelihood and predictions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from miner.models.failures import FailureCounts, Failures, FailureTimes, Floats
from miner.models.growth.coordinates import Coordinate
from miner.models.growth.model import Law, Likelihood, Model, Shape, Values, off_zero
from miner.models.growth.quadrature import condense

_LENGTH_POWER = Coordinate(np.positive, (-10, 10), (-1, 3))


class HazardModel(Model):
    """A hazard model. Its functions take the number of failures, and then the shape.

    hazard(found, count, *shape) is relative to the first. advance(found, exposure, count, *shape)
    gives the further failures expected while amplitude × time grows by `exposure`.
    parameters(initial, count, *shape) takes the first hazard in the data's unit.
    """

    hazard: Callable[..., Floats]
    advance: Callable[..., Floats]
    parameters: Callable[..., Values]
    length_power: ClassVar[float | None] = 1  # on counts; None if it is a parameter

    def remaining(self, count: int, *shape: Floats) -> Floats | float:
        return np.inf

    def likelihood(self, failures: Failures) -> Likelihood:
        if isinstance(failures, FailureTimes):
            return GapsLikelihood(self, failures)
        return IntervalsLikelihood(self, failures, self.length_power)


class GapsLikelihood(Likelihood):
    """Exponential gaps between failures, and the quiet time after the last."""

    model: HazardModel
    failures: FailureTimes
    weights: Floats

    def __init__(self, model: HazardModel, failures: FailureTimes, exact: bool = False) -> None:
        self.model, self.failures, self.axes = model, failures, model.axes
        count = failures.count
        self.offset = count * (np.log(count / failures.end) - 1)
        # Counted back from the end, where a hazard close to zero needs the finest bins.
        back = np.arange(1.0, count + 2)
        gaps = np.diff(failures.times, prepend=0.0, append=failures.end)[::-1] / failures.end
        failed, self.weights = (back[:-1], np.ones(count)) if exact else condense(back[:-1])
        waited, self.gaps = (back, gaps) if exact else condense(back, gaps)
        self.failed, self.waited = count - failed[None], count + 1 - waited[None]
        self.size = len(failed) + len(waited)

    def terms(self, shape: Shape) -> tuple[Floats, Floats]:
        count = self.failures.count
        score = np.log(self.model.hazard(self.failed, count, *shape)) @ self.weights
        return score, self.model.hazard(self.waited, count, *shape) @ self.gaps

    def exact(self) -> Likelihood:
        return GapsLikelihood(self.model, self.failures, exact=True)

    def law(self, amplitude: Floats, shape: Shape) -> Law:
        return HazardLaw(self.model, self.failures, amplitude, shape)


class IntervalsLikelihood(Likelihood):
    """Poisson counts, each with mean hazard × length^power, given those before it."""

    model: HazardModel
    failures: FailureCounts

    def __init__(self, model: HazardModel, failures: FailureCounts, power: float | None) -> None:
        self.model, self.failures, self.size = model, failures, len(failures.ends)
        self.found = (np.cumsum(failures.counts) - failures.counts)[None]
        self.log_lengths = np.log(np.diff(failures.ends, prepend=0.0) * self.size / failures.end)
        self.busy = failures.counts > 0
        if power is None and np.ptp(self.log_lengths) < 1e-6:
            power, self.note = 1, "All intervals have one length, so alpha is taken as 1."
        self.power = power
        self.axes = (*model.axes, _LENGTH_POWER) if power is None else model.axes
        count = failures.count
        self.offset = count * (np.log(count / self.size) - 1) - gammaln(failures.counts + 1).sum()

    def terms(self, shape: Shape) -> tuple[Floats, Floats]:
        shape, power = self._split(shape)
        means = self.model.hazard(self.found, self.failures.count, *shape)
        means = means * np.exp(power * self.log_lengths)
        return np.log(means[:, self.busy]) @ self.failures.counts[self.busy], means.mean(axis=1)

    def of(self, limit: Model) -> Likelihood:
        assert isinstance(limit, HazardModel)
        return IntervalsLikelihood(limit, self.failures, self.power)

    def law(self, amplitude: Floats, shape: Shape) -> Law:
        return IntervalsLaw(self.model, self.failures, amplitude, *self._split(shape))

    def _split(self, shape: Shape) -> tuple[Shape, Floats]:
        if self.power is None:
            return shape[:-1], shape[-1]
        return shape, np.full((1, 1), float(self.power))


@dataclass(frozen=True)
class HazardLaw(Law):
    """A fitted hazard model. Past the next failure, it takes the hazard at the expected count."""

    model: HazardModel
    failures: Failures
    amplitude: Floats
    shape: Shape

    def parameters(self) -> Values:
        initial = self.amplitude / self.failures.end
        return self.model.parameters(initial, self.failures.count, *self.shape)

    def remaining(self) -> Floats:
        return self.model.remaining(self.failures.count, *self.shape) + 0 * self.amplitude

    def cumulative(self, times: Floats) -> Floats:
        return self._advance(0.0, times)

    def slope(self, times: Floats) -> Floats:
        return self._hazard(self._advance(0.0, times))

    def ahead(self, further: Floats) -> Floats:
        return self._advance(self.failures.count, further)

    def intensity(self, further: Floats) -> Floats:
        return self._hazard(self.failures.count + self.ahead(further))

    def risk(self, further: Floats, mission: float) -> Floats:
        return self.intensity(further) * mission

    def steps(self, edges: Floats, found: Floats) -> Floats:
        return self._hazard(found) * np.diff(edges)

    def log_hazards(self, edges: Floats, found: Floats) -> Floats:
        return np.log(self._hazard(found))

    def _hazard(self, found: Floats) -> Floats:
        return self.amplitude * self.model.hazard(found, self.failures.count, *off_zero(self.shape))

    def _advance(self, found: Floats | float, time: Floats) -> Floats:
        exposure = self.amplitude * time
        return self.model.advance(found, exposure, self.failures.count, *off_zero(self.shape))


@dataclass(frozen=True)
class IntervalsLaw(HazardLaw):
    """A fitted model of counts, in which testing goes on in intervals of the mean length."""

    failures: FailureCounts
    power: Floats

    def parameters(self) -> Values:
        intervals = len(self.failures.ends)
        initial = self.amplitude / intervals / (self.failures.end / intervals) ** self.power
        values = self.model.parameters(initial, self.failures.count, *self.shape)
        return values if self.model.length_power is not None else {**values, "alpha": self.power}

    def cumulative(self, times: Floats) -> Floats:
        edges = np.append(0.0, self.failures.ends) / self.failures.end
        found = np.zeros(len(edges))
        most = self.failures.count + self.remaining().item()
        for i, length in enumerate(self._lengths(edges)[0]):
            found[i + 1] = min(found[i] + length * self._hazard(found[i : i + 1]).item(), most)
        return np.interp(times, edges, found) + self._advance(found[-1], np.maximum(times - 1, 0))

    def means(self, edges: Floats, found: Floats) -> Floats:
        return self._hazard(found) * self._lengths(edges)

    def _lengths(self, edges: Floats) -> Floats:
        intervals = len(self.failures.ends)
        return (np.diff(edges) * intervals) ** self.power / intervals
