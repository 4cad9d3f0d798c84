"""Whether the bugs that stopped coming have turned up under another name."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from miner._analysis.bugs.groups import Name
from miner._analysis.bugs.rule import RELEASE
from miner._analysis.bugs.selection import Mask
from miner._analysis.bugs.vocabulary import means_other_work
from miner._analysis.observation import Observation
from miner._analysis.release.other_versions import versions_in_doubt
from miner._analysis.verdict.periods import USUAL_DAYS, Change, Periods
from miner.models.failures import Floats

SMALLEST_FALL = 0.25  # of the earlier rate of bugs
NEAR_PEAK = 0.9  # of the highest rate since
GAINED = 0.5  # of what the bugs lost
LEAST_GAINED = 0.3
SIGNIFICANT = 4.0  # standard deviations: so many, because every name and period is tried
RISEN = 4  # times its earlier rate
MOST_NAMED = 3


class Displacement(NamedTuple):
    lost: float  # bugs a day
    gained: float
    days: float  # the ordinary days since the bugs last came at their earlier rate
    names: list[Name]  # those that gained most


def find_displacement(observation: Observation, days: float) -> Displacement | None:
    """Find the largest fall in bugs, in the last `days`, that issues left out made up for."""
    tracker, ledger, ages = observation.tracker, observation.timeline.ledger, observation.ages
    near = ledger.near_misses(tracker, versions_in_doubt(observation))
    if not near.any():
        return None
    periods, lost = _falls(Periods.within(days), ages[tracker.counted])
    if not len(lost):
        return None
    groups = ledger.groups(tracker.counts_all)
    used, rows = np.unique(groups.of_issue[: len(near)][near], return_inverse=True)
    names = periods.change(ages[near], rows)
    # A version's bugs fade as users move on, which makes a chance match with some pool too easy.
    pooled = near & (tracker.reasons != RELEASE) if ledger.has_versions(tracker) else near
    pools = (
        periods.change(ages[pooled], tracker.reasons[pooled]),
        periods.change(ages[pooled & tracker.undecided]),
        periods.change(ages[pooled]),
    )
    matches = [
        pool.gain * (_stands_out(pool, lost) | _is_likelier_a_move(pool, lost)) for pool in pools
    ]
    is_work = np.array([[means_other_work(groups.names[at].value)] for at in used])
    lately = np.bincount(rows, ages[near] < USUAL_DAYS)[:, None] / USUAL_DAYS
    net = _less_renamed_work(names, is_work, lately)
    for some in (net, net.total(net.now >= RISEN * net.before)):
        matches.append(some.gain * _stands_out(some, lost))
    gained = np.vstack(matches).max(axis=0)
    pair = int(np.minimum(gained, lost).argmax())
    if gained[pair] <= 0:
        return None
    gains = names.gain[:, pair]
    first, *rest = np.argsort(-gains)[:MOST_NAMED]
    most = [first, *(at for at in rest if gains[at] > abs(gains[first]) / 3)]
    return Displacement(
        float(lost[pair]),
        float(gained[pair]),
        float(periods.near[pair]),
        [groups.names[used[at]] for at in most],
    )


def _falls(periods: Periods, ages: Floats) -> tuple[Periods, Floats]:
    """Keep the pairs of periods between which bugs clearly fell, and give each fall."""
    bugs = periods.change(ages)
    before, lost = bugs.before[0], -bugs.gain[0]
    # A period with fewer bugs than a later one would measure the tracker's growth instead.
    is_peak = before >= NEAR_PEAK * np.maximum.accumulate(before)
    fell = is_peak & (lost >= SMALLEST_FALL * before) & (lost > 2.5 * periods.noise(before) ** 0.5)
    return periods.only(fell), lost[fell]


def _less_renamed_work(names: Change, is_work: Mask, lately: Floats) -> Change:
    """Take from a name such as "feature" what it may have gained from names now out of use."""
    dropped = names.total(RISEN * np.minimum(names.now, lately) < names.before)
    return replace(names, before=names.before - is_work * np.minimum(dropped.gain, 0))


def _spread(change: Change, lost: Floats) -> Floats:
    """Give the standard deviation of a gain that has nothing to do with the bugs."""
    rate = change.before + np.minimum(change.gain.clip(0), lost) / 4 + 1 / 365
    return np.sqrt(change.periods.noise(rate) + change.periods.drift(change.before))


def _stands_out(change: Change, lost: Floats) -> Mask:
    """Mark the gains that match the loss, and that chance cannot explain."""
    is_clear = np.minimum(change.gain, lost) >= SIGNIFICANT * _spread(change, lost)
    return is_clear & (change.gain >= GAINED * lost)


def _is_likelier_a_move(change: Change, lost: Floats) -> Mask:
    """Mark the gains that are nearer to the loss than to nothing, on a scale of ratios.

    In a large group no gain stands out. So each is tested only once, on the pair of periods that
    would show a move best, and gets no benefit of the doubt.
    """
    periods = change.periods
    before = change.before + 1 / (periods.far - periods.near)
    if_moved = np.log1p(lost / before)
    power = if_moved * before / np.sqrt(periods.noise(before) + periods.drift(before))
    is_best: Mask = power == power.max(axis=1, keepdims=True)
    halfway = np.maximum(LEAST_GAINED * lost, before * np.expm1(if_moved / 2))
    could_show = np.minimum(change.gain, lost) >= _spread(change, lost) / 2
    return is_best & could_show & (change.gain >= halfway)
