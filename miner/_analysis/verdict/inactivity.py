"""Whether issues have stopped arriving, in which case few bugs are evidence of nothing."""

import math
from typing import NamedTuple

import numpy as np

from miner._analysis.bugs.selection import Mask, Selection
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
    days: float  # ordinary days
    seen: int  # items in them
    usual: float
    what: str  # "item", or "issue" where pull requests and bots are left out


class Activity(NamedTuple):
    """The ages of some of a tracker's items in ordinary days, newest first."""

    ages: Floats
    others: Floats  # those that would go on if no more bugs were there to find
    what: str


def is_enough(others: Mask, among: Mask) -> bool:
    """Whether the `others` are enough to show that a tracker is in use."""
    return bool(others.sum() >= max(FEWEST_OTHERS, SMALLEST_SHARE * among.sum()))


def has_other_issues(tracker: Selection) -> bool:
    """False for a source whose issues are all bugs, in which silence looks just like success."""
    return is_enough(tracker.witnesses, ~tracker.background)


def activities(tracker: Selection, ages: Floats) -> list[Activity]:
    """List what must not stop. The background can show a stop, but cannot make up for one."""
    background, found = tracker.background, []
    if is_enough(background, ~background):
        found.append(Activity(ages[::-1], ages[tracker.witnesses | background][::-1], "item"))
    if has_other_issues(tracker):
        found.append(Activity(ages[~background][::-1], ages[tracker.witnesses][::-1], "issue"))
    return found


def find_inactivity(
    watched: list[Activity], ago: float = 0.0, surprise: float = SURPRISE
) -> Inactivity | None:
    """Find the longest window, ending `ago`, in which bugs and the rest all but stopped."""
    return next(filter(None, (_stop(activity, ago, surprise) for activity in watched)), None)


def _stop(activity: Activity, ago: float, surprise: float) -> Inactivity | None:
    ages, others = (each[each.searchsorted(ago) :] - ago for each in activity[:2])
    if not len(ages):
        return None
    silence = [float(ages[0])] if ages[0] > WINDOWS[0] else []
    windows = np.array(sorted((*WINDOWS, *silence), reverse=True))
    far = np.minimum(ages[-1], windows + np.maximum(BASELINE_DAYS, 2 * windows))
    counts = ages.searchsorted(windows)
    possible = (
        (ages[-1] >= windows + 14)
        & ((windows <= LONG_DAYS) | (counts <= 2 + windows / 28))
        & (counts * (far - windows) <= STOPPED * (ages.searchsorted(far) - counts) * windows)
    )
    for at in np.flatnonzero(possible):
        days, seen = float(windows[at]), int(counts[at])
        edges = np.linspace(days, far[at], _BINS + 1)
        usual, dispersion = _usual(ages, edges, days)
        if seen > STOPPED * usual or deviance(seen, usual) <= surprise * dispersion:
            continue
        if others.searchsorted(days) < STOPPED * _usual(others, edges, days)[0]:
            return Inactivity(days, seen, usual, activity.what)
    return None


def _usual(ages: Floats, edges: Floats, days: float) -> tuple[float, float]:
    """Give the count to expect in `days`, and how many times more than Poisson counts it varies."""
    counts = np.diff(ages.searchsorted(edges))
    # An import day must not raise the bar.
    counts = np.minimum(counts, 2 * np.sort(counts)[-3] + 2)
    mean = float(counts.mean())
    spread = float(np.mean(np.diff(counts) ** 2)) / 2
    return mean * days / float(edges[1] - edges[0]), max(1.0, spread / mean) if mean else 1.0


def deviance(seen: int, usual: float) -> float:
    """Give the log-likelihood by which a Poisson count speaks against its usual mean."""
    return usual - seen - (seen * math.log(usual / seen) if seen else 0.0)
