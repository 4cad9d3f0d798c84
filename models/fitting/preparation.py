"""Failure data checked, and put in the form that a model takes."""

import numpy as np
from scipy.special import gammaln

from miner.models.failures import FailureCounts, Failures, FailureTimes

MOST_INTERVALS = 50


def check(failures: Failures) -> None:
    """Raise ValueError for data that cannot be a record of failures."""
    if isinstance(failures, FailureTimes):
        _check_times(failures)
    else:
        _check_counts(failures)


def _check_times(failures: FailureTimes) -> None:
    times = failures.times
    if times.ndim != 1 or not np.isfinite(times).all() or not np.isfinite(failures.end):
        raise ValueError("Failure times must be a list of finite numbers, and the end one too.")
    if len(times) and (times[0] < 0 or (times[1:] < times[:-1]).any()):
        raise ValueError("Failure times must be in rising order, from zero or later.")
    if failures.end < (times[-1] if len(times) else 0):
        raise ValueError(f"Observation cannot end at {failures.end:g}, before the last failure.")


def _check_counts(failures: FailureCounts) -> None:
    ends, counts = failures.ends, failures.counts
    if ends.ndim != 1 or ends.shape != counts.shape:
        raise ValueError("Give one count for each interval.")
    if not np.isfinite(ends).all() or (np.diff(ends, prepend=0.0) <= 0).any():
        raise ValueError("Each interval must have a finite length above zero.")
    if not np.isfinite(counts).all() or (counts < 0).any() or (counts % 1).any():
        raise ValueError("Counts must be whole numbers, zero or more.")


def distinct(failures: Failures) -> int:
    """Count the different times, or the intervals, that have failures."""
    if isinstance(failures, FailureCounts):
        return int(np.count_nonzero(failures.counts))
    return min(failures.count, 1) + int(np.count_nonzero(failures.times[1:] > failures.times[:-1]))


def after_zero(failures: FailureTimes) -> FailureTimes:
    """Move failures at time zero halfway to the next, or most likelihoods have no maximum."""
    times = failures.times
    if times[0] > 0:
        return failures
    return FailureTimes(np.maximum(times, times[times > 0][0] / 2), failures.end)


def in_intervals(failures: FailureTimes) -> FailureCounts:
    """Count failures in equal intervals, about 2√n of them for n failures."""
    intervals = min(MOST_INTERVALS, round(2 * failures.count**0.5))
    ends = np.linspace(0, failures.end, intervals + 1)[1:]
    found = np.searchsorted(failures.times, ends * (1 + 1e-12), side="right")
    return FailureCounts(ends, np.diff(found, prepend=0).astype(float))


def density_of_times(counted: FailureCounts) -> float:
    """Give the term that turns a log-likelihood of counts into one of evenly spread times."""
    lengths = np.diff(counted.ends, prepend=0.0)
    return float(gammaln(counted.counts + 1).sum() - counted.counts @ np.log(lengths))
