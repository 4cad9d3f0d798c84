"""How closely a fitted cumulative curve follows the data it was fitted to, and data it was not."""

import numpy as np

from miner.models.diagnostics.trend import failures_so_far
from miner.models.failures import Failures, FailureTimes
from miner.models.fitting.fit_result import Fit


def mean_squared_error(fitted: Fit) -> float:
    """Give the cumulative curve's mean squared error, at each failure or interval end."""
    times, found = failures_so_far(fitted.failures)
    return float(np.mean((fitted.expected(times) - found) ** 2))


def ks_distance(fitted: Fit) -> float:
    """Give the widest gap between the fitted and observed curves, each scaled to end at 1."""
    failures = fitted.failures
    times, found = failures_so_far(failures)
    gaps = found / failures.count - fitted.expected(times) / fitted.expected(failures.end)
    step = 1 / failures.count if isinstance(failures, FailureTimes) else 0.0
    return float(max(gaps.max(), step - gaps.min()))


def forecast_error(fitted: Fit, whole: Failures) -> float:
    """Give the mean squared error over the part of `whole` that follows the fitted data.

    The forecast starts from the count found by then, not from the fitted curve.
    """
    times, found = failures_so_far(whole)
    seen = fitted.failures
    later = times > seen.end
    with np.errstate(over="ignore"):
        errors = seen.count + fitted.expected_further(times[later] - seen.end) - found[later]
        return float(np.mean(errors**2))
