"""Reasons not to trust a low count. Each gives a sentence, or None if it does not apply."""

import numpy as np

from miner._analysis.bugs.rule import COMPONENT, RELEASE, SEVERITY
from miner._analysis.clock import DAY, moment_at
from miner._analysis.observation import FEWEST_BUGS, FORECAST_DAYS, Observation
from miner._analysis.verdict.inactivity import SURPRISE, Inactivity, find_inactivity
from miner._analysis.verdict.probability import allowed, chance, target_days
from miner._analysis.verdict.trend import has_fallen
from miner._core.history import LAST_RECORDS, ends_with_lone_record
from miner._core.target import RemainingTarget, Target
from miner._core.wording import about, count, day, one_line

FEWEST_DAYS = 28
FEWEST_RELEASE_BUGS = 30
LONG_LULL_DAYS = 14  # a shorter one matters only if it would meet the target
ABANDONED_DAYS = 28  # a shorter pause does not take back a verdict that came before it
RESUMING_DAYS = (1, 4, 9, 14)
UNKNOWN_CLOSING_DAYS = 90
LONGEST_CLOSING_DAYS = 365


def nothing_counted(observation: Observation) -> str | None:
    if len(observation.bugs):
        return None
    rules, reasons = observation.rules, observation.selection.reasons
    if not len(reasons):
        return "Cannot tell, because no issues have been seen."
    if observation.timeline.follows_latest:
        if observation.release is None:
            return "Cannot tell, because no release date is known to count bugs from."
        return f"Cannot tell yet, because no bug has been filed {one_line(observation.scope)}."
    for reason, what, names in (
        (RELEASE, "release", (rules.release or "",)),
        (COMPONENT, "component", rules.bugs.components),
        (SEVERITY, "severity", rules.bugs.severities),
    ):
        if reason in reasons:
            return (
                f"Cannot tell, because no bug has the {what} {one_line(' or '.join(names), 80)}: "
                "check that the tracker spells it that way."
            )
    return (
        f"Cannot tell, because no bug is among the {count(len(reasons), 'item')} seen: "
        "check the types and labels that mark a bug."
    )


def too_little(observation: Observation, target: Target | None) -> str | None:
    where = f" ({one_line(observation.scope, 80)})" if observation.scope else ""
    if observation.evidence < FEWEST_BUGS:
        apart = "" if len(observation.bugs) < FEWEST_BUGS else " apart from bulk filings"
        bugs = count(int(observation.evidence) if apart else len(observation.bugs), "bug")
        return (
            f"Cannot tell yet, because the history{where} holds only {bugs}{apart}, "
            f"and a forecast needs {FEWEST_BUGS}."
        )
    needed = max(FEWEST_DAYS, target_days(target) / 2) if target else 0
    if observation.days < needed or not observation.can_forecast:
        return (
            f"Cannot tell yet, because the history{where} covers only "
            f"{count(int(observation.days), 'day')} of activity, and a verdict needs "
            f"{max(needed, FEWEST_DAYS):.0f}."
        )
    return None


def stopped(observation: Observation, target: Target | None, *, would_reach: bool) -> str | None:
    inactivity = observation.inactivity
    if inactivity is None or not (would_reach or inactivity.days >= LONG_LULL_DAYS):
        return None
    if would_reach and target and _held_before(observation, inactivity, target):
        return None
    since = day(moment_at(inactivity.since), observation.rules.timezone)
    filed = f"only {count(inactivity.seen, 'item')}" if inactivity.seen else "no item"
    return (
        f"Cannot tell, because all activity has stopped: the tracker has had {filed} of any kind "
        f"since {since}, where about {about(inactivity.usual)} would be usual."
    )


def just_resumed(observation: Observation, target: Target) -> str | None:
    """After a shutdown, other work can come back before bugs do, and before the clock cuts it."""
    for days in RESUMING_DAYS:
        # Only a clear inactivity: a marginal one would come and go from night to night.
        inactivity = find_inactivity(
            observation.tracker, observation.clock, observation.moment - days * DAY, 2 * SURPRISE
        )
        if inactivity and not _held_before(observation, inactivity, target):
            return (
                "Cannot tell yet, because activity has only just come back after a lull that "
                f"began around {day(moment_at(inactivity.since), observation.rules.timezone)}."
            )
    return None


def fresh_bulk(observation: Observation, target: Target) -> str | None:
    """The forecast discounts a bulk filing, but a test team's haul is no time to ship."""
    most = target.bugs if isinstance(target, RemainingTarget) else allowed(observation, target)
    for burst in observation.arrivals.bursts:
        if burst.count > most and observation.moment - burst.end < FORECAST_DAYS * DAY:
            return (
                f"Cannot tell yet, because {count(burst.count, 'bug')} were filed at once on "
                f"{day(moment_at(burst.start), observation.rules.timezone)}, and "
                f"{FORECAST_DAYS} days "
                "must show whether more will follow."
            )
    return None


def lone_last_record(observation: Observation) -> str | None:
    """A file is observed up to its last record, so one mistyped year would add a silent one."""
    opened = observation.tracker.opened
    if opened[-1] < observation.moment or not ends_with_lone_record(
        opened[-LAST_RECORDS:].tolist()
    ):
        return None
    return (
        "Cannot tell, because the quiet at the end rests on one record dated long after the "
        "others: check its date, or end observation with --as-of."
    )


def unused_release(observation: Observation) -> str | None:
    """A release that nobody uses has few bugs too."""
    if not observation.rules.release or observation.timeline.follows_latest:
        return None
    name = one_line(observation.rules.release, 80)
    out_for = (
        (observation.moment - observation.release.released_at.timestamp()) / DAY
        if observation.release
        else np.inf
    )
    if out_for < FEWEST_DAYS:
        return (
            f"Cannot tell yet, because {name} came out only {count(int(out_for), 'day')} ago, "
            "and its users have had little time to find bugs."
        )
    if observation.evidence < FEWEST_RELEASE_BUGS and not has_fallen(observation.weekly):
        return (
            f"Cannot tell yet, because {name} has had only a trickle of "
            f"{count(len(observation.bugs), 'bug')}, which may mean that few people use it."
        )
    return None


def incomplete(observation: Observation, target: Target) -> str | None:
    history = observation.timeline.history
    if history.truncated:
        return "Cannot tell, because the data is incomplete, and the missing part may hold bugs."
    if history.closed_only and not _holds(observation.earlier(_days_to_close(observation)), target):
        return (
            "Cannot tell, because the data holds only closed issues, so its last months look "
            "quieter than they were: export the open ones too."
        )
    return None


def _held_before(observation: Observation, inactivity: Inactivity, target: Target) -> bool:
    if inactivity.days >= ABANDONED_DAYS:
        return False
    before = observation.timeline.at(inactivity.since)
    return before.inactivity is None and _holds(before, target)


def _holds(observation: Observation, target: Target) -> bool:
    return (chance(observation, target) or 0.0) >= observation.rules.confidence


def _days_to_close(observation: Observation) -> float:
    """How long ago an export of closed issues was last nearly complete."""
    issues = observation.timeline.ledger.issues
    days = [
        (issue.closed_at - issue.opened_at).total_seconds() / DAY
        for issue in map(issues.__getitem__, np.flatnonzero(observation.selection.counted).tolist())
        if issue.closed_at and issue.closed_at.timestamp() <= observation.moment
    ]
    usual = float(np.quantile(days, 0.9)) if days else UNKNOWN_CLOSING_DAYS
    return max(0.0, min(usual, LONGEST_CLOSING_DAYS, observation.days / 2))
