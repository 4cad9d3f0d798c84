"""Whether all activity has stopped, in which case few bugs are evidence of nothing."""

import math
from typing import NamedTuple

import numpy as np

from miner._analysis.bugs.selection import Selection
from miner._analysis.clock import Clock
from miner.models.failures import Floats

WINDOWS = (3, 5, 7, 10, 14, 21, 28, 42, 56, 112, 224, 448, 896, 1792, 3584)  # ordinary days
STOPPED = 0.15  # of the usual activity
SURPRISE = 6.0  # in log-likelihood: about one window in 400 by chance
BASELINE_DAYS = 91
LONG_DAYS = 56  # beyond this, a project that goes on at a slower pace is alive
FEWEST_OTHERS = 5
SMALLEST_SHARE = 0.03
_BINS = 13


class Inactivity(NamedTuple):
    since: float
    days: float  # ordinary days
    seen: int  # issues and pull requests in it
    usual: float


def shows_activity(selection: Selection) -> bool:
    """False for a source that holds only bugs, in which inactivity looks just like success."""
    others = np.count_nonzero(selection.other_activity)
    return bool(others >= max(FEWEST_OTHERS, SMALLEST_SHARE * len(selection.opened)))


def find_inactivity(
    selection: Selection, clock: Clock, moment: float, surprise: float = SURPRISE
) -> Inactivity | None:
    """The longest window up to `moment` in which bugs and everything else all but stopped."""
    newest_first = np.arange(selection.opened.searchsorted(moment, "right"))[::-1]
    if not len(newest_first) or not shows_activity(selection):
        return None
    now = float(clock.active(moment))
    ages = (now - clock.active(selection.opened[newest_first])) / clock.hours_per_day
    others = ages[selection.other_activity[newest_first]]
    silence = [float(ages[0])] if ages[0] > WINDOWS[0] else []
    for days in sorted((*WINDOWS, *silence), reverse=True):
        seen = int(ages.searchsorted(days))
        if ages[-1] < days + 14 or (days > LONG_DAYS and seen > 2 + days / 28):
            continue
        edges = np.linspace(days, min(ages[-1], days + max(BASELINE_DAYS, 2 * days)), _BINS + 1)
        usual, dispersion = _usual(ages, edges, days)
        if seen > STOPPED * usual or _deviance(seen, usual) <= surprise * dispersion:
            continue
        if others.searchsorted(days) < STOPPED * _usual(others, edges, days)[0]:
            since = float(clock.calendar(now - days * clock.hours_per_day))
            return Inactivity(since, days, seen, usual)
    return None


def _usual(ages: Floats, edges: Floats, days: float) -> tuple[float, float]:
    """The count to expect in `days`, and how many times more than Poisson counts it varies."""
    counts = np.diff(ages.searchsorted(edges))
    # An import day must not raise the bar.
    counts = np.minimum(counts, 2 * np.sort(counts)[-3] + 2)
    mean = float(counts.mean())
    spread = float(np.mean(np.diff(counts) ** 2)) / 2
    return mean * days / float(edges[1] - edges[0]), max(1.0, spread / mean) if mean else 1.0


def _deviance(seen: int, usual: float) -> float:
    return usual - seen - (seen * math.log(usual / seen) if seen else 0.0)
