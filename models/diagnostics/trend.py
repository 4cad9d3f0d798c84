"""Whether failures are thinning out: the Laplace test and the running mean."""

from typing import Literal

import numpy as np

from miner.models.failures import Failures, FailureTimes, Floats

CRITICAL = 1.96  # two-sided, at 5%
Direction = Literal["falling", "steady", "rising"]


def laplace(failures: Failures) -> float | None:
    """Compute the Laplace factor: standard normal at a constant rate, negative at a falling one.

    None where the data cannot show a trend, as with no failure or a single interval.
    """
    _, factors = running_laplace(failures)
    return float(factors[-1]) if len(factors) and np.isfinite(factors[-1]) else None


def direction(factor: float) -> Direction:
    """Say what a Laplace factor shows of the failure rate."""
    if abs(factor) <= CRITICAL:
        return "steady"
    return "falling" if factor < 0 else "rising"


def running_laplace(failures: Failures) -> tuple[Floats, Floats]:
    """Give times, and the Laplace factor of the data up to each (NaN if undefined)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if isinstance(failures, FailureTimes):
            return _of_times(failures)
        return failures.ends, _of_counts(failures.ends / failures.end, failures.counts)


def running_mean(failures: Failures) -> tuple[Floats, Floats]:
    """Give times, and the mean time between failures up to each."""
    times, found = failures_so_far(failures)
    return times[found > 0], times[found > 0] / found[found > 0]


def failures_so_far(failures: Failures) -> tuple[Floats, Floats]:
    """Give the observed cumulative curve, at each failure or interval end."""
    if isinstance(failures, FailureTimes):
        return failures.times, np.arange(1.0, failures.count + 1)
    return failures.ends, np.cumsum(failures.counts, dtype=float)


def _of_times(failures: FailureTimes) -> tuple[Floats, Floats]:
    # A failure that ends the observation is not a uniform draw, so only earlier ones count.
    stops = failures.times
    if failures.count and failures.end > stops[-1]:
        stops = np.append(stops, failures.end)
    earlier = np.arange(len(stops))
    sums = np.cumsum(stops) - stops
    factors = (sums / (earlier * stops) - 0.5) * np.sqrt(12 * earlier)
    return stops, factors


def _of_counts(ends: Floats, counts: Floats) -> Floats:
    """Compute Laplace factors from counts, whose expected shares follow the intervals' lengths."""
    lengths = np.diff(ends, prepend=0.0)
    middles = ends - lengths / 2
    found = np.cumsum(counts)
    variance = (ends**2 - np.cumsum(lengths**3) / ends) / 12
    variance[0] = np.nan
    factors: Floats = (np.cumsum(counts * middles) - found * ends / 2) / np.sqrt(found * variance)
    return factors
