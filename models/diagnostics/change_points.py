"""Change points: where one law of detection gives way to another (Maevsky's method).

Within a segment the log of the rate is linear in t, log t and the number found so far. That covers
a steady rate, exponential and logarithmic growth, a power law, and a rise and fade. The history is
cut into bins of equal counts, whose log rates have equal variance, and the cheapest partition is
found by dynamic programming.
"""

import numpy as np

from miner.models.failures import Failures, FailureTimes, Floats

MOST_BINS = 100
SMALLEST_BIN = 6
SHORTEST_SEGMENT = 6  # bins
PENALTY = 4.0  # for each segment, in units of variance × log(bins)
MISFIT = 0.05  # variance allowed for a smooth curve that is not quite of the family


def change_points(failures: Failures) -> list[float]:
    """Find the times at which a new law begins, in order."""
    edges, counts = _equal_bins(failures)
    if len(counts) < 2 * SHORTEST_SEGMENT:
        return []
    log_rates = np.log(counts / np.diff(edges))
    # The median step between neighbours measures the noise without counting the changes.
    observed = (np.median(np.abs(np.diff(log_rates))) / 0.954) ** 2
    variance = max(observed, 1 / (counts.mean() - 0.5)) + MISFIT
    costs = _squared_errors(edges / edges[-1], log_rates) / variance
    return [float(edges[start]) for start in _partition(costs + PENALTY * np.log(len(counts)))]


def _equal_bins(failures: Failures) -> tuple[Floats, Floats]:
    if isinstance(failures, FailureTimes):
        ends, totals = failures.times, np.arange(1.0, failures.count + 1)
    else:
        ends, totals = failures.ends, np.cumsum(failures.counts)
    bins = min(MOST_BINS, failures.count // SMALLEST_BIN)
    closing = np.searchsorted(totals, np.linspace(0, failures.count, bins + 1)[1:])
    edges = np.union1d([0.0], ends[closing])
    found = np.append(0.0, totals)[np.searchsorted(ends, edges, side="right")]
    return edges, np.diff(found)


def _squared_errors(edges: Floats, log_rates: Floats) -> Floats:
    """Give the least-squares error of one law over bins i to j, at [i, j]."""
    size = len(log_rates)
    age = (edges[:-1] + edges[1:])[None, :] / 2 - edges[:-1, None]
    inside = np.triu(np.ones((size, size), bool))
    age = np.where(inside, age, 1.0)
    found = (np.arange(size)[None, :] - np.arange(size)[:, None]) / size
    terms = np.stack(np.broadcast_arrays(1.0, age, np.log(age), found, log_rates), axis=-1)
    terms *= inside[..., None]
    long_enough = np.triu(inside, SHORTEST_SEGMENT - 1)
    sums = np.cumsum(terms[..., :, None] * terms[..., None, :], axis=1)[long_enough]
    gram, moments = sums[:, :4, :4] * (1 + 1e-9 * np.eye(4)), sums[:, :4, 4:]
    explained = (np.linalg.solve(gram, moments) * moments).sum(axis=(1, 2))
    errors = np.full((size, size), np.inf)
    errors[long_enough] = sums[:, 4, 4] - explained
    return errors


def _partition(costs: Floats) -> list[int]:
    """Find the partition of least total cost, as the first bin of each later segment."""
    size = len(costs)
    best = np.zeros(size + 1)
    starts = np.zeros(size + 1, int)
    for end in range(1, size + 1):
        totals = best[:end] + costs[:end, end - 1]
        starts[end], best[end] = totals.argmin(), totals.min()
    cuts: list[int] = []
    end = size
    while end := int(starts[end]):
        cuts.append(end)
    return cuts[::-1]
