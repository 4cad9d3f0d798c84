"""The bugs among recent issues that nobody has triaged yet."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from miner._analysis.bugs.rule import OTHER_TYPE, PULL_REQUEST, SEVERITY
from miner._analysis.bugs.selection import Selection
from miner._analysis.clock import DAY
from miner.models.failures import Floats

USUAL_LAG_DAYS = 14
LONGER_LAGS = (365, 252, 168, 112, 84, 56, 42, 28, 21)  # when labelling has fallen behind
BASELINE_DAYS = 182
FEWEST_IN_BASELINE = 20
BEHIND = 3.0  # standard deviations
LAST_SORTED = 12
BRISK_DAYS = 56


class Backlog(NamedTuple):
    """Recent issues that nobody has sorted, each standing for its share of a bug."""

    moments: Floats
    shares: Floats
    days: int


def find_backlog(selection: Selection, moment: float) -> Backlog:
    """Find issues that await a type, and bugs that await a severity, a component or a version.

    Each kind is judged among its peers: anything else would dilute the shares.
    """
    reasons = selection.reasons
    untyped = replace(selection, undecided=selection.undecided & (reasons == OTHER_TYPE))
    first = _backlog(untyped.only(reasons != PULL_REQUEST), moment)
    second = _backlog(selection.only(reasons >= SEVERITY), moment)
    moments = np.append(first.moments, second.moments)
    return Backlog(moments, np.append(first.shares, second.shares), max(first.days, second.days))


def _backlog(selection: Selection, moment: float) -> Backlog:
    """Find the recent undecided issues, less the usual share that never gets a label."""
    if not selection.undecided.any():
        return Backlog(np.empty(0), np.empty(0), USUAL_LAG_DAYS)
    days = next((lag for lag in LONGER_LAGS if _is_behind(selection, moment, lag)), USUAL_LAG_DAYS)
    days = max(days, _days_unattended(selection, moment))
    before, recent = _split(selection, moment - days * DAY)
    undecided, counted = selection.undecided, selection.counted
    moments = selection.opened[recent][undecided[recent]]
    if not len(moments):
        return Backlog(moments, np.empty(0), days)
    if before.stop - before.start < FEWEST_IN_BASELINE:
        share = counted.sum() / max(1, (~undecided).sum())
        return Backlog(moments, np.full(len(moments), share), days)
    never = float(undecided[before].mean())
    waiting = max(0.0, len(moments) - never * len(undecided[recent]))
    bug_share = float(counted[before].sum() / max(1, (~undecided[before]).sum()))
    return Backlog(moments, np.full(len(moments), bug_share * waiting / len(moments)), days)


def _split(selection: Selection, start: float) -> tuple[slice, slice]:
    """Split the issues into a baseline before `start`, and those from `start` on."""
    first, last = selection.opened.searchsorted([start - BASELINE_DAYS * DAY, start]).tolist()
    return slice(max(0, min(first, last - FEWEST_IN_BASELINE)), last), slice(last, None)


def _days_unattended(selection: Selection, moment: float) -> int:
    """Give the days since brisk labelling stopped abruptly while issues kept coming, or zero.

    The stop must be abrupt, because bugs that really become rare thin out first.
    """
    sorted_out = np.flatnonzero(~selection.undecided)
    if len(sorted_out) < LAST_SORTED:
        return 0
    first, last = sorted_out[-LAST_SORTED], sorted_out[-1]
    was_brisk = selection.opened[last] - selection.opened[first] <= BRISK_DAYS * DAY
    # As many issues again, and none sorted: by chance, about once in 2 ** LAST_SORTED.
    stopped = len(selection.opened) - last > last - first + 1
    return int((moment - selection.opened[last]) / DAY) if was_brisk and stopped else 0


def _is_behind(selection: Selection, moment: float, days: int) -> bool:
    """Whether unlabelled issues were up, in share and in rate, through both halves of the window.

    Their share alone also rises when bugs really become rare.
    """
    start = moment - days * DAY
    before, _ = _split(selection, start)
    usual = selection.undecided[before]
    if len(usual) < FEWEST_IN_BASELINE:
        return False
    by_rate = usual.sum() * days * DAY / 2 / max(DAY, start - selection.opened[before.start])
    middle = int(selection.opened.searchsorted(moment - days * DAY / 2))
    for half in np.split(selection.undecided[before.stop :], [middle - before.stop]):
        expected = max(by_rate, usual.mean() * len(half))
        # At least half of the usual labelling is missing, and by more than chance.
        bar = max(BEHIND * np.sqrt(expected + 1), (1 - usual.mean()) * len(half) / 2)
        if half.sum() - expected < bar:
            return False
    return True
