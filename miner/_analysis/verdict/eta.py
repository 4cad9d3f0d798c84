"""When the verdict should become `reached`."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np
from scipy.optimize import brentq

from miner._analysis.observation import Observation
from miner._analysis.verdict.probability import (
    SETTLING_NIGHTS,
    TRUSTED_DAYS,
    chance_given,
    expected,
    span_days,
)
from miner._core.result import Eta
from miner._core.target import MtbfTarget, RateTarget, RemainingTarget, Target

# A verdict needs only one dip to the level, so these bound far more than 35% of real outcomes:
# benchmarks/verdicts.py measures how many.
SHARES = (0.35, 0.5, 0.7)
FARTHEST_DAYS = 730
_DAYS = np.unique(np.geomspace(1, FARTHEST_DAYS, 90).round()).tolist()


def eta(observation: Observation, target: Target) -> Eta | None:
    """Give the date range, if the target is more likely than not to be reached in two years."""
    if isinstance(target, RemainingTarget):
        return None
    level = _level_needed(observation, target)
    by = [_chance_of_level(observation, target, level, after) for after in _DAYS]
    early, likely, late = (
        next((at for at, p in zip(_DAYS, by, strict=True) if p >= share), None) for share in SHARES
    )
    if early is None or likely is None:
        return None
    return Eta(
        _date(observation, early),
        _date(observation, likely + SETTLING_NIGHTS),
        None if late is None else _date(observation, late + SETTLING_NIGHTS),
    )


def _chance_of_level(observation: Observation, target: Target, level: float, after: float) -> float:
    """Give the probability that the expected count is down to `level` after so many days.

    The forecast has learnt that most trackers stop improving, and the growth models assume that
    this one goes on. Over the months that matter here, either may be right.
    """
    days = min(span_days(observation, target), TRUSTED_DAYS)
    level *= days / span_days(observation, target)
    curves = observation.forecast.blended.over(days / 7, after / 7)
    return (observation.ordinary(days, after).mean_cdf(level) + curves.mean_cdf(level)) / 2


def _level_needed(observation: Observation, target: RateTarget | MtbfTarget) -> float:
    """Find the expected count at which a forecast as wide as today's would meet the target."""
    today = expected(observation, target)

    def excess(mean: float) -> float:
        return (
            chance_given(replace(today, mean=mean), observation, target)
            - observation.rules.confidence
        )

    return today.mean if excess(today.mean) >= 0 else brentq(excess, 0, today.mean, rtol=1e-4)


def _date(observation: Observation, days: float) -> date:
    clock = observation.clock
    moment = clock.calendar(clock.active(observation.moment) + days * clock.hours_per_day)
    return datetime.fromtimestamp(float(moment), clock.zone).date()
