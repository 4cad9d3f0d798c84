"""Mills' estimate of the faults in a program, from how many known faults a search finds.

Of `marked` known faults, a search that finds `found` faults recovers `recovered`, which is
hypergeometric. The known faults are seeded ones, or those that another team found.
"""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from miner.models.failures import Floats


class Faults(NamedTuple):
    """An estimate with its exact interval. With nothing recovered there is only `low`."""

    value: float | None
    low: int
    high: int | None

    def plus(self, count: int) -> "Faults":
        return Faults(
            None if self.value is None else self.value + count,
            self.low + count,
            None if self.high is None else self.high + count,
        )


def indigenous(seeded: int, found: int, recovered: int, confidence: float = 0.9) -> Faults:
    """Estimate the unseeded faults, found or not: seeded · (found − recovered) / recovered."""
    return remaining(seeded, found, recovered, confidence).plus(found - recovered)


def two_teams(first: int, second: int, both: int, confidence: float = 0.9) -> Faults:
    """Estimate all faults from two independent searches: first · second / both."""
    return remaining(first, second, both, confidence).plus(first + second - both)


def remaining(marked: int, found: int, recovered: int, confidence: float = 0.9) -> Faults:
    """Estimate the faults neither known nor found, by inverting two exact one-sided tests."""
    if marked < 1 or found < 0 or not 0 <= recovered <= min(marked, found):
        raise ValueError("recovered faults must be among both the known and the found ones")
    if not 0 < confidence < 1:
        raise ValueError("confidence must lie between 0 and 1")
    tail = (1 - confidence) / 2

    def chances(hidden: int) -> Floats:
        return _hypergeometric(marked, found - recovered + hidden, found)

    low = _least(lambda hidden: bool(chances(hidden)[: recovered + 1].sum() > tail))
    if recovered == 0:
        return Faults(None, low, None)
    high = _least(lambda hidden: bool(chances(hidden)[recovered:].sum() <= tail)) - 1
    return Faults((marked - recovered) * (found - recovered) / recovered, low, high)


def _hypergeometric(marked: int, others: int, draws: int) -> Floats:
    """Give the chance of drawing 0, 1, ... marked faults. Ratios keep a huge `others` exact."""
    fewest = max(0, draws - others)
    k = np.arange(fewest, min(marked, draws), dtype=float)
    ratios = (marked - k) * (draws - k) / ((k + 1) * (float(others - draws) + k + 1))
    logs = np.append(0.0, np.cumsum(np.log(ratios)))
    weights = np.exp(logs - logs.max())
    return np.append(np.zeros(fewest), weights / weights.sum())


def _least(holds: Callable[[int], bool]) -> int:
    """Find the least count at which a condition holds, given that it holds for all greater."""
    bound = 1
    while not holds(bound):
        bound *= 2
    return bisect_left(range(bound), True, lo=bound // 2, key=holds)
