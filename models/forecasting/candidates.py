"""The forecasts that are blended: each curve, and a plain level, fitted with a fading memory.

A curve is not fitted by a search. Its shapes lie on a grid, each with its best amplitude, and their
forecasts are averaged by likelihood. One matrix product then fits every shape, with every memory,
at every past origin.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from miner.models.failures import Floats
from miner.models.forecasting.bins import Bins
from miner.models.forecasting.tuning import Tuning
from miner.models.growth.poisson import PoissonModel

MEMORIES = np.array([1.0, 2, 5, 20])  # half-lives, as multiples of the shortest
LEAD_BINS = 4  # the longer of the two horizons at which past forecasts are kept
_GRID_POINTS = {1: (16,), 2: (10, 6)}  # by the number of axes
_TEMPER = 0.7  # real counts vary more than the Poisson likelihood allows
_LEAST_LOG_RATE = -200.0  # against a shape's peak


class Candidates(NamedTuple):
    """Arrays by family (the level, then each curve), then by memory."""

    next_bin: Floats  # [family, memory, origin]: bugs expected in the bin after each origin
    lead_bins: Floats  # the same for the LEAD_BINS bins after it
    rates: Floats  # [family, memory, time]: the weekly rate at each future time
    remembered: Floats  # [memory]: the faded count of bugs, on which those rates rest


def shortest_memory(age: Floats | float, tuning: Tuning) -> Floats:
    """Give the shortest half-life, which grows as an older history changes more slowly."""
    half_life: Floats = tuning.memory * np.power(age / 52, tuning.ageing)
    return half_life


def candidates(
    bins: Bins, curves: Sequence[PoissonModel], ahead: Floats, tuning: Tuning
) -> Candidates:
    """Fit the level and each curve, and give their rates `ahead` weeks past the end."""
    beyond = bins.end + bins.step * (np.arange(LEAD_BINS) + 0.5)
    times = np.concatenate((bins.middles, beyond, bins.end + ahead)) / bins.end
    memory = _memory(bins, tuning)
    families = [np.zeros((len(times), 1)), *(_log_rates(curve, times) for curve in curves)]
    next_bin, lead_bins, rates = zip(*(_fit(bins, memory, f) for f in families), strict=True)
    remembered = memory[:, -1] @ bins.counts
    return Candidates(np.array(next_bin), np.array(lead_bins), np.array(rates), remembered)


def _memory(bins: Bins, tuning: Tuning) -> Floats:
    """Give the weight of each bin as seen from each origin, at [memory, origin, bin]."""
    half_lives = MEMORIES[:, None] * shortest_memory(bins.origins, tuning)
    ages = bins.origins[:, None] - bins.middles
    return np.where(ages > 0, np.exp2(-np.abs(ages) / half_lives[..., None]), 0.0)


def _log_rates(curve: PoissonModel, times: Floats) -> Floats:
    return curve.log_intensity(times[:, None], *_grid(curve))


@cache
def _grid(curve: PoissonModel) -> list[Floats]:
    points = _GRID_POINTS[len(curve.axes)]
    values = [axis.grid(count) for axis, count in zip(curve.axes, points, strict=True)]
    return [shape.ravel() for shape in np.meshgrid(*values)]


def _fit(bins: Bins, memory: Floats, log_rates: Floats) -> tuple[Floats, Floats, Floats]:
    """Forecast with one family, from the log rate of each shape (column) at each time (row)."""
    seen = len(bins.counts)
    log_rates = np.fmax(log_rates - log_rates[:seen].max(axis=0), _LEAST_LOG_RATE)
    rates = np.exp(np.minimum(log_rates, 0))
    amplitudes = _weighted_amplitudes(bins, memory, log_rates[:seen], rates[:seen])
    # A rise seldom lasts, so a curve's future is held to the rate it has reached.
    last = np.arange(seen - bins.replayed - 1, seen)
    leads = np.minimum(rates[last + np.arange(1, LEAD_BINS + 1)[:, None]], rates[last]) * bins.step
    return (
        np.einsum("mos,os->mo", amplitudes, leads[0]),
        np.einsum("mos,os->mo", amplitudes, leads.sum(axis=0)),
        amplitudes[:, -1] @ np.minimum(rates[seen + LEAD_BINS :], rates[seen - 1]).T,
    )


def _weighted_amplitudes(bins: Bins, memory: Floats, log_rates: Floats, rates: Floats) -> Floats:
    """Give each shape's best amplitude times its likelihood share, at [memory, origin, shape]."""
    found = (memory @ bins.counts)[..., None]
    exposure = memory @ (np.diff(bins.edges)[:, None] * rates)
    likelihood = memory @ (bins.counts[:, None] * log_rates) - found * np.log(exposure)
    shares = np.exp(_TEMPER * (likelihood - likelihood.max(axis=-1, keepdims=True)))
    amplitudes: Floats = shares * found / exposure
    amplitudes /= shares.sum(axis=-1, keepdims=True)
    return amplitudes
