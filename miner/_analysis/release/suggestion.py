"""A first target for a project that has none, from what its calmer releases or months achieved."""

import math
from collections.abc import Sequence

import numpy as np

from miner._analysis.clock import DAY
from miner._analysis.observation import FEWEST_BUGS, FORECAST_DAYS, Observation
from miner._analysis.release.earlier import Lineup
from miner._analysis.release.ship_date import ship_date
from miner._core.result import SuggestedTarget
from miner._core.target import AFTER_DAYS, AfterShippingTarget, RateTarget

FEWEST = 3  # releases or periods
MOST_PERIODS = 26
CALMER = 1 / 3
OLDEST = 3 * 365 * DAY  # a whole project's pace before this says little about today's


def suggest_target(observation: Observation, lineup: Lineup) -> SuggestedTarget | None:
    if observation.rules.target:
        return None
    return _from_releases(observation, lineup) or _from_periods(observation)


def _from_releases(observation: Observation, lineup: Lineup) -> SuggestedTarget | None:
    now, has_date = observation.moment, ship_date(observation) is not None
    days = AFTER_DAYS if has_date else FORECAST_DAYS
    counts = [
        each.bugs.found(each.moment, each.moment + days * DAY)
        for each in lineup.earlier
        if each.moment + days * DAY <= now and (lineup.by_version or now - each.moment <= OLDEST)
    ]
    # Without versions these are all the project's bugs, which a release's own rate is not.
    is_comparable = has_date or lineup.by_version or not observation.rules.release
    if len(counts) < FEWEST or not any(counts) or not is_comparable:
        return None
    bugs, met = _calmer(counts)
    reason = (
        f"Your calmer releases achieved this in their first {days} days: "
        f"{met} of the last {len(counts)} like this one would have met it."
    )
    target = AfterShippingTarget(bugs) if has_date else RateTarget(bugs, days)
    return SuggestedTarget(str(target), met, len(counts), reason)


def _from_periods(observation: Observation) -> SuggestedTarget | None:
    if observation.evidence < FEWEST_BUGS:
        return None
    # In active time, so that a shutdown does not pass for a calm month.
    clock, periods = observation.clock, min(int(observation.days // FORECAST_DAYS), MOST_PERIODS)
    ages = (
        observation.days - clock.active(observation.bugs) / clock.hours_per_day
    ) // FORECAST_DAYS
    counts = np.bincount(ages.clip(0).astype(int), minlength=periods)[:periods].tolist()
    if periods < FEWEST or not any(counts):
        return None
    bugs, met = _calmer(counts)
    reason = (
        f"Your calmer months achieved this: {met} of the last {periods} periods of "
        f"{FORECAST_DAYS} days would have met it."
    )
    return SuggestedTarget(str(RateTarget(bugs, FORECAST_DAYS)), met, periods, reason)


def _calmer(counts: Sequence[int]) -> tuple[int, int]:
    """Give the count that the calmest third stayed within, to two figures, and how many did."""
    bugs = max(1, int(np.quantile(counts, CALMER, method="inverted_cdf")))
    step = 10 ** max(len(str(bugs)) - 2, 0)
    bugs = math.ceil(bugs / step) * step
    return bugs, sum(each <= bugs for each in counts)
