"""The correction for a series with no context, where a network has been found to add nothing.

The blend's curves can fall but not rise, so it forecasts a steady rate too low. As far as a series
passes for a Poisson process with a constant rate, that rate takes the blend's place.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import expit, logit

from miner.models.failures import Floats
from miner.models.forecasting import correction
from miner.models.forecasting.distribution import MEAN_OVER_CALM

# A steady series seldom passes these limits.
_MOST_DEPARTURE = math.log(1.75)
_MOST_DISPERSION = 0.45
_MOST_RECENT_FALL = 2.2  # in standard deviations, roughly

_MATURE = math.log(52)  # weeks; a younger series may be steady only because it has yet to turn
_CLEAR_FALL = 0.4  # in the log of the blend's rate, over about five months
_LAG = 0.1  # by which the blend's log rate trails such a fall
_NARROWING = {correction.SPREAD: 0.6, correction.GROWTH: 2.6, correction.SURGE: 1.0}


def steadiness(features: Mapping[str, float]) -> float:
    """Say how well a series passes for steady, from 0 to 1."""
    recent_fall = -features["shortest"] * math.exp(features["count"] / 2)
    margins = (
        11 * (_MOST_DEPARTURE - features["departure significance"]),
        10 * (_MOST_DISPERSION - features["dispersion"]),
        4 * (_MOST_RECENT_FALL - recent_fall),
    )
    return float(expit(margins).prod())


def outputs_without_context(features: Mapping[str, float]) -> Floats:
    """Give the correction in the form of the network's outputs."""
    steady, maturity = steadiness(features), expit(2 * (features["age"] - _MATURE))
    falling = expit(-5 * (features["blend slope"] + _CLEAR_FALL))
    constant_rate = maturity * features["long"] - math.log(MEAN_OVER_CALM)
    outputs = np.zeros(correction.OUTPUTS)
    outputs[correction.SHIFT] = steady * constant_rate - (1 - steady) * falling * _LAG
    # Far ahead even a little trust in a falling curve takes much off a steady rate.
    near_and_far = max(1 - steady, 1e-9) ** np.array([1, 2])
    outputs[correction.TRUST] = logit(near_and_far / correction.MOST_TRUST)
    for output, narrowing in _NARROWING.items():
        outputs[output] = -steady * maturity * narrowing
    return outputs
