"""Whether the bugs that stopped coming have turned up under another name."""

from typing import NamedTuple

import numpy as np

from miner._analysis.bugs.groups import Name
from miner._analysis.bugs.rule import PULL_REQUEST
from miner._analysis.bugs.selection import Mask
from miner._analysis.observation import Observation
from miner._analysis.verdict.periods import Periods
from miner.models.failures import Floats

SMALLEST_FALL = 0.4  # of the earlier rate of bugs
NEAR_PEAK = 0.9
GAINED = 0.5  # of what the bugs lost
SIGNIFICANT = 4.0  # standard deviations, and so many because every name and period is tried
DRIFT = 0.5  # how much a rate wanders in a year for reasons of its own, as a share of itself
RISEN = 3  # times its earlier rate
MOST_NAMED = 3
THETA=.5
LEAST=1/3
ZB=0.5
FZ=4


class Displacement(NamedTuple):
    lost: float  # bugs a day
    gained: float
    names: list[Name]  # those that gained most


def find_displacement(observation: Observation) -> Displacement | None:
    """Find the largest fall in bugs that issues which are left out made up for."""
    tracker, ledger, ages = observation.tracker, observation.timeline.ledger, observation.ages
    near, periods = ledger.near_misses(tracker), Periods.within(observation.unchecked_days)
    if not near.any():
        return None
    periods, lost = _falls(periods, ages[tracker.counted])
    if not len(lost):
        return None
    groups = ledger.groups(tracker.counts_all)
    used, rows = np.unique(groups.of_issue[: len(near)][near], return_inverse=True)
    names = Change.of(periods, ages[near], rows)
    risen = names.now >= RISEN * names.before
    left_out = Change.of(periods, ages[~tracker.counted & (tracker.reasons != PULL_REQUEST)])
    pools = [
        Change.of(periods, ages[near], tracker.reasons[near]),
        Change.of(periods, ages[tracker.undecided]),
        names.total(),
    ]
    # A label that spreads among issues that were never bugs adds nothing to their total.
    credible = names.total().may_hold(lost) | left_out.may_hold(lost)
    hidden = np.vstack(
        [each.gain * (each.stands_out(lost) & credible) for each in (names, names.total(risen), *pools)]
        + [pool.gain * (pool.is_likelier_a_move(lost) & credible) for pool in pools]
    ).max(axis=0)
    pair = int(np.minimum(hidden, lost).argmax())
    if hidden[pair] <= 0:
        return None
    gains = names.gain[:, pair]
    most = [at for at in np.argsort(-gains)[:MOST_NAMED] if gains[at] >= gains.max() / 3]
    return Displacement(
        float(lost[pair]), float(hidden[pair]), [groups.names[used[at]] for at in most]
    )


def _falls(periods: Periods, bugs: Floats) -> tuple[Periods, Floats]:
    """Keep the pairs of periods between which bugs clearly fell, and give each fall."""
    before, now = (rates[0] for rates in periods.rates(bugs))
    lost = before - now
    # A period with fewer bugs than a later one would measure the tracker's growth.
    is_peak = before >= NEAR_PEAK * np.maximum.accumulate(before)
    fell = is_peak & (lost >= SMALLEST_FALL * before) & (lost**2 > FZ * periods.noise(before))
    return periods.only(fell), lost[fell]


class Change(NamedTuple):
    """Issues a day, with a row for each group of issues and a column for each pair of periods."""

    periods: Periods
    before: Floats
    now: Floats

    @classmethod
    def of(cls, periods, ages, rows=None):
        return cls(periods, *periods.rates(ages, rows))

    @property
    def gain(self) -> Floats:
        return self.now - self.before

    def total(self, kept: Mask | bool = True) -> "Change":
        before, now = (np.sum(rates * kept, 0, keepdims=True) for rates in (self.before, self.now))
        return Change(self.periods, before, now)

    def spread(self, lost: Floats) -> Floats:
        rate = (self.before + np.minimum(self.now, self.before + lost)) / 2
        drift = (DRIFT * self.before) ** 2 * self.periods.years_apart
        return np.sqrt(self.periods.noise(rate) + drift + 1e-12)

    def may_hold(self, lost: Floats) -> Mask:
        return self.gain >= np.maximum(0, GAINED * lost - self.spread(lost))

    def stands_out(self, lost: Floats) -> Mask:
        """Mark the gains that match the loss, and that chance cannot explain."""
        clear = np.minimum(self.gain, lost) >= SIGNIFICANT * self.spread(lost)
        return clear & (self.gain >= GAINED * lost)

    def is_likelier_a_move(self, lost: Floats) -> Mask:
        before = self.before + 1 / (self.periods.far - self.periods.near)
        if_moved = np.log1p(lost / before)
        error = np.sqrt(self.periods.noise(before) / before**2 + DRIFT**2 * self.periods.years_apart)
        power = if_moved / error
        best = power == power.max(axis=1, keepdims=True)
        rose = self.gain >= before * np.expm1(THETA * if_moved)
        return best & rose & (self.gain >= LEAST * lost) & (self.gain >= ZB * self.spread(lost))
