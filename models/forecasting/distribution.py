"""The distribution of a future count: a negative binomial, with a small chance of a surge."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field

from scipy.special import betainc, gammainc, ndtri

# Without surges, real trackers pass the 99% quantile twice as often as they should.
SURGE_CHANCE = 0.015
SURGE_FACTOR = 6.0
MEAN_OVER_CALM = 1 + SURGE_CHANCE * (SURGE_FACTOR - 1)


@dataclass(frozen=True)
class Distribution:
    """Calm or surging, a count with mean m has the variance m·(1 + clumping) + m²·variation."""

    mean: float
    variation: float = field(repr=False)  # the relative variance of the underlying rate
    clumping: float = field(repr=False)  # bugs come in groups even at a known rate
    surge: float = field(default=SURGE_CHANCE, repr=False)  # its probability

    def cdf(self, count: float) -> float:
        """Give the probability of at most `count` bugs."""
        if count < 0 or count == math.inf or self.mean == 0:
            return float(count >= 0)
        return self._mixed(lambda mean: self._cdf(count, mean))

    def quantile(self, p: float) -> int:
        """Give the least count that is not exceeded, with probability `p` or more."""
        if not 0 <= p < 1:
            raise ValueError(f"a quantile needs a probability from 0 to below 1, not {p!r}.")
        # Widen a bracket around a close guess, as each evaluation of the cdf is slow.
        high = self._guess(p)
        low, step = high - 1, 1
        while self.cdf(high) < p:
            low, high, step = high, high + step, 2 * step
        if step == 1:
            while low >= 0 and self.cdf(low) >= p:
                low, high, step = max(low - step, -1), low, 2 * step
        return low + 1 + bisect_left(range(low + 1, high), p, key=self.cdf)

    def mean_cdf(self, expected: float) -> float:
        """Give the probability that the underlying rate averages at most `expected` bugs."""
        if expected < 0 or self.mean == 0:
            return float(expected >= 0)
        size = 1 / self.variation
        return self._mixed(lambda mean: float(gammainc(size, size * expected / mean)))

    @property
    def _calm(self) -> float:
        return self.mean / (1 + self.surge * (SURGE_FACTOR - 1))

    def _mixed(self, given_mean: Callable[[float], float]) -> float:
        calm = self._calm
        return (1 - self.surge) * given_mean(calm) + self.surge * given_mean(calm * SURGE_FACTOR)

    def _guess(self, p: float) -> int:
        """Approximate a quantile by Wilson and Hilferty's formula for the gamma distribution."""
        if not (calm := self._calm) or not p:
            return 0
        third = math.sqrt(self.variation + (1 + self.clumping) / calm) / 3
        normal = float(ndtri(min(p / (1 - self.surge), 0.999)))
        return round(calm * max(1 + third * (normal - third), 0) ** 3)

    def _cdf(self, count: float, mean: float) -> float:
        excess = mean * self.variation + self.clumping
        return float(betainc(mean / excess, math.floor(count) + 1.0, 1 / (1 + excess)))
