"""The criterion on the rate of severe bugs: "3 critical bugs per 28 days".

Severe bugs are often too few for a trend of their own, so they are forecast as their recent share
of all the bugs that are forecast.
"""

from dataclasses import replace

import numpy as np

from miner._analysis.bugs.selection import Mask
from miner._analysis.clock import DAY
from miner._analysis.forecast import Distribution
from miner._analysis.observation import FORECAST_DAYS, Observation
from miner._analysis.release import unranked
from miner._analysis.release.counts import Counts
from miner._analysis.release.criterion import Figure, by_chance, cannot_tell, forecast_figure
from miner._analysis.release.downgrades import downgraded
from miner._analysis.release.forecasts import FARTHEST_TO_HOLD, naming_it
from miner._analysis.release.release_bugs import reports_name_it
from miner._analysis.release.severity import UNSET
from miner._analysis.release.ship_date import ship_date
from miner._analysis.release.states import issue_states, only_severe, project_bugs
from miner._analysis.verdict.decision import judge, objection
from miner._analysis.verdict.guards import displaced
from miner._analysis.verdict.probability import Claim, beyond_luck, expected, span_days
from miner._core.result import Verdict
from miner._core.target import RANKS, SevereRateTarget

RECENT_HALF_LIFE = 21 * DAY
USUAL_HALF_LIFE = 120 * DAY
USUAL_WEIGHT = 20  # bugs: how much the project's share counts against the recent one


def judge_severe(observation: Observation, target: SevereRateTarget) -> Verdict:
    if not observation.can_forecast:
        return judge(observation, target.rate)
    if not _is_ranked(observation, target):
        return cannot_tell(unranked.never_ranked(observation, RANKS.index(target.severity)))

    ships = _ships_soon(observation)

    def chance_at(night: Observation) -> float | None:
        return _worse(night, target, ships).cdf(target.rate.bugs) if night.can_forecast else None

    def luck_margin(night: Observation) -> float:
        severe = only_severe(night, RANKS.index(target.severity))
        return beyond_luck(severe, target.rate) if severe.can_forecast else np.inf

    return by_chance(
        observation, target, chance_at, lambda: _objection(observation, target), luck_margin
    )


def severe_figure(observation: Observation, target: SevereRateTarget) -> Figure:
    if not observation.can_forecast or not _is_ranked(observation, target):
        return Figure()
    bugs = _worse(observation, target, _ships_soon(observation))
    return forecast_figure(bugs.mean, bugs.quantile(0.05), bugs.quantile(0.95))


def severe_bugs(
    observation: Observation, target: SevereRateTarget, after: float = 0.0
) -> Distribution:
    """Forecast the severe bugs in the target's span, which begins in `after` days."""
    bugs = expected(observation, target.rate, after)
    share, variation = severe_share(observation, target)
    return replace(
        bugs,
        mean=bugs.mean * share,
        variation=bugs.variation + variation,
        clumping=bugs.clumping * share,
    )


def severe_share(observation: Observation, target: SevereRateTarget) -> tuple[float, float]:
    """Give the share of new bugs that are severe, and its relative variance.

    It is drawn toward the whole project's, as a release's own bugs are ranked up before it ships.
    """

    def faded(counted: Mask, half_life: float) -> tuple[float, float]:
        bugs = issue_states(observation.timeline).only(counted)
        if unranked.habitually_ranks(observation):
            bugs = bugs.only(bugs.ranks != UNSET)
        weights = 0.5 ** ((observation.moment - bugs.opened) / half_life)
        return float(weights @ (bugs.ranks <= RANKS.index(target.severity))), float(weights.sum())

    severe, recent = faded(observation.selection.counted, RECENT_HALF_LIFE)
    usually_severe, usual = faded(project_bugs(observation), USUAL_HALF_LIFE)
    seen = severe + USUAL_WEIGHT * (usually_severe + 0.5) / (usual + 1)
    share = seen / (recent + USUAL_WEIGHT)
    return share, (1 - share) / (seen + 0.5)


def severity_objection(observation: Observation, target: SevereRateTarget) -> Verdict | None:
    """Say why the severities that are given may not show all severe bugs."""
    recent = observation.tracker.opened > observation.moment - unranked.RECENT_DAYS * DAY
    if kinds := unranked.suspects(observation, RANKS.index(target.severity), recent):
        return cannot_tell(kinds[0].reason)
    days = span_days(observation, target.rate)
    if unranked.newly_unranked_per_day(observation) * days > target.rate.bugs:
        return cannot_tell(
            "many more bugs than usual have no severity: rank them, or set bugs.severity_ranks"
        )
    severe = only_severe(observation, RANKS.index(target.severity))
    claim = Claim(severe, target.rate)
    if severe.can_forecast and (cause := displaced(severe, claim) or downgraded(claim)):
        return cannot_tell(cause)
    return None


def _ships_soon(observation: Observation) -> float | None:
    """Give the ship date while the trend cannot yet show the bugs that users will report."""
    ship = ship_date(observation)
    if ship is None or not reports_name_it(observation):
        return None
    days_left = (ship.moment - observation.moment) / DAY
    return ship.moment if -FORECAST_DAYS < days_left <= FARTHEST_TO_HOLD else None


def _worse(
    observation: Observation, target: SevereRateTarget, ships: float | None
) -> Distribution | Counts:
    """Give the trend, or what shipping should bring if that is likelier to break the target."""
    trend = severe_bugs(observation, target)
    if ships is None:
        return trend
    days, (share, _) = span_days(observation, target.rate), severe_share(observation, target)
    shipped = naming_it(observation, ships, days, share=share)
    return shipped if shipped.cdf(target.rate.bugs) < trend.cdf(target.rate.bugs) else trend


def _objection(observation: Observation, target: SevereRateTarget) -> Verdict | None:
    if refusal := severity_objection(observation, target) or objection(observation):
        return refusal
    if _ships_soon(observation):  # then that forecast stands in for the wait for users
        return None
    # The guards on a plain rate, such as that for too short a history, apply here as well.
    likely = expected(observation, target.rate).quantile
    implied = np.ceil(target.rate.bugs / severe_share(observation, target)[0])
    bugs = max(int(implied), likely((1 + observation.rules.confidence) / 2))
    verdict = judge(observation, replace(target.rate, bugs=bugs))
    return verdict if verdict.probability is None else None


def _is_ranked(observation: Observation, target: SevereRateTarget) -> bool:
    return unranked.worst_recorded(observation) <= RANKS.index(target.severity)
