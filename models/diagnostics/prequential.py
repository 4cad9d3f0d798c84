"""A model judged by its predictions: each later observation, from a fit to those before it.

An observation is the gap before a failure, or the count in an interval. The first half of the data
is never predicted, and every model predicts the same observations, so their scores compare.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, pdtr, xlogy

from miner.models.failures import FailureCounts, Failures, FailureTimes, Floats
from miner.models.fitting.estimation import fit
from miner.models.fitting.fit_result import Fit
from miner.models.fitting.subsets import moments, part

Plot = tuple[tuple[float, float], ...]

FEWEST_BEHIND = 5  # observations with failures before the first prediction
FEWEST_PREDICTIONS = 4
MOST_POINTS = 100


@dataclass(frozen=True, eq=False)
class Assessment:
    """One value for each prediction. A quiet tail comes last, and is in neither plot."""

    expected: Floats  # the hazard summed over the gap, or the mean count
    shares: Floats  # the predicted chance of a smaller outcome: uniform if the model is right
    log_densities: Floats
    has_tail: bool = False

    @property
    def u(self) -> Floats:
        return self.shares[:-1] if self.has_tail else self.shares

    @property
    def y(self) -> Floats:
        """The y-plot's values, which are uniform on (0, 1) if the errors have no trend."""
        sums: Floats = np.cumsum(-np.log1p(-np.clip(self.u, 1e-300, 1 - 1e-16)))
        return sums[:-1] / float(sums[-1])

    @property
    def log_likelihood(self) -> float:
        """The prequential log-likelihood: minus infinity if an outcome was ruled out."""
        return float(self.log_densities.sum())

    @property
    def u_plot(self) -> Plot:
        return _plot(self.u)

    @property
    def y_plot(self) -> Plot:
        return _plot(self.y)

    @property
    def u_distance(self) -> float:
        return _distance(self.u)

    @property
    def y_distance(self) -> float:
        return _distance(self.y)

    @property
    def biased(self) -> bool:
        """Whether the u-plot leaves the diagonal by more than chance allows, at 5%."""
        return self.u_distance > critical_distance(len(self.u))

    @property
    def drifts(self) -> bool:
        """Whether the y-plot leaves the diagonal by more than chance allows, at 5%."""
        return self.y_distance > critical_distance(len(self.y))


def assess(model_id: str, failures: Failures, most: int = 100) -> Assessment | None:
    """Score a model's predictions, or give None if it cannot be fitted to half of the data.

    At most `most` refits are made, evenly spaced. Between them the parameters are held.
    """
    first, size = first_predicted(failures), len(moments(failures))
    if size - first < FEWEST_PREDICTIONS:
        return None
    origins = np.unique(np.linspace(first, size, min(most, size - first) + 1).round().astype(int))
    blocks = list(_refits(model_id, failures, origins.tolist()))
    if not blocks:
        return None
    if isinstance(failures, FailureTimes):
        return _of_gaps(failures, blocks)
    return _of_counts(failures, blocks)


def first_predicted(failures: Failures) -> int:
    """Count the observations that only serve for fitting."""
    if isinstance(failures, FailureTimes):
        fresh = np.flatnonzero(np.diff(failures.times, prepend=0.0))
    else:
        fresh = np.flatnonzero(failures.counts)
    size = len(moments(failures))
    return (
        max(size // 2, int(fresh[FEWEST_BEHIND - 1]) + 1) if len(fresh) >= FEWEST_BEHIND else size
    )


def critical_distance(size: int) -> float:
    """Give the Kolmogorov-Smirnov distance that is significant at 5% (Stephens' formula)."""
    return float(1.358 / (size**0.5 + 0.12 + 0.11 / size**0.5))


def _refits(model_id: str, failures: Failures, origins: list[int]) -> Iterator[tuple[Fit, slice]]:
    """Yield each fit that has a curve, with the observations that it predicts."""
    start, current = origins[0], fit(model_id, part(failures, 0, origins[0]))
    if not current.predicts:
        return
    for origin in origins[1:-1]:
        if (later := fit(model_id, part(failures, 0, origin))).predicts:
            yield current, slice(start, origin)
            start, current = origin, later
    yield current, slice(start, None)


def _of_gaps(failures: FailureTimes, blocks: list[tuple[Fit, slice]]) -> Assessment:
    has_tail = bool(failures.end > failures.times[-1])
    times = np.append(failures.times, failures.end) if has_tail else failures.times
    parts = [fitted.next_gaps(times[block]) for fitted, block in blocks]
    summed, log_hazards = (np.concatenate(side) for side in zip(*parts, strict=True))
    if has_tail:
        log_hazards[-1] = 0.0  # all that is known is that no failure came
    summed = np.fmax(summed, 0.0)
    return Assessment(summed, -np.expm1(-summed), np.fmax(log_hazards - summed, -np.inf), has_tail)


def _of_counts(failures: FailureCounts, blocks: list[tuple[Fit, slice]]) -> Assessment:
    parts = [fitted.next_counts(failures.ends[at], failures.counts[at]) for fitted, at in blocks]
    means = np.clip(np.nan_to_num(np.concatenate(parts)), 0.0, 1e300)
    counts = failures.counts[-len(means) :]
    log_chances = xlogy(counts, means) - means - gammaln(counts + 1)
    # A count's distribution function jumps. A point drawn within the jump is exactly uniform.
    within = np.random.default_rng(0).random(len(means))
    shares = np.clip(pdtr(counts, means) - within * np.exp(log_chances), 0, 1)
    return Assessment(means, shares, log_chances)


def _distance(values: Floats) -> float:
    above = np.arange(1, len(values) + 1) / len(values) - np.sort(values)
    return float(max(above.max(), 1 / len(values) - above.min()))


def _plot(values: Floats) -> Plot:
    """Give the corners of the empirical distribution function."""
    size = len(values)
    xs, ys = np.repeat(np.sort(values), 2), np.arange(1, 2 * size + 1) // 2 / size
    kept = np.linspace(0, 2 * size - 1, min(2 * size, 2 * MOST_POINTS)).round().astype(int)
    return tuple(zip(xs[kept].tolist(), ys[kept].tolist(), strict=True))
