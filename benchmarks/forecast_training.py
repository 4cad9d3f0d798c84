"""Fitting the forecast's network to examples, by stochastic gradient descent.

The loss is the negative log-likelihood of each window's count, plus the quantile loss of the next
four weeks, plus penalties that shrink the result toward the uncorrected blend.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import digamma, expit, gammaln, ndtri
from scipy.stats import poisson

from benchmarks.forecast_examples import EDGES, MIDDLES, SIMULATED, WINDOWS, Example
from miner._core.result import LEVELS
from miner.models.failures import Floats
from miner.models.forecasting import correction as model
from miner.models.forecasting.baseline import Baseline
from miner.models.forecasting.blend import MOST_VARIATION, overlaps
from miner.models.forecasting.distribution import SURGE_FACTOR
from miner.models.forecasting.network import Network
from tests.support.replay import quantile_loss

GRID = model.Grid.at(MIDDLES)
CELLS = np.array([overlaps(EDGES[:-1], np.diff(EDGES), b - a, a) for a, b in WINDOWS])
UNSTEADY = 2.0  # a departure from a constant rate that chance seldom gives
_LEVELS = np.array(LEVELS)


@dataclass(frozen=True)
class Plan:
    """The choices of a fit."""

    members: int = 4  # networks from different seeds, which are averaged
    units: int = 12
    steps: int = 1200
    batch: int = 320
    step_size: float = 0.006
    decay: float = 0.025  # the penalty on weights
    shrinkage: float = 0.2  # the penalty on correcting a real series that is clearly not steady
    windows: tuple[float, ...] = (1, 0.3, 0.25, 0.1, 0.1, 0.05, 0.03)  # the weight of each
    steady_window: float = 0.3  # the least weight of a simulated steady series' window
    quantile_weight: float = 2.5
    minor_weight: float = 0.25  # of small versions, other scopes, and a series' first bugs
    simulated_share: float = 0.15
    forgetting: float = 0.15  # the share of examples whose release dates are hidden


class Table(NamedTuple):
    """Examples as arrays, with a row for each."""

    names: list[str]
    own: int  # how many of the features are the series' own; the rest are context
    inputs: Floats
    baseline: Baseline
    exposures: Floats
    outcomes: Floats
    naive_loss: Floats  # of "the same as the last four weeks"
    trackers: np.ndarray
    kinds: np.ndarray
    series: np.ndarray
    seen: np.ndarray

    @classmethod
    def of(cls, examples: Sequence[Example]) -> Self:
        own = list(examples[0].features)
        names = own + sorted({name for example in examples for name in example.context})
        known = (example.features | example.context for example in examples)
        column = dict(zip(Example._fields, zip(*examples, strict=True), strict=True))
        outcomes = np.array(column["outcomes"])
        naive = poisson.ppf(LEVELS, np.maximum(column["recent"], 0.5)[:, None])
        return cls(
            names,
            len(own),
            np.array([[features.get(name, 0.0) for name in names] for features in known]),
            Baseline(*map(np.array, zip(*column["baseline"], strict=True))),
            np.array(column["exposures"]),
            outcomes,
            quantile_loss(naive, outcomes[:, 0]),
            np.array(column["tracker"]),
            np.array(column["kind"]),
            np.unique([f"{e.tracker} {e.series}" for e in examples], return_inverse=True)[1],
            np.array(column["seen"]),
        )

    @property
    def is_unsteady(self) -> np.ndarray:
        return self.inputs[:, self.names.index("departure significance")] > np.log(UNSTEADY)

    def baselines(self, rows: np.ndarray) -> Baseline:
        return Baseline(*(field[rows] for field in self.baseline))


def fit(table: Table, rows: np.ndarray, plan: Plan) -> Network:
    """Fit the network to the chosen rows."""
    inputs = table.inputs[rows]
    bounds = np.quantile(inputs, [0.001, 0.999], axis=0)
    centre, scale = inputs.mean(axis=0), inputs.std(axis=0)
    # Context is mostly absent, so it is scaled by its size where present.
    present = np.sqrt((inputs**2).sum(axis=0) / (np.count_nonzero(inputs, axis=0) + 1))
    scale[table.own :] = np.maximum(0.7 * present[table.own :], 0.1)
    standardise = np.diag(np.append(1 / scale, 1))
    standardise[-1, :-1] = -centre / scale
    members = [
        _descend(table, rows, bounds, standardise, plan, np.random.default_rng(seed))
        for seed in range(plan.members)
    ]
    linear, hidden, output = zip(*members, strict=True)
    return Network(
        table.names,
        bounds,
        standardise @ np.mean(linear, axis=0),
        standardise @ np.hstack(hidden),
        np.vstack(output) / plan.members,
    )


def _descend(
    table: Table,
    rows: np.ndarray,
    bounds: Floats,
    standardise: Floats,
    plan: Plan,
    rng: np.random.Generator,
) -> list[Floats]:
    """Run Adam from random weights, and give the linear, hidden and output weights."""
    size = len(standardise)
    weights = linear, hidden, output = [
        np.zeros((size, model.OUTPUTS)),
        rng.normal(0, 0.5 / np.sqrt(size), (size, plan.units)),
        rng.normal(0, 0.02, (plan.units, model.OUTPUTS)),
    ]
    decay = plan.decay * np.append(np.ones(size - 1), 0)[:, None]
    moments = [np.zeros((2, *each.shape)) for each in weights]
    is_real = table.trackers != SIMULATED
    counts = np.bincount(table.series)
    importance = (counts / np.bincount(table.series, table.naive_loss + 1))[table.series] * is_real
    shrinkage = plan.shrinkage * is_real * table.is_unsteady
    dated = [_needs_dates(name) for name in table.names]
    batches = rng.choice(rows, (plan.steps, plan.batch), p=_chances(table, rows, plan))
    for step, batch in enumerate(batches, 1):
        inputs = table.inputs[batch].clip(*bounds)
        inputs[: int(plan.forgetting * plan.batch), dated] = 0
        inputs = inputs * standardise.diagonal()[:-1] + standardise[-1, :-1]
        inputs = np.column_stack((inputs, np.ones(plan.batch)))
        units = np.tanh(inputs @ hidden)
        outputs = inputs @ linear + units @ output
        slopes = gradient(table, batch, outputs, importance[batch], plan)
        slopes = (slopes + shrinkage[batch, None] * outputs) / plan.batch
        gradients = (
            inputs.T @ slopes + decay * linear,
            inputs.T @ (slopes @ output.T * (1 - units**2)) + decay * hidden,
            units.T @ slopes + plan.decay * output,
        )
        rate = plan.step_size * min(step / 30, 1) * (1 - step / plan.steps)
        for values, slope, (first, second) in zip(weights, gradients, moments, strict=True):
            first += 0.1 * (slope - first)
            second += 0.01 * (slope**2 - second)
            values -= rate * first / (np.sqrt(second / (1 - 0.99**step)) + 1e-8)
    return weights


def _needs_dates(name: str) -> bool:
    return name != "one release" and any(w in name for w in ("release", "out", "succ", "supers"))


def _chances(table: Table, rows: np.ndarray, plan: Plan) -> Floats:
    """Give each row its chance of being drawn, so that a series counts as its length's root."""
    kinds, series = table.kinds[rows], table.series[rows]
    is_main = np.isin(kinds, ("project", "version")) & (table.seen[rows] >= 30)
    real = np.where(is_main, 1, plan.minor_weight) * np.bincount(series)[series] ** -0.5
    real[table.trackers[rows] == SIMULATED] = 0
    # A decay that does not show yet would teach that a steady rate fades.
    simulated = 1.0 * ((kinds == "steady") | (kinds == "decaying") & table.is_unsteady[rows])
    return (1 - plan.simulated_share) * real / real.sum() + (
        plan.simulated_share * simulated / simulated.sum()
    )


