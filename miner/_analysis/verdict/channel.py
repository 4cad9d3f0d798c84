"""Whether the software is still used, and its bugs can still be reported in this tracker."""

from typing import NamedTuple

import numpy as np

from miner._analysis.bugs.rule import PULL_REQUEST
from miner._analysis.bugs.selection import Mask
from miner._analysis.observation import Observation
from miner._analysis.verdict.inactivity import (
    STOPPED,
    SURPRISE,
    Inactivity,
    find_inactivity,
    has_other_issues,
    is_enough,
)
from miner._analysis.verdict.periods import Periods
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
    return (
        f"{'all activity has' if what == 'item' else 'issues have'} stopped: the tracker has had "
        f"{f'only {count(seen, what)}' if seen else f'no {what}'} of any kind since "
        f"{observation.before(inactivity.days).date}, where about {about(inactivity.usual)} "
        "would be usual"
    )


def moved_away(observation: Observation, claim: Claim) -> str | None:
    """Object if issues of every kind dwindled at a stroke, or while pull requests went on."""
    tracker = observation.tracker
    pulls = tracker.reasons == PULL_REQUEST
    has_others, has_pulls = has_other_issues(tracker), is_enough(pulls, ~pulls)
    fall = _cliff(observation, ~pulls) if has_others or has_pulls else None
    if fall is None and has_others and has_pulls:
        fall = _outlived(observation, pulls)
    if fall is None or claim.holds_with(fall.lost) or claim.held_before(fall.days):
        return None
    return (
        f"issues of every kind have dwindled since {observation.before(fall.days).date}, so bugs "
        f"may now be reported elsewhere: if they are not, {observation.how_to_confirm}"
    )


def _cliff(observation: Observation, is_issue: Mask) -> Fall | None:
    """Find the day on which a steady flow of issues fell to a trickle that has lasted since."""
    tracker, ages = observation.tracker, observation.ages[is_issue][::-1]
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
    others = around.change(observation.ages[tracker.other_issues])
    if others.now.item() > STAYS * others.before.item() and has_other_issues(tracker):
        return None
    return Fall(edge.item(), -around.change(observation.ages[tracker.counted]).gain.item())


def _outlived(observation: Observation, is_pull: Mask) -> Fall | None:
    """Find a fall in the issues that are not bugs, which pull requests did not share."""
    tracker, periods = observation.tracker, Periods.within(observation.unchecked_days)
    bugs, others, pulls = (
        periods.change(observation.ages[kept])
        for kept in (tracker.counted, tracker.other_issues, is_pull)
    )
    found = (
        (others.now <= DWINDLED * others.before)
        & (-others.gain > 3 * np.sqrt(periods.noise(others.before)))
        & (pulls.now > GOES_ON * pulls.before)
        & (periods.recent >= MONTH)
    )
    if not found.any():
        return None
    pair = int(np.where(found, bugs.gain, np.inf).argmin())
    return Fall(float(periods.near[pair]), -float(bugs.gain[0, pair]))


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
