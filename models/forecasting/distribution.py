"""The distribution of a future count: a negative binomial, with a small chance of a surge."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field

from scipy.special import betainc, gammainc

# Without surges, real trackers pass the 99% quantile twice as often as they should.
SURGE_CHANCE = 0.015
SURGE_FACTOR = 6.0
MEAN_OVER_CALM = 1 + SURGE_CHANCE * (SURGE_FACTOR - 1)
_REGIMES = ((1 - SURGE_CHANCE, 1 / MEAN_OVER_CALM), (SURGE_CHANCE, SURGE_FACTOR / MEAN_OVER_CALM))


@dataclass(frozen=True)
class Distribution:
    """Calm or surging, a count with mean m has the variance m·(1 + clumping) + m²·variation."""

    mean: float
    variation: float = field(repr=False)  # the relative variance of the underlying rate
    clumping: float = field(repr=False)  # bugs come in groups even at a known rate

    def cdf(self, count: float) -> float:
        """The probability of at most `count` bugs."""
        if count < 0 or count == math.inf or self.mean == 0:
            return float(count >= 0)
        return sum(chance * self._cdf(count, self.mean * factor) for chance, factor in _REGIMES)

    def quantile(self, p: float) -> int:
        """The least count that is not exceeded, with probability `p` or more."""
        if not 0 <= p < 1:
            raise ValueError(f"a quantile needs a probability from 0 to below 1, not {p!r}.")
        most = math.ceil(self.mean) + 1
        while self.cdf(most) < p:
            most *= 2
        return bisect_left(range(most), p, key=self.cdf)

    def mean_cdf(self, expected: float) -> float:
        """The probability that the underlying rate gives at most `expected` bugs on average."""
        if expected < 0 or self.mean == 0:
            return float(expected >= 0)
        size = 1 / self.variation
        scaled = size * expected / self.mean
        return sum(chance * float(gammainc(size, scaled / factor)) for chance, factor in _REGIMES)

    def _cdf(self, count: float, mean: float) -> float:
        odds = mean * self.variation + self.clumping
        return float(betainc(mean / odds, math.floor(count) + 1, 1 / (1 + odds)))
