"""Parts of failure data. An observation is one failure time, or one interval with its count."""

from itertools import pairwise

import numpy as np

from miner.models.diagnostics.change_points import change_points
from miner.models.failures import FailureCounts, Failures, FailureTimes, Floats


def moments(failures: Failures) -> Floats:
    """Give the time at which each observation was complete."""
    return failures.times if isinstance(failures, FailureTimes) else failures.ends


def part(failures: Failures, start: int, stop: int | None = None) -> Failures:
    """Slice the observations, timed from the one before. No `stop` keeps the failure-free tail."""
    zero = float(moments(failures)[start - 1]) if start else 0.0
    kept = moments(failures)[start:stop] - zero
    if isinstance(failures, FailureCounts):
        return FailureCounts(kept, failures.counts[start:stop])
    return FailureTimes(kept, failures.end - zero if stop is None else float(kept[-1]))


def stretch_starts(failures: Failures) -> list[int]:
    """Give the first observation after each change point."""
    starts = moments(failures).searchsorted(change_points(failures), "right")
    return [int(start) for start in starts]


def stretches(failures: Failures) -> list[Failures]:
    starts = [0, *stretch_starts(failures)]
    closed = [part(failures, start, stop) for start, stop in pairwise(starts)]
    return [*closed, part(failures, starts[-1])]


def without_idle(failures: Failures, start: float, stop: float) -> Failures:
    """Cut a span of time out of the data. Raises ValueError if a failure may lie in it."""
    times = np.append(moments(failures), failures.end)
    slack = 1e-9 * stop  # for ends that were copied from a rounded print
    idle = (times > start + slack) & (times < stop - slack)
    times = np.where(times < stop, np.minimum(times, start), start + (times - stop))
    if isinstance(failures, FailureTimes):
        if idle[:-1].any():
            raise ValueError("failures came in that time")
        return FailureTimes(times[:-1], float(times[-1]))
    kept = np.diff(times[:-1], prepend=0.0) > slack
    if failures.counts[~kept].any() or not kept.any():
        raise ValueError("failures came in that time")
    return FailureCounts(times[:-1][kept], failures.counts[kept])
