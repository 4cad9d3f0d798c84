"""Profile-likelihood intervals for a fit's parameters and answers."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri, pdtr

from miner.models.failures import Floats
from miner.models.fitting.fit_result import Fit, Solution
from miner.models.fitting.quantities import Question
from miner.models.fitting.regions import Region, region

Interval = tuple[float | None, float | None]  # None is an end that the data does not bound

_DISTANCES = (0.8, 2.6)  # with the interval's own, where the remaining mean is found exactly
_SCORES = ndtri((np.arange(1000) + 0.5) / 1000)
_MOST_REMAINING = 16**12


class Intervals:
    """A fit's intervals, computed on first use. Each is None where the fit has no answer."""

    def __init__(self, fit: Fit, level: float = 0.9) -> None:
        if not 0 < level < 1:
            raise ValueError(f"The level must be between 0 and 1, not {level:g}.")
        self.fit, self.level = fit, level
        self._distance = float(ndtri((1 + level) / 2))

    @cached_property
    def parameters(self) -> dict[str, Interval]:
        """The interval of each estimated parameter. A chosen one, such as a start, has none."""
        reached = self.fit.reached
        if reached is None or not self.fit.parameters:
            return {}
        with np.errstate(all="ignore"):
            around = self._region if reached is self.fit.own else region(reached, self._distance)
            values = around.law.parameters()
        return {
            name: _bounds(values[name].ravel(), value, around.cut)
            for name, value in self.fit.parameters.items()
            if name in values and len(values[name]) > 1
        }

    @cached_property
    def remaining(self) -> Interval | None:
        """The interval for the actual number of faults left, which is wider than for its mean."""
        remaining = self.fit.remaining
        if remaining is None:
            return None
        if not self._own.law.remaining_is_mean:
            return self._of(lambda law: law.remaining(), remaining)
        low, high = (self._quantile((1 + side * self.level) / 2) for side in (-1, 1))
        return (
            float(min(low, math.floor(remaining))),
            float(max(high, math.ceil(remaining))) if high < _MOST_REMAINING else None,
        )

    @property
    def total(self) -> Interval | None:
        if self.remaining is None:
            return None
        low, high = (
            None if end is None else end + self.fit.failures.count for end in self.remaining
        )
        return low, high

    def remaining_at_most(self, faults: float) -> float | None:
        """Give the probability that so few are left, allowing for the parameters' uncertainty."""
        if self.fit.remaining is None:
            return None
        # The estimate leans toward too few, by about this many standard deviations.
        lean = self.fit.failures.count**-0.5
        return self._at_most(self._remaining_at(_SCORES + lean), math.floor(faults))

    @cached_property
    def intensity(self) -> Interval | None:
        return self._of(self.fit.ask.intensity, self.fit.intensity)

    @property
    def mtbf(self) -> Interval | None:
        return self._of(lambda law: 1 / self.fit.ask.intensity(law), self.fit.mtbf)

    def reliability(self, mission: float) -> Interval | None:
        return self._of(self.fit.ask.reliability(mission), self.fit.reliability(mission))

    def time_to_reliability(self, mission: float, reliability: float) -> Interval | None:
        value = self.fit.time_to_reliability(mission, reliability)
        return self._of(self.fit.ask.time_to_reliability(mission, reliability), value)

    def time_to_intensity(self, intensity: float) -> Interval | None:
        value = self.fit.time_to_intensity(intensity)
        return self._of(self.fit.ask.time_to_intensity(intensity), value)

    def cheapest_release(
        self, fix_before: float, fix_after: float, testing: float
    ) -> Interval | None:
        costs = fix_before, fix_after, testing
        return self._of(self.fit.ask.cheapest_release(*costs), self.fit.cheapest_release(*costs))

    @property
    def _own(self) -> Solution:
        """The model's own solution, which sets the uncertainty even if the fit is at a limit."""
        assert self.fit.own is not None
        return self.fit.own

    @cached_property
    def _region(self) -> Region:
        return region(self._own, self._distance)

    @cached_property
    def _regions(self) -> list[Region]:
        """The likelihood regions of this form of the model, and of any nearly as likely."""
        regions = [self._region]
        for form in self._own.likelihood.other_forms():
            peak = form.peak()
            room = self._distance**2 - 2 * (self._own.peak.value - peak.value)
            if room > 0:
                regions.append(region(Solution(form, peak), room**0.5))
        return regions

    def _of(self, question: Question, value: float | None) -> Interval | None:
        if value is None:
            return None
        with np.errstate(all="ignore"):
            return _bounds(np.hstack([question(each.law).ravel() for each in self._regions]), value)

    def _at_most(self, means: Floats, faults: int) -> float:
        if faults < 0:
            return 0.0
        if self._own.law.remaining_is_mean:
            return float(pdtr(faults, means).mean())
        return float(np.mean(means <= faults + 1e-6))

    def _quantile(self, probability: float) -> int:
        at_most = partial(self._at_most, self._remaining_means)
        if at_most(_MOST_REMAINING - 1) < probability:
            return _MOST_REMAINING
        least, most = 0, 16
        while at_most(most) < probability:
            least, most = most, most * 16
        return bisect_left(range(most), probability, lo=least, key=at_most)

    @cached_property
    def _remaining_means(self) -> Floats:
        return self._remaining_at(_SCORES)

    def _remaining_at(self, scores: Floats) -> Floats:
        """Give the profile interval's end at each normal score, so all are equally likely.

        They are interpolated as log(total/remaining), which is close to a straight line in the
        score, and is zero where the total is infinite.
        """
        count, least = self.fit.failures.count, 1e-12 if self._own.law.remaining_is_mean else 1.0
        with np.errstate(all="ignore"):
            knots, remaining = np.array(sorted(self._remaining_knots.items())).T
            depths = np.minimum.accumulate(np.log1p(count / (remaining + least)))
            slope = (depths[-1] - depths[-2]) / (knots[-1] - knots[-2])
            beyond = slope * np.maximum(scores - knots[-1], 0)
            depths = np.maximum(np.interp(scores, knots, depths) + beyond, 0)
            means: Floats = np.clip(count / np.expm1(depths) - least, 0, 1e300)
            return means

    @cached_property
    def _remaining_knots(self) -> dict[float, float]:
        regions = {distance: region(self._own, distance) for distance in _DISTANCES}
        knots = {0.0: self.fit.remaining or 0.0}
        for distance, around in (regions | {self._distance: self._region}).items():
            remaining = around.law.remaining().ravel()
            knots[-distance], knots[distance] = remaining.min(), remaining.max()
            if knots[distance] == np.inf:
                knots[max(1e-9, around.distance[remaining == np.inf].min())] = np.inf
            if knots[-distance] == 0:
                knots[-max(1e-9, around.distance[remaining == 0].min())] = 0.0
        return knots


def _bounds(values: Floats, value: float, cut: np.ndarray | None = None) -> Interval:
    """Give the range of values about an estimate. An end at a `cut` point is no true bound."""
    values = np.where(np.isnan(values), value, values)

    def end(index: np.intp, further: Callable[[float, float], float]) -> float | None:
        unbounded = np.isinf(values[index]) or (cut is not None and cut[index])
        return None if unbounded else further(float(values[index]), value)

    return end(values.argmin(), min), end(values.argmax(), max)