def windows(corrected: model.Correction, exposures: Floats) -> tuple[Floats, Floats]:
    """Give the mean and the variation of each window's count, at [example, window]."""
    means = corrected.rates @ CELLS.T
    return means * exposures, ((corrected.rates * corrected.spreads) @ CELLS.T / means) ** 2


def gradient(
    table: Table, rows: np.ndarray, outputs: Floats, importance: Floats, plan: Plan
) -> Floats:
    """Differentiate each example's loss with respect to the network's outputs."""
    baseline, outcomes = table.baselines(rows), table.outcomes[rows]
    rates, spreads, clumping, surge = corrected = model.correct(baseline, outputs, GRID)
    means, variations = windows(corrected, table.exposures[rows])
    clumping, surge = clumping[:, None], surge[:, None]
    over_calm = 1 + surge * (SURGE_FACTOR - 1)
    law = means / over_calm, variations, clumping, surge

    # Few real windows are years long, so the steady simulations must carry those.
    weights = np.maximum(plan.windows, plan.steady_window * (table.kinds[rows, None] == "steady"))
    slopes = _likelihood_slopes(np.maximum(outcomes, 0), *law) * (outcomes >= 0) * weights
    month = _quantile_slopes(outcomes[:, :1], *(part[:, :1] for part in law))
    slopes[..., 0] += 2 * plan.quantile_weight * importance * month
    by_mean, by_variation, by_clumping, by_surge = slopes
    by_surge = by_surge - by_mean * (over_calm - 1) / over_calm

    totals = means / table.exposures[rows]
    by_spread = (2 * by_variation / np.sqrt(variations) / totals) @ CELLS * rates * spreads
    by_rate = ((by_mean - 2 * by_variation) / totals) @ CELLS * rates + by_spread
    by_spread *= 1 - spreads / np.sqrt(MOST_VARIATION)
    logistic_slopes = expit(outputs) * expit(-outputs)
    found = np.empty_like(outputs)
    found[:, model.SHIFT] = by_rate @ GRID.shift.T
    found[:, model.TRUST] = model.MOST_TRUST * (by_rate * baseline.curve) @ GRID.trust.T
    found[:, model.TRUST] *= logistic_slopes[:, model.TRUST]
    found[:, model.SPREAD] = by_spread.sum(axis=1)
    found[:, model.GROWTH] = by_spread @ GRID.distance * logistic_slopes[:, model.GROWTH]
    found[:, model.CLUMPING] = by_clumping.sum(axis=1)
    found[:, model.SURGE] = (by_surge * (1 - surge / model.MOST_SURGE)).sum(axis=1)
    return found


