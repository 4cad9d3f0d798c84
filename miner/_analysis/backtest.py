"""The past replayed: what would have been said on each date, and what then happened."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from miner._analysis.clock import DAY, moment_at
from miner._analysis.forecast import Distribution
from miner._analysis.observation import FORECAST_DAYS, Observation
from miner._analysis.release.criteria import verdict_for
from miner._core.result import LEVELS, Night, TrackRecord
from miner._core.target import RateTarget

RECENT_NIGHTS = 26
NIGHTLY_NIGHTS = 13  # replaying is a night's largest cost
ALL_NIGHTS = 260
REPLAYED_ISSUES = 8_000_000  # over all recent nights, so that a huge history is not kept waiting
_POISSON = 1e-9  # a variation so small that only counting noise is left


def replay(
    tonight: Observation, *, whole: bool = False, recent: int = RECENT_NIGHTS
) -> TrackRecord:
    """Replay so many `recent` dates, up to four weeks apart, or the whole past, and score them."""
    nights, losses, broken = [], [], []
    for days in _days_back(tonight, whole, recent):
        observation = tonight.earlier(days)
        night = _night(observation)
        if night.forecast and days >= FORECAST_DAYS:
            actual = _came(observation, 0, FORECAST_DAYS)
            night = replace(night, actual=actual)
            ours = [night.forecast.quantiles[p] for p in LEVELS] if night.forecast else []
            losses.append((_loss(ours, actual), _loss(_same_as_last_month(observation), actual)))
        target = observation.rules.target
        if night.state == "reached" and isinstance(target, RateTarget) and days >= target.days:
            broken.append(_came(observation, 0, target.days) > target.bugs)
        nights.append(night)
    loss, naive = np.reshape(losses, (-1, 2)).sum(axis=0).tolist()
    return TrackRecord(
        nights=tuple(nights),
        scored=len(losses),
        held=sum(map(_held, nights)),
        loss=loss / naive if naive else None,
        reached_calls=len(broken),
        broken_calls=sum(broken),
    )


def _days_back(tonight: Observation, whole: bool, recent: int) -> range:
    tracker = tonight.tracker
    bugs = tracker.opened[tracker.counted] if whole else tonight.bugs
    if not len(bugs):
        return range(0)
    start = bugs[0] if whole and tonight.timeline.follows_latest else tonight.arrivals.start
    weeks = int((tonight.moment - start) / DAY / 7)
    most = ALL_NIGHTS if whole else min(recent, REPLAYED_ISSUES // len(tracker.opened) + 1)
    step = max(1, math.ceil(weeks / most))
    step = step if whole else min(step, FORECAST_DAYS // 7)
    return range(7 * step * min(weeks // step, most), 0, -7 * step)


def _night(observation: Observation) -> Night:
    verdict = verdict_for(observation)
    outlook = observation.outlook() if observation.can_forecast else None
    return Night(
        moment_at(observation.moment),
        verdict.state,
        verdict.probability,
        len(observation.bugs),
        outlook,
    )


def _came(observation: Observation, after: float, days: float) -> int:
    """Count the bugs opened in those days, by the counting rule that was in force then."""
    start = observation.moment + after * DAY
    later = observation.timeline.ledger.until(
        start + days * DAY, counts_all=observation.tracker.counts_all
    )
    return int(np.count_nonzero(later.counted[later.opened > start]))


def _same_as_last_month(observation: Observation) -> list[int]:
    recent = Distribution(
        max(_came(observation, -FORECAST_DAYS, FORECAST_DAYS), 0.5), _POISSON, 0.0
    )
    return [recent.quantile(p) for p in LEVELS]


def _loss(quantiles: Sequence[int], actual: int) -> float:
    errors = [actual - quantile for quantile in quantiles]
    return sum(max(p * error, (p - 1) * error) for p, error in zip(LEVELS, errors, strict=True))


def _held(night: Night) -> bool:
    if night.forecast is None or night.actual is None:
        return False
    return night.forecast.quantiles[0.05] <= night.actual <= night.forecast.quantiles[0.95]
