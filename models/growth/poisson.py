"""Poisson-process models: their likelihood on times and on counts, and what they predict."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import exprel, gammaln

from miner.models.failures import FailureCounts, Failures, FailureTimes, Floats
from miner.models.growth.model import Law, Likelihood, Model, Shape, Values, off_zero
from miner.models.growth.quadrature import condense

_END = np.ones(1)
_CANCELLED = 1e-7  # a smaller relative step in a curve has lost too many digits
_FOR_EVER = np.full(1, np.inf)


class Scale(NamedTuple):
    """What turns a shape into a model's own parameters."""

    end: float  # of observation, in the data's unit
    amplitude: Floats  # m(end)
    total: Floats  # m(∞)


class PoissonModel(Model):
    """A Poisson-process model, declared by its log rate, log cumulative curve and parameters.

    The first two take scaled time and then the shape values, and may share any constant factor.
    """

    log_rate: Callable[..., Floats]
    log_curve: Callable[..., Floats]
    parameters: Callable[..., Values]

    def derived(self, end: float, parameters: Values) -> Values:
        return {}

    def curve(self, time: Floats, *shape: Floats) -> Floats:
        """Give the expected count by each scaled time, as a share of that by time 1."""
        values = off_zero(shape)
        with np.errstate(all="ignore"):
            share = np.exp(self.log_curve(time, *values) - self.log_curve(_END, *values))
        return np.where(time > 0, share, 0.0)

    def log_intensity(self, time: Floats, *shape: Floats) -> Floats:
        """Give the log of the slope of `curve`. Broadcasts."""
        values = off_zero(shape)
        with np.errstate(all="ignore"):
            return self.log_rate(time, *values) - self.log_curve(_END, *values)

    def log_increase(self, start: Floats, stop: Floats, *shape: Floats) -> Floats:
        """Give the log of the rise of `curve` between two times, accurately in its far tail."""
        values = off_zero(shape)
        with np.errstate(all="ignore"):
            lower = np.where(start > 0, self.log_curve(start, *values), -np.inf)
            rise = self.log_rise(start, stop, lower, self.log_curve(stop, *values), values)
            return rise - self.log_curve(_END, *values)

    def log_rise(
        self, start: Floats, stop: Floats, lower: Floats, upper: Floats, shape: Shape
    ) -> Floats:
        """Give log(e^upper − e^lower), where those are `log_curve` at `start` and `stop`."""
        step = upper - lower
        rise = upper + np.log(-np.expm1(-step))
        lost = step < _CANCELLED
        if lost.any():
            # There the log of the rate is close to a straight line.
            start, stop, *shape = (
                np.broadcast_to(a, lost.shape)[lost] for a in (start, stop, *shape)
            )
            first, last = self.log_rate(start, *shape), self.log_rate(stop, *shape)
            rise[lost] = np.where(
                first > -np.inf, first + np.log((stop - start) * exprel(last - first)), -np.inf
            )
        return rise

    def likelihood(self, failures: Failures) -> Likelihood:
        if isinstance(failures, FailureTimes):
            return TimesLikelihood(self, failures, *condense(failures.times / failures.end))
        return CountsLikelihood(self, failures)


class _PoissonLikelihood(Likelihood):
    model: PoissonModel

    def law(self, amplitude: Floats, shape: Shape) -> Law:
        return PoissonLaw(self.model, self.failures.end, amplitude, shape)


class TimesLikelihood(_PoissonLikelihood):
    failures: FailureTimes

    def __init__(
        self, model: PoissonModel, failures: FailureTimes, nodes: Floats, weights: Floats
    ) -> None:
        self.model, self.failures, self.axes = model, failures, model.axes
        self.nodes, self.weights, self.size = nodes, weights, len(nodes)
        self.offset = failures.count * (np.log(failures.count / failures.end) - 1)

    def terms(self, shape: Shape) -> tuple[Floats, Floats]:
        rates = self.model.log_rate(self.nodes[None], *shape) @ self.weights
        return rates - self.failures.count * self.model.log_curve(_END, *shape).ravel(), _END

    def of(self, limit: Model) -> Likelihood:
        assert isinstance(limit, PoissonModel)
        return TimesLikelihood(limit, self.failures, self.nodes, self.weights)

    def exact(self) -> Likelihood:
        times = self.failures.times / self.failures.end
        return TimesLikelihood(self.model, self.failures, times, np.ones(len(times)))


class CountsLikelihood(_PoissonLikelihood):
    def __init__(self, model: PoissonModel, failures: FailureCounts) -> None:
        self.model, self.failures, self.axes = model, failures, model.axes
        edges = np.append(0.0, failures.ends) / failures.end
        # An empty interval adds nothing to the score, so only the edges of the others matter.
        busy = np.flatnonzero(failures.counts)
        needed = np.unique(np.concatenate([[0, len(edges) - 1], busy, busy + 1]))
        self.edges, self.starts = edges[needed], np.searchsorted(needed, busy)
        self.counts, self.size = failures.counts[busy], len(needed)
        count = failures.count
        self.offset = count * (np.log(count) - 1) - gammaln(self.counts + 1).sum()

    def terms(self, shape: Shape) -> tuple[Floats, Floats]:
        curve = self.model.log_curve(self.edges[None], *shape)
        curve[:, 0] = -np.inf
        starts, stops = self.starts, self.starts + 1
        rises = self.model.log_rise(
            self.edges[starts], self.edges[stops], curve[:, starts], curve[:, stops], shape
        )
        return rises @ self.counts - self.failures.count * curve[:, -1], _END


@dataclass(frozen=True)
class PoissonLaw(Law):
    model: PoissonModel
    end: float
    amplitude: Floats
    shape: Shape

    remaining_is_mean = True

    def parameters(self) -> Values:
        scale = Scale(self.end, self.amplitude, self.amplitude + self.remaining())
        return self.model.parameters(scale, *self.shape)

    def derived(self) -> Values:
        return self.model.derived(self.end, self.parameters())

    def remaining(self) -> Floats:
        total = self.model.curve(_FOR_EVER, *self.shape)
        # A total that depends on how near to zero a shape value is taken is infinite at zero.
        nudged = self.model.curve(_FOR_EVER, *(value + 1e-20 for value in self.shape))
        return self.amplitude * np.where(total < 1.001 * nudged, np.maximum(total - 1, 0), np.inf)

    def cumulative(self, times: Floats) -> Floats:
        return self.amplitude * self.model.curve(times, *self.shape)

    def slope(self, times: Floats) -> Floats:
        return self.amplitude * np.exp(self.model.log_intensity(times, *self.shape))

    def ahead(self, further: Floats) -> Floats:
        return self._between(_END, 1 + further)

    def intensity(self, further: Floats) -> Floats:
        return self.slope(1 + further)

    def risk(self, further: Floats, mission: float) -> Floats:
        start = 1 + further
        # Far ahead, a short mission would be lost in rounding.
        stop = np.maximum(start + mission, start * (1 + 1e-9))
        return self._between(start, stop) * mission / (stop - start)

    def steps(self, edges: Floats, found: Floats) -> Floats:
        return self._between(edges[:-1], edges[1:])

    def log_hazards(self, edges: Floats, found: Floats) -> Floats:
        return np.log(self.amplitude) + self.model.log_intensity(edges[1:], *self.shape)

    def _between(self, start: Floats, stop: Floats) -> Floats:
        return self.amplitude * np.exp(self.model.log_increase(start, stop, *self.shape))
