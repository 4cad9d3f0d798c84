"""The blend's dispersion, estimated from its own past errors on the history in hand."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from miner.models.failures import Floats
from miner.models.forecasting.bins import Bins, fading
from miner.models.forecasting.candidates import LEAD_BINS
from miner.models.forecasting.tuning import Tuning

_ERROR_MEMORY = 26.0  # a half-life, in bins
_LOG_FACTORS = np.linspace(-3.6, 3.6, 13)  # against what is usual on other trackers
_PRIOR_WIDTH = 1.2
_NEXT_BIN_VARIATION = 0.05
_LEAD_VARIATION = 0.15
_DRIFT_TRUST = 0.4  # a calm past says only so much about the future


class Spread(NamedTuple):
    clumping: float
    drift: float


def learn_spread(bins: Bins, next_bin: Floats, lead_bins: Floats, tuning: Tuning) -> Spread:
    """Estimate clumping from errors over one bin, and drift from those over several."""
    factors = np.exp(_LOG_FACTORS)[:, None]
    counts, means = bins.outcomes, next_bin[:-1]
    excess = _NEXT_BIN_VARIATION + factors * tuning.clumping / means
    clumping = tuning.clumping * _likely_factor(_log_scores(counts, means, excess))

    counts, means = np.convolve(counts, np.ones(LEAD_BINS), "valid"), lead_bins[:-LEAD_BINS]
    excess = factors * _LEAD_VARIATION + clumping / means
    # These windows overlap, so each is worth only part of an observation.
    factor = _likely_factor(_log_scores(counts, means, excess) / (LEAD_BINS - 1))
    return Spread(clumping, tuning.drift * factor**_DRIFT_TRUST)


def _log_scores(counts: Floats, means: Floats, excess: Floats) -> Floats:
    """Give the faded negative-binomial log-likelihood for each row of excess variances."""
    size = 1 / excess
    scores = gammaln(counts + size) - gammaln(size) + counts * np.log(means / (size + means))
    total: Floats = (scores - size * np.log1p(means / size)) @ fading(_ERROR_MEMORY, len(counts))
    return total


def _likely_factor(log_scores: Floats) -> float:
    posterior = log_scores - (_LOG_FACTORS / _PRIOR_WIDTH) ** 2 / 2
    return float(np.exp(np.average(_LOG_FACTORS, weights=np.exp(posterior - posterior.max()))))
