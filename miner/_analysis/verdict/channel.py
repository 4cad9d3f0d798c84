"""Whether the software is still used, and its bugs can still be reported in this tracker."""

import numpy as np

from miner._analysis.bugs.rule import PULL_REQUEST
from miner._analysis.observation import FORECAST_DAYS, Observation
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
from miner.models.failures import Floats

LONG_PAUSE_DAYS = 14  # a shorter one matters only if it would meet the target
ABANDONED_DAYS = 28  # a shorter pause does not take back a verdict that came before it
RESUMING_DAYS = (1, 4, 9, 14)
FEWEST_BEFORE_CLIFF = 12  # issues in 28 days
PULLS_GO_ON = 0.6  # of their earlier rate
DRIED_UP = 0.2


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
    filed = f"only {count(inactivity.seen, 'issue')}" if inactivity.seen else "no issue"
    pulls = observation.tracker.reasons[observation.ages < inactivity.days] == PULL_REQUEST
    what = "only pull requests go on" if pulls.sum() > 2 + inactivity.seen else "activity"
    return (
        f"{'all activity has stopped' if what == 'activity' else what}: the tracker has had "
        f"{filed if inactivity.what == 'issue' else filed.replace('issue', 'item')} of any kind "
        f"since {observation.date_before(inactivity.days)}, where about "
        f"{about(inactivity.usual)} would be usual"
    )


def moved_away(observation: Observation, claim: Claim) -> str | None:
    """Object if issues of every kind dwindled at a stroke, or while pull requests went on."""
    tracker, ages = observation.tracker, observation.ages
    pulls = tracker.reasons == PULL_REQUEST
    has_others, has_pulls = has_other_issues(tracker), is_enough(pulls, ~pulls)
    if not has_others and not has_pulls:
        return None
    days = _cliff(ages[~pulls][::-1], observation.unchecked_days)
    if days is not None:
        recent = ages < days
        before = ~recent & (ages < days + 2 * FORECAST_DAYS)
        lost = (before & tracker.counted).sum() / (2 * FORECAST_DAYS)
        others = tracker.other_issues
        vouched = (others & recent).sum() / days > 0.5 * (others & before).sum() / 56
        if vouched or claim.holds_with(lost):
            days = None
    if days is None and has_others and has_pulls:
        days = _outlived(observation, claim)
    if days is None:
        return None
    return (
        f"issues of every kind have all but stopped since {observation.date_before(days)}, so "
        "reports may now go elsewhere: add their tracker, or if they do not, "
        f"{observation.how_to_confirm}"
    )


def _cliff(ages: Floats, longest: float) -> float | None:
    """Find how long ago a steady flow of issues fell to a trickle from one day to the next."""
    edges = ages[(ages > 0) & (ages < longest)]
    since, after, month, earlier = (
        ages.searchsorted(edges + days * FORECAST_DAYS) for days in (0, -2, 1, 2)
    )
    usual = np.minimum(month - since, earlier - month) / FORECAST_DAYS
    first = usual * np.minimum(edges, 2 * FORECAST_DAYS)
    found = (
        (usual * FORECAST_DAYS >= FEWEST_BEFORE_CLIFF)
        & (edges >= FORECAST_DAYS)
        & (since - after <= STOPPED * first)
        & (since <= DRIED_UP * usual * edges)
    )
    return float(edges[found][0]) if found.any() else None


def _outlived(observation: Observation, claim: Claim) -> float | None:
    tracker, ages = observation.tracker, observation.ages
    periods = Periods.within(observation.unchecked_days)
    (bugs_before, bugs_now), (before, now), (pulls_before, pulls_now) = (
        periods.rates(ages[kept])
        for kept in (tracker.counted, tracker.other_issues, tracker.reasons == PULL_REQUEST)
    )
    found = (
        (now <= DRIED_UP * before)
        & ((before - now) ** 2 > 9 * periods.noise(before))
        & (pulls_now > PULLS_GO_ON * pulls_before)
        & (periods.recent >= FORECAST_DAYS)
    )[0]
    if not found.any() or claim.holds_with((bugs_before - bugs_now)[0, found].max()):
        return None
    return float(periods.recent[found].max())


def just_resumed(observation: Observation, claim: Claim) -> str | None:
    """Object after a shutdown, when other work may be back before bugs are."""
    for days in RESUMING_DAYS:
        # Only a clear stop: a marginal one would come and go from night to night.
        inactivity = find_inactivity(observation.activities, days, 2 * SURPRISE)
        if inactivity and not _held_before(observation, inactivity, claim, days):
            began = observation.date_before(days + inactivity.days)
            return f"activity has only just come back after a pause that began around {began}"
    return None


def _held_before(
    observation: Observation, inactivity: Inactivity, claim: Claim, ago: float = 0.0
) -> bool:
    if inactivity.days >= ABANDONED_DAYS:
        return False
    before = observation.timeline.at(observation.moment_before(ago + inactivity.days))
    return before.inactivity is None and claim.held_at(before)
