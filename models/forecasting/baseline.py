"""What a series' own bugs say: the blend's forecast, and the features that describe its past.

Time is in weeks of active time.
"""

import math
from typing import NamedTuple

import numpy as np

from miner.models.failures import Floats
from miner.models.forecasting.bins import Bins
from miner.models.forecasting.blend import Blend

MONTH = 4  # weeks
FARTHEST = 156  # weeks; too few histories test a fall beyond this, so the rate is held
_MEMORIES = {"level": 2.0, "shortest": 0.5, "short": 1.0, "long": 5.0, "longest": 20.0}


class Baseline(NamedTuple):
    """The forecast before correction. In training, each field has a row for each example."""

    level: Floats  # the recent weekly rate
    curve: Floats  # the log of the blend's rate over that level, at each time ahead
    variation: Floats  # of the blend's forecast for four weeks
    clumping: Floats


def describe(
    ages: Floats, weights: Floats, bins: Bins, blended: Blend
) -> tuple[Baseline, dict[str, float]]:
    """Give the baseline and the features of bugs with these ages and weights."""
    half_lives = blended.memory * np.array(list(_MEMORIES.values()))
    counts = np.exp2(-ages / half_lives[:, None]) @ weights
    exposures = half_lives / math.log(2) * (1 - np.exp2(-bins.end / half_lives))
    level = float((counts[0] + 0.5) / exposures[0])
    trends = np.log((counts + 1) / (exposures * level + 1))

    curve = np.log(np.tensordot(blended.weights, blended.rates) / level)
    curve = np.interp(np.minimum(blended.ahead, FARTHEST), blended.ahead, curve)
    soon, month, later = np.interp([0.75, 3, 20], blended.ahead, curve).tolist()
    bugs = blended.over(MONTH)
    features = dict(zip(list(_MEMORIES)[1:], trends[1:].tolist(), strict=True)) | {
        "count": math.log(counts[0] + 0.5),
        "age": math.log(bins.end),
        "blend": month,
        "blend slope": later - soon,
        "variation": math.log(bugs.variation),
        "clumping": math.log(bugs.clumping),
        "silence": math.log1p(level * ages[weights > 0].min(initial=bins.end)),
        **_peak(ages, weights, level),
        **_unsteadiness(bins),
    }
    baseline = Baseline(np.array(level), curve, np.array(bugs.variation), np.array(bugs.clumping))
    return baseline, features


def _peak(ages: Floats, weights: Floats, level: float) -> dict[str, float]:
    weekly = np.bincount(ages.astype(int), weights, minlength=MONTH)
    monthly = np.convolve(weekly, np.ones(MONTH), "valid")
    return {
        "peak": math.log((monthly.max() + 1) / (MONTH * level + 1)),
        "since peak": math.log1p(monthly.argmax()),
    }


def _unsteadiness(bins: Bins) -> dict[str, float]:
    """Measure how far the counts are from a Poisson process with a constant rate."""
    latest, so_far = bins.counts[-40:], np.cumsum(bins.counts)
    steps, total = np.diff(latest), so_far[-1] + 1
    distance = np.abs(so_far - so_far[-1] * bins.edges[1:] / bins.end).max()
    return {
        "dispersion": math.log((steps @ steps / 2 + 2) / (latest.sum() + 2)),
        "departure": distance / total,
        "departure significance": math.log(distance / math.sqrt(total) + 0.3),
    }
