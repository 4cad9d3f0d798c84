"""Whether the software is still used, and its bugs can still be reported in this tracker."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from miner._analysis.bugs.groups import described
from miner._analysis.bugs.rule import OTHER_TYPE
from miner._analysis.bugs.selection import Mask
from miner._analysis.bugs.vocabulary import means_other_work
from miner._analysis.observation import Observation
from miner._analysis.verdict.inactivity import (
    STOPPED,
    SURPRISE,
    Inactivity,
    deviance,
    find_inactivity,
    has_other_issues,
    is_enough,
)
from miner._analysis.verdict.periods import USUAL_DAYS, Change, Periods
from miner._analysis.verdict.probability import Claim
from miner._core.wording import about, count

LONG_PAUSE_DAYS = 14  # a shorter one matters only if it would meet the target
ABANDONED_DAYS = 28  # a shorter pause does not take back a verdict that came before it
RESUMING_DAYS = (1, 4, 9, 14)
MONTH = 28
FEWEST_BEFORE_CLIFF = 12  # issues in a month
GOES_ON = 0.5  # of an earlier rate
STAYS = 0.3
DWINDLED = 0.2


class Fall(NamedTuple):
    days: float  # ordinary days ago
    lost: float  # bugs a day
    spared: str = ""  # the kind of issue that went on, after "but"


def archived(observation: Observation) -> str | None:
    # The date of archiving is not known, but it came after the last issue.
    is_over = len(observation.tracker.opened) == len(observation.timeline.ledger.opened)
    if observation.timeline.history.archived and is_over:
        return "the tracker is archived, so no bug can be filed in it"
    return None


def unused(observation: Observation) -> str | None:
    """Object if the usage clock has stood still for a month."""
    if observation.rules.clock.kind != "usage":
        return None
    if observation.clock.between(observation.earlier(ABANDONED_DAYS).moment, observation.moment):
        return None
    return (
        f"the usage file records no use in the last {ABANDONED_DAYS} days, "
        "and software that is not run shows no bugs"
    )


def stopped(observation: Observation, claim: Claim | None) -> str | None:
    """Object if issues have stopped. With no `claim` at stake, only a long pause matters."""
    inactivity = observation.inactivity
    if inactivity is None:
        return None
    if _held_before(observation, inactivity, claim) if claim else inactivity.days < LONG_PAUSE_DAYS:
        return None
    seen, what = inactivity.seen, inactivity.what
    has_bots = what == "issue" and observation.tracker.automated.any()
    kinds = "from a person" if has_bots else "of any kind"
    return (
        f"{'all activity has' if what == 'item' else 'issues have'} stopped: the tracker has had "
        f"{f'only {count(seen, what)}' if seen else f'no {what}'} {kinds} since "
        f"{observation.before(inactivity.days).date}, where about {about(inactivity.usual)} "
        "would be usual"
    )


def moved_away(observation: Observation, claim: Claim) -> str | None:
    """Object if the other issues dwindled along with the bugs."""
    for fall in _falls(observation):
        if fall and not (claim.holds_with(fall.lost) or claim.held_before(fall.days)):
            return (
                f"issues of every kind{fall.spared} have dwindled since "
                f"{observation.before(fall.days).date}, so bugs may now be reported elsewhere: "
                f"if they are not, {observation.how_to_confirm}"
            )
    return None


def _falls(observation: Observation) -> Iterator[Fall | None]:
    background = observation.tracker.background
    has_others = has_other_issues(observation.tracker)
    has_background = is_enough(background, ~background)
    if has_others:
        yield _cliff(observation)
    elif has_background:
        yield _off_trend(observation)
    if has_others and has_background:
        yield _outlived(observation)
    if has_others:
        yield _dwindled_but_one(observation)


def _cliff(observation: Observation) -> Fall | None:
    """Find the day on which a steady flow of issues fell to a trickle that has lasted since."""
    tracker = observation.tracker
    ages = observation.ages[~tracker.background][::-1]
    days = ages[(ages >= MONTH) & (ages < observation.unchecked_days)]
    later, since, month, two_months = (ages.searchsorted(days + n * MONTH) for n in (-2, 0, 1, 2))
    usual = np.minimum(month - since, two_months - month) / MONTH
    found = (
        (usual * MONTH >= FEWEST_BEFORE_CLIFF)
        & (since - later <= STOPPED * usual * np.minimum(days, 2 * MONTH))
        & (since <= DWINDLED * usual * days)
    )
    if not found.any():
        return None
    edge = days[found][:1]
    around = Periods(edge, edge, edge + 2 * MONTH)
    others = around.change(observation.ages[tracker.witnesses])
    if others.now.item() > STAYS * others.before.item():
        return None
    return Fall(edge.item(), -around.change(observation.ages[tracker.counted]).gain.item())


def _off_trend(observation: Observation) -> Fall | None:
    """Find the day on which bugs, with no other issues to go by, fell far below their own trend."""
    ages = observation.ages[~observation.tracker.background][::-1]
    days = ages[(ages >= MONTH) & (ages < min(observation.unchecked_days, ages[-1] - MONTH))]
    span, after = np.minimum(USUAL_DAYS, (ages[-1] - days) / 2), np.minimum(USUAL_DAYS, days)
    edges = ages.searchsorted([days - after, days, days + span, days + 2 * span])
    (seen, last, before), since = np.diff(edges, axis=0), edges[1]
    trend = np.minimum(1, last / np.maximum(before, 1))  # from one span to the next
    usual = last / span * trend ** ((span + after) / 2 / span)
    expected = usual * after
    found = np.flatnonzero((seen <= STOPPED * expected) & (since <= DWINDLED * usual * days))
    surprises = [deviance(int(seen[at]), float(expected[at])) for at in found]
    if max(surprises, default=0) <= SURPRISE:
        return None
    at = found[np.argmax(surprises)]
    return Fall(float(days[at]), float(usual[at] - since[at] / days[at]))


def _outlived(observation: Observation) -> Fall | None:
    """Find a fall in the issues that are not bugs, which pull requests or bots did not share."""
    tracker, periods = observation.tracker, Periods.within(observation.unchecked_days)
    others, background = (
        periods.change(observation.ages[kept]) for kept in (tracker.witnesses, tracker.background)
    )
    return _largest_fall(observation, others, background.now > GOES_ON * background.before)


def _dwindled_but_one(observation: Observation) -> Fall | None:
    """Find a fall in all other issues but the busiest kind, which may be filed by a bot."""
    tracker, ages = observation.tracker, observation.ages
    groups = observation.timeline.ledger.groups(tracker.counts_all)
    kinds = groups.of_issue[: len(ages)]
    if not (lately := tracker.witnesses & (tracker.reasons == OTHER_TYPE) & (ages < MONTH)).any():
        return None
    busiest = int(np.bincount(kinds[lately]).argmax())
    periods, name = Periods.within(observation.unchecked_days), groups.names[busiest]
    if means_other_work(name.value):  # which people file
        return None
    one = periods.change(ages[kinds == busiest])
    rest = periods.change(ages[tracker.witnesses & (kinds != busiest)])
    is_renamed = one.gain >= GOES_ON * -rest.gain
    fall = _largest_fall(observation, rest, (one.now > GOES_ON * one.before) & ~is_renamed)
    return fall and fall._replace(spared=f" but {described(name)}")


def _largest_fall(observation: Observation, others: Change, among: Mask) -> Fall | None:
    """Of the pairs of periods in which `others` dwindled, take the one where bugs fell most."""
    periods = others.periods
    found = (
        among
        & (others.now <= DWINDLED * others.before)
        & (-others.gain > 3 * np.sqrt(periods.noise(others.before)))
        & (periods.recent >= MONTH)
    )
    if not found.any():
        return None
    gain = periods.change(observation.ages[observation.tracker.counted]).gain
    pair = int(np.where(found, gain, np.inf).argmin())
    return Fall(float(periods.near[pair]), -float(gain[0, pair]))


def just_resumed(observation: Observation, claim: Claim) -> str | None:
    """Object after a shutdown, when other work may be back before bugs are."""
    for days in RESUMING_DAYS:
        # Only a clear stop: a marginal one would come and go from night to night.
        inactivity = find_inactivity(observation.activities, days, 2 * SURPRISE)
        if inactivity and not _held_before(observation, inactivity, claim, days):
            began = observation.before(days + inactivity.days).date
            return f"activity has only just come back after a pause that began around {began}"
    return None


def _held_before(
    observation: Observation, inactivity: Inactivity, claim: Claim, ago: float = 0.0
) -> bool:
    """Whether this is a short pause in a project that had already reached its target."""
    days = ago + inactivity.days
    return (
        inactivity.days < ABANDONED_DAYS
        and find_inactivity(observation.activities, days) is None
        and claim.held_before(days)
    )
