"""Opening times prepared for forecasting: bulk filings discounted, and early stragglers dropped."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from miner._analysis.clock import DAY
from miner._analysis.forecast.bursts import Burst, find_bursts
from miner.models.failures import Floats

_STRAGGLER_SHARE = 0.25  # of all bugs, at most
_STRAGGLER_RATE = 0.1  # of the rate that follows, at most
_STRAGGLER_LEAD = 60 * DAY  # at least
_STRAGGLER_EVIDENCE = 8.0  # log-likelihood gained over one constant rate


@dataclass(frozen=True, eq=False)
class Arrivals:
    """`moments`, `weights` and `bulk` have one entry for each bug, oldest first."""

    start: float  # time zero
    stragglers: int  # bugs before time zero
    bursts: tuple[Burst, ...]
    moments: Floats
    weights: Floats  # 1 for an ordinary bug, 0 for a straggler, a fraction in a burst
    bulk: NDArray[np.bool_]


def prepare(opened: Floats, as_of: float) -> Arrivals:
    """Weight the bugs opened at sorted moments, leaving out those after `as_of`."""
    opened = opened[: opened.searchsorted(as_of, "right")]
    weights = np.ones(len(opened))
    bulk = np.zeros(len(opened), dtype=bool)
    bursts = find_bursts(opened, as_of)
    for burst in bursts:
        within = slice(opened.searchsorted(burst.start), opened.searchsorted(burst.end, "right"))
        weights[within] = burst.ordinary / burst.count
        bulk[within] = True
    stragglers = _count_stragglers(opened, weights)
    weights[:stragglers] = 0
    start = float(opened[stragglers]) if len(opened) else as_of
    return Arrivals(start, stragglers, bursts, opened, weights, bulk)


def _count_stragglers(opened: Floats, weights: Floats) -> int:
    """Count the bugs before the likeliest step from a long trickle up to the main rate."""
    if not len(opened):
        return 0
    seen = np.cumsum(weights)
    # The last quarter is left out, so that a long quiet tail cannot hide the step.
    last = int(seen.searchsorted(0.75 * seen[-1]))
    splits = np.arange(1, min(last, int(seen.searchsorted(_STRAGGLER_SHARE * seen[-1])) + 1))
    splits = splits[opened[splits] - opened[0] >= _STRAGGLER_LEAD]
    if not len(splits):
        return 0
    early, late = seen[splits - 1], seen[last] - seen[splits - 1]
    early_rate = early / (opened[splits] - opened[0])
    late_rate = late / (opened[last] - opened[splits] + DAY)
    one_rate = seen[last] / (opened[last] - opened[0] + DAY)
    gain = early * np.log(early_rate / one_rate) + late * np.log(late_rate / one_rate)
    gain[early_rate > _STRAGGLER_RATE * late_rate] = 0
    best = int(np.argmax(gain))
    return int(splits[best]) if gain[best] >= _STRAGGLER_EVIDENCE else 0
