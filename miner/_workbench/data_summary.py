"""What the data shows before any model is fitted."""

import numpy as np

from miner._workbench.data_sets import DataSet
from miner._workbench.result import Curve, Observed
from miner.models.diagnostics import trend
from miner.models.failures import FailureCounts, Failures, Floats

MOST_POINTS = 400
MOST_BARS = 30


def observe(data: DataSet) -> Observed:
    failures = data.failures
    factor = trend.laplace(failures)
    times, found = trend.failures_so_far(failures)
    return Observed(
        failures=failures.count,
        end=failures.end,
        unit=data.unit,
        intervals=len(failures.ends) if isinstance(failures, FailureCounts) else None,
        laplace=factor,
        trend=None if factor is None else trend.direction(factor),
        cumulative=((0.0, 0.0), *curve(times, found), (failures.end, failures.count)),
        intensities=_intensities(failures),
        running_laplace=curve(*trend.running_laplace(failures)),
        running_mean=curve(*trend.running_mean(failures)),
    )


def curve(xs: Floats, ys: Floats) -> Curve:
    """Return the finite points, thinned to what a chart can show."""
    finite = np.flatnonzero(np.isfinite(ys))
    kept = finite[np.linspace(0, len(finite) - 1, min(len(finite), MOST_POINTS)).astype(int)]
    return tuple(zip(xs[kept].tolist(), ys[kept].tolist(), strict=True))


def _intensities(failures: Failures) -> tuple[tuple[float, float, float], ...]:
    times, found = trend.failures_so_far(failures)
    if isinstance(failures, FailureCounts):
        ends = np.unique(times[:: -((len(times) - 1) // MOST_BARS + 1)])
    else:
        bars = min(MOST_BARS, round(1.5 * failures.count**0.5))
        ends = np.linspace(0, failures.end, bars + 1)[1:]
    starts = np.append(0.0, ends[:-1])
    counts = np.diff(np.append(0.0, found)[times.searchsorted(ends, "right")], prepend=0.0)
    rates = counts / (ends - starts)
    return tuple(zip(starts.tolist(), ends.tolist(), rates.tolist(), strict=True))
