"""Intervals between events that are too long to be chance."""

from collections.abc import Iterator

import numpy as np

from miner.models.failures import Floats

NEIGHBOURS = 20
FEWEST_NEIGHBOURS = 8
FALSE_ALARMS = 0.01  # the chance of finding any in a steady Poisson process
RECOVERY = 0.4  # the share of the former rate that counts as having come back


def shutdowns(times: Floats, shortest: float) -> list[tuple[float, float]]:
    """Find gaps of at least `shortest`, after which events came back at their former rate.

    Real growth never qualifies, as its rate does not come back. Each silence is returned
    less one average interval, which would have passed in any case.
    """
    found = []
    for index, before, after in _improbable(times, shortest):
        start, end = times[index], times[index + 1]
        # Twenty events may be one busy afternoon: the rate must hold for as long as the silence.
        far, near = np.searchsorted(times, start - (end - start) * np.array([1, 0.5]))
        sustained = near > far and index - far >= FEWEST_NEIGHBOURS
        if sustained and before >= RECOVERY * after:
            found.append((float(start + before / 2), float(end - before / 2)))
    return found


def suspect_intervals(times: Floats) -> list[tuple[float, float]]:
    """Find intervals far longer than those on both sides, when perhaps nobody was testing."""
    return [(float(times[i]), float(times[i + 1])) for i, _, _ in _improbable(times, 0.0)]


def _improbable(times: Floats, shortest: float) -> Iterator[tuple[int, float, float]]:
    """Yield each such interval's index, with the mean interval before it and after it."""
    intervals = np.diff(times)
    last = len(intervals) - 1
    index = np.flatnonzero(intervals > shortest)
    index = index[(index >= FEWEST_NEIGHBOURS) & (index <= last - FEWEST_NEIGHBOURS)]
    earlier, later = np.minimum(index, NEIGHBOURS), np.minimum(last - index, NEIGHBOURS)
    before = (times[index] - times[index - earlier]) / earlier
    after = (times[index + 1 + later] - times[index + 1]) / later
    # With a rate estimated from n intervals, the next one follows a Lomax law.
    spent = (earlier + later) * np.maximum(before, after)
    with np.errstate(divide="ignore"):
        surprise = (earlier + later) * np.log1p(intervals[index] / spent)
    chosen = (spent > 0) & (surprise > np.log(max(len(intervals), 1) / FALSE_ALARMS))
    yield from zip(
        index[chosen].tolist(), before[chosen].tolist(), after[chosen].tolist(), strict=True
    )
