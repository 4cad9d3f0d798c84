"""The blend's forecast, corrected by a network that was fitted across many trackers.

With t the weeks ahead, and the network's outputs in capitals:

    rate(t)   = level · exp(TRUST(t) · curve(t) + SHIFT(t))
    spread(t) = the relative standard deviation of that rate, which starts at SPREAD and grows with
                log t by GROWTH

The network also scales the clumping, and sets the chance of a surge. With all outputs at zero, the
result is close to the blend's own forecast.
"""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from miner.models.failures import Floats
from miner.models.forecasting.baseline import FARTHEST, Baseline
from miner.models.forecasting.blend import MOST_VARIATION, Blend, overlaps
from miner.models.forecasting.distribution import MEAN_OVER_CALM, Distribution
from miner.models.forecasting.network import Network, read_network

CONSTANTS = files(__package__) / "constants.json"  # from benchmarks/forecast_fit.py
KNOTS = np.array([0.75, 3, 10, 40, FARTHEST])  # weeks ahead; a correction is held beyond the last
SHIFT, TRUST, SPREAD, GROWTH, CLUMPING, SURGE = slice(5), slice(5, 7), 7, 8, 9, 10
OUTPUTS = 11
MOST_TRUST = 2.0
MOST_SURGE = 0.06


@cache
def fitted_network() -> Network:
    return read_network(CONSTANTS)


class Grid(NamedTuple):
    """How the network's outputs are interpolated to some times ahead: a column for each time."""

    shift: Floats
    trust: Floats
    distance: Floats

    @classmethod
    def at(cls, weeks: Floats) -> Self:
        logs, knots = np.log(np.minimum(weeks, KNOTS[-1])), np.log(KNOTS)
        far = np.interp(logs, knots[[1, -2]], [0, 1])
        shift = np.array([np.interp(logs, knots, unit) for unit in np.eye(len(KNOTS))])
        return cls(shift, np.array([1 - far, far]), logs - np.log(2))


class Correction(NamedTuple):
    """The parameters of a forecast. Rates and spreads have a last axis of times ahead."""

    rates: Floats
    spreads: Floats
    clumping: Floats
    surge: Floats


def correct(baseline: Baseline, outputs: Floats, grid: Grid) -> Correction:
    """Apply the network's outputs to one baseline, or a row of them to each of many."""
    trust = MOST_TRUST * expit(outputs[..., TRUST]) @ grid.trust
    shift = outputs[..., SHIFT] @ grid.shift + np.log(MEAN_OVER_CALM)
    start = outputs[..., SPREAD] + np.log(baseline.variation) / 2
    growth = expit(outputs[..., GROWTH, None]) * grid.distance
    return Correction(
        rates=baseline.level[..., None] * np.exp(trust * baseline.curve + shift),
        spreads=np.sqrt(MOST_VARIATION) * expit(start[..., None] + growth),
        clumping=baseline.clumping * np.exp(outputs[..., CLUMPING]),
        surge=MOST_SURGE * expit(outputs[..., SURGE] - 1),
    )


@dataclass(frozen=True, eq=False)
class Corrected:
    """A corrected forecast, on the blend's cells of future time."""

    blended: Blend
    correction: Correction

    def over(self, weeks: float, after: float = 0.0) -> Distribution:
        """Forecast the bugs in the `weeks` that begin `after` weeks past the end of the history.

        An error in the rate is taken to persist, so a longer span does not average it away.
        """
        rates, spreads, clumping, surge = self.correction
        means = rates * overlaps(self.blended.starts, self.blended.widths, weeks, after)
        mean = float(means.sum())
        spread = float(means @ spreads / mean if mean else spreads[0])
        return Distribution(mean, spread**2, float(clumping), float(surge))