def _likelihood_slopes(
    counts: Floats, calm: Floats, variation: Floats, clumping: Floats, surge: Floats
) -> Floats:
    """Differentiate the negative log-likelihood by the logs of the last four arguments."""
    scores, slopes = [], []
    for mean, chance in ((calm, 1 - surge), (calm * SURGE_FACTOR, surge)):
        excess = mean * variation + clumping
        size, log_total = mean / excess, np.log1p(excess)
        score = gammaln(counts + size) - gammaln(size) + counts * np.log(excess)
        scores.append(np.log(chance) + score - (counts + size) * log_total)
        by_size = size * (digamma(counts + size) - digamma(size) - log_total)
        by_excess = counts - (counts + size) * excess / (1 + excess) - by_size
        by_variation = by_excess * mean * variation / excess
        slopes.append(np.array((by_size + by_variation, by_variation, by_excess - by_variation)))
    surged = expit(scores[1] - scores[0])
    by_surge = surged - (1 - surged) * surge / (1 - surge)
    return -np.array((*(slopes[0] + surged * (slopes[1] - slopes[0])), by_surge))


def _quantile_slopes(
    counts: Floats, calm: Floats, variation: Floats, clumping: Floats, surge: Floats
) -> Floats:
    """Differentiate a smoothed quantile loss likewise, by Wilson and Hilferty's approximation."""
    relative = variation + (1 + clumping) / calm
    third = np.sqrt(relative) / 3
    # A surge passes a quantile less often when the calm distribution is itself wide.
    levels = _LEVELS / (1 - surge * np.minimum(1, 0.4 / relative))
    normal = ndtri(np.minimum(levels, 0.995))
    root = np.maximum(1 + third * (normal - third), 0)
    quantiles = calm * root**3
    by_quantile = expit((quantiles - counts) / (0.3 + 0.05 * third * calm)) - _LEVELS
    by_quantile *= calm / (calm + 3)  # the approximation fails for small counts
    by_root = by_quantile * 3 * calm * root**2
    by_relative = by_root * (normal - 2 * third) * third / 2 / relative
    by_level = by_root * third * np.sqrt(2 * np.pi) * np.exp(normal**2 / 2) * (levels < 0.995)
    slopes = (
        by_quantile * quantiles - by_relative * (1 + clumping) / calm,
        by_relative * variation,
        by_relative * clumping / calm,
        by_level * levels * (levels / _LEVELS - 1),
    )
    return np.sum(slopes, axis=-1)
