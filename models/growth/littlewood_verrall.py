"""Littlewood and Verrall's model, in which a fix may also make things worse.

A gap whose rate is gamma-distributed has the hazard α/(ψ(i) + time waited). Here that is written
amplitude/(mean(i) + spread·waited), which stays finite as α grows without bound.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from miner.models.failures import Failures, FailureTimes, Floats
from miner.models.fitting.optimiser import Peak
from miner.models.growth.coordinates import Coordinate
from miner.models.growth.model import Law, Likelihood, Model, Shape, Values, off_zero
from miner.models.growth.quadrature import condense_pairs

_GROWTH = Coordinate(np.expm1, (0, 25), (0, 6))
_SPREAD = Coordinate(np.expm1, (0, 15), (0, 4))


class _GammaRate(Model):
    """The model or one of its limits, which hold one or both shape values at zero."""

    varies: ClassVar[bool]
    takes_counts = False

    def likelihood(self, failures: Failures) -> "_Likelihood":
        assert isinstance(failures, FailureTimes)
        return _Likelihood(self, failures, _gaps(failures), power=1)


class _Constant(_GammaRate):
    """gaps with one exponential law"""

    id = "a constant rate"
    axes = ()
    grows, varies = False, False


class _Unchanging(_GammaRate):
    """gaps with one Pareto law"""

    id = "gaps that do not lengthen"
    axes = (_SPREAD,)
    limits = (_Constant(),)
    grows, varies = False, True


class _Certain(_GammaRate):
    """exponential gaps with mean β0 + β1·i^power"""

    id = "exponential gaps with a growing mean"
    axes = (_GROWTH,)
    limits = (_Constant(),)
    grows, varies = True, False


class LittlewoodVerrall(_GammaRate):
    """gap i is exponential, and its rate is gamma with shape α and rate β0 + β1·i^power

    The power is 1 or 2, whichever is more likely.
    """

    id = "littlewood-verrall"
    axes = (_GROWTH, _SPREAD)
    limits = (_Certain(), _Unchanging())
    peaks = 2
    grows, varies = True, True

    def best(self, failures: Failures) -> tuple[Likelihood, Peak]:
        linear = self.likelihood(failures)
        forms = linear, *linear.other_forms()
        return max(((form, form.peak()) for form in forms), key=lambda pair: pair[1].value)


class _Gaps(NamedTuple):
    """The gaps that ended in a failure, by their number from 1, in scaled time."""

    numbers: Floats
    lengths: Floats
    weights: Floats


def _gaps(failures: FailureTimes, exact: bool = False) -> _Gaps:
    numbers = np.arange(1.0, failures.count + 1)
    lengths = np.diff(failures.times, prepend=0.0) / failures.end
    if exact:
        return _Gaps(numbers, lengths, np.ones(failures.count))
    return _Gaps(*condense_pairs(numbers, lengths))


class _Likelihood(Likelihood):
    model: _GammaRate
    failures: FailureTimes

    def __init__(self, model: _GammaRate, failures: FailureTimes, gaps: _Gaps, power: int) -> None:
        self.model, self.failures, self.axes = model, failures, model.axes
        self.gaps, self.power, count = gaps, power, failures.count
        self.choice = ("power", power) if model.grows else None
        self.size, self.offset = len(gaps.numbers), count * (np.log(count / failures.end) - 1)
        self.quiet = 1 - failures.times[-1] / failures.end
        self.progress = self.progress_at(gaps.numbers - 1)

    def progress_at(self, found: Floats | int) -> Floats | float:
        share: Floats | float = ((found + 1) ** self.power - 1) / self.failures.count**self.power
        return share

    def terms(self, shape: Shape) -> tuple[Floats, Floats]:
        growth, spread = off_zero(self._both(shape))
        means = 1 + growth * self.progress
        # `spread` is in units of a typical mean over the average gap.
        spread = spread * (1 + growth) * self.failures.count
        waited = np.log1p(spread * self.gaps.lengths / means) @ self.gaps.weights
        quiet = np.log1p(spread * self.quiet / (1 + growth * self.progress_at(self.failures.count)))
        return -np.log(means) @ self.gaps.weights - waited, (waited + quiet[:, 0]) / spread[:, 0]

    def of(self, limit: Model) -> Likelihood:
        assert isinstance(limit, _GammaRate)
        return _Likelihood(limit, self.failures, self.gaps, self.power)

    def other_forms(self) -> list[Likelihood]:
        return [_Likelihood(self.model, self.failures, self.gaps, 3 - self.power)]

    def exact(self) -> Likelihood:
        return _Likelihood(self.model, self.failures, _gaps(self.failures, exact=True), self.power)

    def law(self, amplitude: Floats, shape: Shape) -> Law:
        growth, spread = self._both(shape)
        return _Law(self, amplitude, growth, spread * (1 + growth) * self.failures.count)

    def _both(self, shape: Shape) -> Shape:
        zero = np.zeros((1, 1))
        return [shape[0] if self.model.grows else zero, shape[-1] if self.model.varies else zero]


@dataclass(frozen=True)
class _Law(Law):
    data: _Likelihood
    amplitude: Floats
    growth: Floats
    spread: Floats

    def parameters(self) -> Values:
        model, failures = self.data.model, self.data.failures
        first = failures.end / (self.spread if model.varies else self.amplitude)
        step = self.growth / failures.count**self.data.power
        if not model.grows and not model.varies:
            return {"rate": 1 / first}
        alpha = {"alpha": self.amplitude / self.spread} if model.varies else {}
        return {
            **alpha,
            "beta0": first * (1 - step),
            **({"beta1": first * step} if model.grows else {}),
        }

    def remaining(self) -> Floats:
        return np.inf * self.amplitude

    def cumulative(self, times: Floats) -> Floats:
        # The mean gap is infinite for α ≤ 1, so the curve is scaled to pass through the data's end.
        return self._advance(0, times * self._sum_of_means(0, self.data.failures.count))

    def slope(self, times: Floats) -> Floats:
        return self._sum_of_means(0, self.data.failures.count) / self._mean(self.cumulative(times))

    def ahead(self, further: Floats) -> Floats:
        return self._advance(self.data.failures.count, self.amplitude * further)

    def intensity(self, further: Floats) -> Floats:
        return self.amplitude / self._scale(further)

    def risk(self, further: Floats, mission: float) -> Floats:
        return self._summed(self._scale(further), mission)

    def steps(self, edges: Floats, found: Floats) -> Floats:
        return self._summed(self._mean(found), np.diff(edges))

    def log_hazards(self, edges: Floats, found: Floats) -> Floats:
        return np.log(self.amplitude / (self._mean(found) + self.spread * np.diff(edges)))

    def _mean(self, found: Floats) -> Floats:
        return 1 + self.growth * self.data.progress_at(found)

    def _scale(self, further: Floats) -> Floats:
        """Give the gamma rate, in which the failure-free time fades as a failure grows likely."""
        ahead = self.ahead(further)
        quiet: Floats = self.spread * self.data.quiet * np.exp(-ahead)
        return self._mean(self.data.failures.count + ahead) + quiet

    def _summed(self, scale: Floats, time: Floats | float) -> Floats:
        (spread,) = off_zero([self.spread])
        return self.amplitude / spread * np.log1p(spread * time / scale)

    def _sum_of_means(self, found: int, more: Floats | float) -> Floats:
        """Integrate `_mean` over `more` failures after `found`."""
        start = found + 1
        powers = start + more / 2 if self.data.power == 1 else start**2 + more * (start + more / 3)
        progress: Floats = np.divide(powers - 1, self.data.failures.count**self.data.power)
        return more * (1 + self.growth * progress)

    def _advance(self, found: int, target: Floats) -> Floats:
        """Invert `_sum_of_means`. It is convex, so Newton's method descends to the root."""
        power, count = self.data.power, self.data.failures.count
        steepest = ((power + 1) * target * count**power / self.growth) ** (1 / (power + 1))
        more: Floats = np.fmin(target / self._mean(np.full(1, found)), steepest)
        for _ in range(6):
            more = more - (self._sum_of_means(found, more) - target) / self._mean(found + more)
        return more
