"""One forecast from many, each weighted by how well it foresaw the history's latest bins.

Time is in weeks of active time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from miner.models.failures import Floats
from miner.models.forecasting.bins import Bins
from miner.models.forecasting.candidates import candidates, shortest_memory
from miner.models.forecasting.distribution import MEAN_OVER_CALM, Distribution
from miner.models.forecasting.spread import Spread, learn_spread
from miner.models.forecasting.tuning import TUNED, Tuning
from miner.models.growth.poisson import PoissonModel

_FUTURE_CELLS = 48
_FARTHEST = 1100.0  # weeks; the rate is held from there on
_SCORE_SIZE = 5.0  # of the negative binomial that scores every candidate alike
_WORST_SCORE = -3.0  # against the best candidate, so that one surprise does not decide
_LEAST_MEAN = 0.01  # for scoring: differences below this say nothing
_DRIFT_POWER = 0.75  # of the distance ahead: a little slower than a random walk
_DISAGREEMENT = 1.5  # the candidates share their data, so they agree too well
MOST_VARIATION = 2.0  # more would pile probability at zero, so that uncertainty met a target


@dataclass(frozen=True, eq=False)
class Blend:
    weights: Floats  # [family, memory]: the level, then each curve
    starts: Floats  # of cells of the future
    widths: Floats
    ahead: Floats  # the middle of each cell
    rates: Floats  # [family, memory, cell]
    memory: float  # the shortest half-life
    estimation: float  # the relative variance of the present rate
    spread: Spread

    def over(self, weeks: float, after: float = 0.0) -> Distribution:
        """Forecast the bugs in the `weeks` that begin `after` weeks past the end of the history."""
        means = self.rates @ overlaps(self.starts, self.widths, weeks, after)
        mean = float(np.vdot(self.weights, means))
        disagreement = float(np.vdot(self.weights, (means / mean - 1) ** 2)) if mean else 0.0
        drift = self.spread.drift * ((after + weeks / 2) / self.memory) ** _DRIFT_POWER
        variation = min(self.estimation + _DISAGREEMENT * disagreement + drift, MOST_VARIATION)
        return Distribution(mean * MEAN_OVER_CALM, variation, self.spread.clumping)


def overlaps(starts: Floats, widths: Floats, weeks: float, after: float) -> Floats:
    """Give the length that each cell shares with the `weeks` that begin at `after`."""
    return np.minimum(np.maximum(after + weeks - starts, 0), widths) - np.minimum(
        np.maximum(after - starts, 0), widths
    )


def blend(bins: Bins, curves: Sequence[PoissonModel], tuning: Tuning = TUNED) -> Blend:
    """Fit each curve and a constant level to the bins, and weight them by past skill."""
    ends = np.geomspace(bins.step / 2, _FARTHEST, _FUTURE_CELLS)
    starts = np.append(0.0, ends[:-1])
    ahead = (starts + ends) / 2
    fitted = candidates(bins, curves, ahead, tuning)
    weights = _weights(bins.outcomes, fitted.next_bin[..., :-1], tuning)
    next_bin, lead_bins = (
        (weights * past).sum(axis=(0, 1)) + _LEAST_MEAN
        for past in (fitted.next_bin, fitted.lead_bins)
    )
    return Blend(
        weights=weights[..., -1],
        starts=starts,
        widths=np.diff(starts, append=np.inf),
        ahead=ahead,
        rates=fitted.rates + tuning.background / (bins.end + ahead),
        memory=float(shortest_memory(bins.end, tuning)),
        estimation=tuning.estimation / (float(fitted.remembered[1]) + 0.5),
        spread=learn_spread(bins, next_bin, lead_bins, tuning),
    )


def _weights(outcomes: Floats, forecasts: Floats, tuning: Tuning) -> Floats:
    """Weight the candidates at each origin by the bins before it: [family, memory, origin]."""
    means = forecasts + _LEAST_MEAN
    scores = outcomes * np.log(means) - (outcomes + _SCORE_SIZE) * np.log(means + _SCORE_SIZE)
    scores = np.maximum(scores - scores.max(axis=(0, 1)), _WORST_SCORE)
    ages = np.arange(len(outcomes) + 1) - 1 - np.arange(len(outcomes))[:, None]
    skill = scores @ (np.exp2(-ages / tuning.skill_memory) * (ages >= 0))
    curves = len(forecasts) - 1
    prior = np.full((curves + 1, 1, 1), (1 - tuning.level_share) / max(curves, 1))
    prior[0] = tuning.level_share
    weights: Floats = prior * np.exp(tuning.skill_gain * (skill - skill.max(axis=(0, 1))))
    weights /= weights.sum(axis=(0, 1))
    return weights
