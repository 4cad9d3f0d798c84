"""Import days and bulk filings: many bugs entered at once, which say little about the rate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from miner._analysis.clock import DAY, HOUR
from miner.models.failures import Floats

_FEWEST = 10  # bugs in a day
_NEARBY_DAYS = 45
_ROUTINE_RANK = 4  # what happens on this many nearby days is the project's way of working
_TIMES_ROUTINE = 3
_TIMES_ROUTINE_UNTIMED = 10
_SCRIPT_PACE = 10.0  # median seconds between bugs
_SITTING_PACE = 600.0
_TAIL_DAYS = 3
_TAIL_SHARE = 0.25
_HABIT_BATCHES = 3  # of like size
_HABIT_SIZE = 1 / 3
_HABIT_SPAN = 200 * DAY  # either way, so that quarterly batches are a habit


class Burst(NamedTuple):
    """An import or bulk filing, from its first bug to its last."""

    start: float
    end: float
    count: int  # type: ignore[assignment]  # hides tuple.count
    ordinary: float  # the bugs that its days would otherwise have brought


def find_bursts(opened: Floats, as_of: float) -> tuple[Burst, ...]:
    """Find days far above their neighbours, filed by a script or in one sitting with no tail.

    A surge after a release fades over days, so a sitting is judged only once the days after it
    have been seen. Until then its bugs count in full, which errs on the side of caution.
    """
    if len(opened) < _FEWEST:
        return ()
    midnight = opened[0] // DAY * DAY
    edges = midnight + DAY * np.arange((as_of - midnight) // DAY + 2)
    first = np.searchsorted(opened, edges)
    counts = np.diff(first).astype(float)
    timed = _has_times_of_day(opened)
    days = _spike_days(counts, _TIMES_ROUTINE if timed else _TIMES_ROUTINE_UNTIMED)
    bursts = []
    for run in np.split(days, np.flatnonzero(np.diff(days) > 1) + 1) if len(days) else ():
        begin, end = int(run[0]), int(run[-1]) + 1
        filed = opened[first[begin] : first[end]]
        before, after = counts[max(0, begin - _NEARBY_DAYS) : begin], counts[end:][:_NEARBY_DAYS]
        usual = float(before.sum() + after.sum()) / max(1, len(before) + len(after))
        pace = float(np.median(np.diff(filed)))
        tail = after[:_TAIL_DAYS].sum() - _TAIL_DAYS * usual
        isolated = len(after) > _TAIL_DAYS and tail < _TAIL_SHARE * len(filed)
        if (timed and pace <= _SCRIPT_PACE) or (isolated and pace <= _SITTING_PACE):
            ordinary = min(max(1.0, usual * len(run)), len(filed))
            bursts.append(Burst(float(filed[0]), float(filed[-1]), len(filed), ordinary))
    return tuple(burst for burst in bursts if not _is_habit(burst, bursts))


def _is_habit(burst: Burst, bursts: Sequence[Burst]) -> bool:
    """Say whether like batches recur, in which case another must be expected."""
    alike = sum(
        abs(other.start - burst.start) <= _HABIT_SPAN and other.count >= _HABIT_SIZE * burst.count
        for other in bursts
    )
    return alike >= _HABIT_BATCHES


def _has_times_of_day(opened: Floats) -> bool:
    """Say whether the moments have times of day, which an export of bare dates lacks."""
    gaps = np.diff(opened)
    gaps = gaps[gaps > 0]
    return bool(np.count_nonzero(gaps % HOUR) > len(gaps) / 2)


def _spike_days(counts: Floats, factor: float) -> NDArray[np.intp]:
    busy = np.flatnonzero(counts >= _FEWEST)
    padded = np.pad(counts, _NEARBY_DAYS)
    nearby = padded[busy[:, None] + np.arange(2 * _NEARBY_DAYS + 1)]
    routine = np.partition(nearby, -_ROUTINE_RANK, axis=1)[:, -_ROUTINE_RANK]
    return np.extract(counts[busy] >= factor * np.maximum(routine, 2), busy)
