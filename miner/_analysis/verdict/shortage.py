"""Too little to judge by. Each check gives the cause as a clause, or None."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from miner._analysis.bugs.rule import COMPONENT, RELEASE, SEVERITY, field_values, plain
from miner._analysis.clock import DAY
from miner._analysis.observation import FEWEST_BUGS, FORECAST_DAYS, Observation
from miner._analysis.release.states import is_latest
from miner._analysis.release.versions import release_key
from miner._analysis.verdict.probability import allowed, span_days
from miner._analysis.verdict.trend import has_fallen
from miner._core.target import RemainingTarget, Target
from miner._core.wording import count, one_line

FEWEST_DAYS = 28
FEWEST_RELEASE_BUGS = 30


def nothing_counted(observation: Observation) -> str | None:
    if len(observation.bugs):
        return None
    rules, reasons = observation.rules, observation.selection.reasons
    if not len(reasons):
        return "no issues have been seen"
    if observation.timeline.follows_latest:
        if observation.release is None:
            return "no release date is known to count bugs from"
        return f"no bug has been filed {one_line(observation.scope)}"
    for reason, what, names in (
        (RELEASE, "release", (rules.release or "",)),
        (COMPONENT, "component", rules.bugs.components),
        (SEVERITY, "severity", rules.bugs.severities),
    ):
        if reason in reasons:
            hint = _hint(observation, reason, names)
            return f"no bug has the {what} {one_line(' or '.join(names), 80)}{hint}"
    return (
        f"no bug is among the {count(len(reasons), 'item')} seen: "
        "check the types and labels that mark a bug"
    )


def _hint(observation: Observation, reason: int, names: Sequence[str]) -> str:
    """Suggest the value in the tracker that is most like the first of the names, unless it is."""
    issues = observation.timeline.ledger.issues[: len(observation.tracker.opened)]
    values = {plain(value): value for issue in issues for value in field_values(issue, reason)}
    name, history = plain("".join(names[:1])), observation.timeline.history
    if reason == RELEASE and name not in values:
        for value in values.values():
            if release_key(value) == release_key(name):
                return f': the tracker spells it "{one_line(value, 80)}"'
    plans = history.planned if is_latest(observation) else ()
    dated = (plain(release.name) for release in (*observation.releases, *plans))
    if name in values or (reason == RELEASE and name in dated):
        return " yet"
    if close := get_close_matches(name, values, n=1, cutoff=0.7):
        return f': the nearest in the tracker is "{one_line(values[close[0]], 80)}"'
    return ": check that the tracker spells it that way"


def too_little(observation: Observation, target: Target | None) -> str | None:
    where = f" ({one_line(observation.scope, 80)})" if observation.scope else ""
    if observation.evidence < FEWEST_BUGS:
        apart = "" if len(observation.bugs) < FEWEST_BUGS else " apart from bulk filings"
        bugs = count(int(observation.evidence) if apart else len(observation.bugs), "bug")
        return f"the history{where} holds only {bugs}{apart}, and a forecast needs {FEWEST_BUGS}"
    needed = max(FEWEST_DAYS, span_days(observation, target) / 2) if target else 0
    if observation.days < needed or not observation.can_forecast:
        return (
            f"the history{where} covers only {count(int(observation.days), 'day')} of activity, "
            f"and a verdict needs {max(needed, FEWEST_DAYS):.0f}"
        )
    return None


def fresh_bulk(observation: Observation, target: Target) -> str | None:
    """Object for a month after a bulk filing above the target, as the forecast discounts it."""
    most = target.bugs if isinstance(target, RemainingTarget) else allowed(observation, target)
    for burst in observation.arrivals.bursts:
        if burst.count > most and observation.moment - burst.end < FORECAST_DAYS * DAY:
            return (
                f"{count(burst.count, 'bug')} were filed at once on "
                f"{observation.day_of(burst.start)}, and {FORECAST_DAYS} days must show whether "
                "more will follow"
            )
    return None


def unused_release(observation: Observation) -> str | None:
    """Object if few people can have used the release, as it would then have few bugs anyway."""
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
            f"{name} came out only {count(int(out_for), 'day')} ago, "
            "and its users have had little time to find bugs"
        )
    if observation.evidence < FEWEST_RELEASE_BUGS and not has_fallen(observation.weekly):
        return (
            f"{name} has had only a trickle of {count(len(observation.bugs), 'bug')}, "
            "which may mean that few people use it"
        )
    return None
