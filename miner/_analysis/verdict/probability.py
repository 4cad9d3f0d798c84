"""The probability that a target holds, and whether it has held for long enough to be announced."""

from miner._analysis.forecast import Distribution
from miner._analysis.observation import FORECAST_DAYS, Observation
from miner._analysis.verdict.remaining import supported_total
from miner._core.target import MtbfTarget, RateTarget, RemainingTarget, Target

SETTLING_NIGHTS = 7


def target_days(target: Target) -> float:
    return target.days if isinstance(target, RateTarget) else FORECAST_DAYS


def span_days(observation: Observation, target: Target) -> float:
    """The ordinary days that the target speaks of. A span in hours means active hours."""
    if isinstance(target, RateTarget) and getattr(target, "in_hours", False):
        return 24 * target.days / observation.clock.hours_per_day
    return target_days(target)


def allowed(observation: Observation, target: RateTarget | MtbfTarget) -> float:
    """The bugs that the target allows in its days."""
    if isinstance(target, RateTarget):
        return target.bugs
    return FORECAST_DAYS * observation.clock.hours_per_day / target.hours


def chance(observation: Observation, target: Target) -> float | None:
    if not observation.can_forecast:
        return None
    if isinstance(target, RemainingTarget):
        total = supported_total(observation)
        return total.chance_of_at_most(target.bugs) if total else None
    return chance_given(observation.ordinary(target_days(target)), observation, target)


def chance_given(
    bugs: Distribution, observation: Observation, target: RateTarget | MtbfTarget
) -> float:
    """A rate target bounds the count itself, and an MTBF target the average behind it."""
    limit = allowed(observation, target)
    return bugs.cdf(limit) if isinstance(target, RateTarget) else bugs.mean_cdf(limit)


def has_settled(observation: Observation, target: Target, tonight: float) -> bool:
    """Whether the chance has stayed at the confidence for a week, or since it was well above it.

    So a verdict near the threshold cannot flap. The earlier nights are worked out again rather
    than looked up, so that a replay, a first run and a daemon of long standing all agree.
    """
    confidence = observation.rules.confidence
    well_above = 1 - (1 - confidence) / 2
    for nights in range(SETTLING_NIGHTS):
        then = chance(observation.earlier(nights), target) if nights else tonight
        if then is None or then < confidence:
            return False
        if then >= well_above:
            return True
    return True
