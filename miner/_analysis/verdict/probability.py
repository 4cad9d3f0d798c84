"""The probability that a target holds, and whether it has held for long enough to be announced."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from miner._analysis.forecast import Distribution
from miner._analysis.observation import FORECAST_DAYS, Observation
from miner._analysis.verdict.periods import USUAL_DAYS
from miner._analysis.verdict.remaining import supported_total
from miner._core.target import MtbfTarget, RateTarget, RemainingTarget, Target

SETTLING_NIGHTS = 7
TRUSTED_DAYS = 91  # how far ahead a forecast fall is taken on trust
LOOKS = 150  # two years of nightly looks are worth about this many independent ones
CLEARLY = 1.0  # in log-likelihood


def target_days(target: Target) -> float:
    return target.days if isinstance(target, RateTarget) else FORECAST_DAYS


def span_days(observation: Observation, target: Target) -> float:
    """Give the ordinary days that the target speaks of. A span in hours means active hours."""
    if isinstance(target, RateTarget) and target.in_hours:
        return 24 * target.days / observation.clock.hours_per_day
    return target_days(target)


def allowed(observation: Observation, target: RateTarget | MtbfTarget) -> float:
    """Give the bugs that the target allows in its span."""
    if isinstance(target, RateTarget):
        return target.bugs
    return FORECAST_DAYS * observation.clock.hours_per_day / target.hours


def expected(
    observation: Observation, target: RateTarget | MtbfTarget, after: float = 0.0
) -> Distribution:
    """Forecast the bugs in the target's span, with no credit for a fall after the first months."""
    days = span_days(observation, target)
    whole = observation.ordinary(days, after)
    if days <= TRUSTED_DAYS:
        return whole
    first = observation.ordinary(TRUSTED_DAYS, after)
    mean = max(whole.mean, first.mean * days / TRUSTED_DAYS)
    # Doubt about the distant future must count against the target, on whichever side it lies.
    return min(
        (replace(each, mean=mean) for each in (first, whole)),
        key=lambda bugs: chance_given(bugs, observation, target),
    )


def chance(observation: Observation, target: Target) -> float | None:
    """Give the probability that the target holds, or None if the data supports none."""
    if not observation.can_forecast:
        return None
    if isinstance(target, RemainingTarget):
        total = supported_total(observation)
        return uncertain(total.chance_of_at_most(target.bugs)) if total else None
    return uncertain(chance_given(expected(observation, target), observation, target))


def uncertain(probability: float) -> float:
    """Keep a forecast's chance from rounding to 1, which is for what has been counted."""
    return min(probability, 1 - 1e-12)


def chance_given(
    bugs: Distribution, observation: Observation, target: RateTarget | MtbfTarget
) -> float:
    """Give that probability for a forecast: of its count for a rate, of its mean for an MTBF."""
    limit = allowed(observation, target)
    return bugs.cdf(limit) if isinstance(target, RateTarget) else bugs.mean_cdf(limit)


@dataclass(frozen=True)
class Claim:
    """A target that seems to hold. With none, the claim is only that bugs are as few as counted."""

    observation: Observation
    target: Target | None

    def holds_with(self, more_per_day: float) -> bool:
        """Whether it would still hold if so many more bugs came each day."""
        observation, target = self.observation, self.target
        if target is None:  # then most of the bugs must still be in sight
            recent = observation.tracker.counted[observation.ages < USUAL_DAYS]
            return more_per_day * USUAL_DAYS <= int(recent.sum())
        if isinstance(target, RemainingTarget) or more_per_day <= 0:
            return more_per_day <= 0
        bugs = expected(observation, target)
        more = replace(bugs, mean=bugs.mean + more_per_day * span_days(observation, target))
        return chance_given(more, observation, target) >= observation.rules.confidence

    def held_before(self, days: float) -> bool:
        """Whether the target already held so many ordinary days ago."""
        if self.target is None:
            return False
        earlier = self.observation.before(days)
        return (chance(earlier, self.target) or 0.0) >= earlier.rules.confidence


def beyond_luck(observation: Observation, target: Target) -> float:
    """Measure how far the quietest recent run of bugs is past what luck explains: 0 is just enough.

    A project that meets its target only half the time has a lucky run sooner or later, and a
    nightly look would find it. This is Page's CUSUM test against that project's rate.
    """
    if isinstance(target, RemainingTarget):
        return math.inf
    # A Poisson count is at most k half the time when its mean is about k + 2/3.
    even = allowed(observation, target) + (2 / 3 if isinstance(target, RateTarget) else 0)
    ages, weights = observation.recent_first
    usual = ages * even / span_days(observation, target)
    seen = np.minimum(np.cumsum(weights) - weights, usual)
    evidence = usual - seen + xlogy(seen, seen / np.maximum(usual, 1e-12))
    return float(evidence.max()) - math.log(LOOKS / (1 - observation.rules.confidence))


def has_settled(observation: Observation, target: Target) -> bool:
    """Whether the target has held for a week, or since a night on which it clearly did.

    So a verdict near the threshold cannot flap. The earlier nights are worked out again rather
    than looked up, so that a replay, a first run and a long-running daemon all agree.
    """
    confidence = observation.rules.confidence
    well_above = 1 - (1 - confidence) / 2
    for nights in range(SETTLING_NIGHTS):
        then = observation.earlier(nights) if nights else observation
        probability = chance(then, target) or 0.0
        if probability < confidence or (margin := beyond_luck(then, target)) < 0:
            return False
        if probability >= well_above and margin >= CLEARLY:
            return True
    return True
