"""The distribution of a count of bugs, as a table of probabilities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betaln, gammaln

from miner.models.failures import Floats

_TAIL = 12  # how far the table runs, in standard deviations and in lengths of the tail's decay


@dataclass(frozen=True, eq=False)
class Counts:
    probabilities: Floats  # of 0, 1, 2… bugs

    @classmethod
    def negative_binomial(cls, mean: float, size: float) -> "Counts":
        """Build the count whose variance is mean + mean² / size."""
        reach = _TAIL * (np.sqrt(mean + mean**2 / size) + mean / size + 1)
        bugs = np.arange(int(mean + reach), dtype=float)
        return cls._normalised(negative_binomial_log_pmf(bugs, max(mean, 1e-12), size))

    @classmethod
    def beta_binomial(cls, trials: int, alpha: float, beta: float) -> "Counts":
        bugs = np.arange(trials + 1, dtype=float)
        return cls._normalised(beta_binomial_log_pmf(bugs, trials, alpha, beta))

    @classmethod
    def _normalised(cls, log_pmf: Floats) -> "Counts":
        probabilities = np.exp(log_pmf)
        return cls(probabilities / probabilities.sum())

    def __add__(self, other: "Counts") -> "Counts":
        """Add an independent count. The transform keeps a backlog of thousands quick."""
        length = len(self.probabilities) + len(other.probabilities) - 1
        padded = 1 << length.bit_length()
        product = np.fft.rfft(self.probabilities, padded) * np.fft.rfft(other.probabilities, padded)
        return Counts(np.fft.irfft(product, padded)[:length].clip(0))

    @property
    def mean(self) -> float:
        return float(self.probabilities @ np.arange(len(self.probabilities)))

    def cdf(self, count: float) -> float:
        """Give the probability of at most `count` bugs."""
        if count < 0:
            return 0.0
        return min(1.0, float(self._cumulative[int(min(count, len(self._cumulative) - 1))]))

    def quantile(self, p: float) -> int:
        return int(self._cumulative.searchsorted(p))

    @cached_property
    def _cumulative(self) -> Floats:
        return self.probabilities.cumsum()


NO_BUGS = Counts(np.ones(1))


def negative_binomial_log_pmf(bugs: Floats, mean: Floats | float, size: Floats | float) -> Floats:
    ways = gammaln(bugs + size) - gammaln(size) - gammaln(bugs + 1)
    return np.asarray(ways - size * np.log1p(mean / size) + bugs * np.log(mean / (size + mean)))


def beta_binomial_log_pmf(
    bugs: Floats, trials: Floats | int, alpha: Floats | float, beta: Floats | float
) -> Floats:
    ways = gammaln(trials + 1) - gammaln(bugs + 1) - gammaln(trials - bugs + 1)
    return np.asarray(ways + betaln(bugs + alpha, trials - bugs + beta) - betaln(alpha, beta))
