"""Bugs remaining, where the data supports a finite total at all."""

from dataclasses import dataclass

import numpy as np

from miner._analysis.forecast import Distribution
from miner._analysis.observation import Observation
from miner._analysis.verdict.trend import has_fallen
from miner._core.result import Estimate
from miner.models.fitting.intervals import Intervals

ENDLESS = ("musa-okumoto", "duane")  # curves with no total, which a finite one must beat
MARGIN = 2.0  # in AIC
CONTENDING = 4.0  # in AIC: a fit this close to the best has a say
CHECK_DAYS = 91
# Real trackers have longer tails than any curve, and the older the longer, so the forecast has a
# say too: for so many times the history's age, within these days.
TAIL_AGES, TAIL_DAYS = 3, (730, 3650)


@dataclass(frozen=True)
class Total:
    remaining: Estimate
    _contenders: tuple[Intervals, ...]
    _forecast: Distribution

    def chance_of_at_most(self, bugs: int) -> float:
        """Give the least probability among the contending fits and the long forecast."""
        fitted = (intervals.remaining_at_most(bugs) or 0.0 for intervals in self._contenders)
        return min(*fitted, self._forecast.cdf(bugs))


def supported_total(observation: Observation) -> Total | None:
    """Estimate the bugs remaining, if finite models fit clearly better than endless ones."""
    if not observation.can_forecast or not has_fallen(observation.weekly):
        return None
    fits = observation.fits
    scores = {
        model: aic for model in (*observation.rules.models, *ENDLESS) if (aic := fits[model].aic)
    }
    finite = sorted((m for m in scores if fits[m].remaining is not None), key=scores.__getitem__)
    endless = [aic for model, aic in scores.items() if model not in finite]
    if not finite or not endless or scores[finite[0]] > min(endless) - MARGIN:
        return None
    contenders = tuple(
        fits.intervals(model) for model in finite if scores[model] <= scores[finite[0]] + CONTENDING
    )
    ranges = [intervals.remaining or (None, None) for intervals in contenders]
    highs = [high for _, high in ranges if high is not None]
    # A total that the next months are expected to exceed cannot be right.
    if len(highs) < len(ranges) or observation.ordinary(CHECK_DAYS).quantile(0.5) > max(highs):
        return None
    forecast = observation.ordinary(float(np.clip(TAIL_AGES * observation.days, *TAIL_DAYS)))
    low = min(forecast.quantile(0.05), *(low or 0.0 for low, _ in ranges))
    high = max(*highs, forecast.quantile(0.95))
    return Total(Estimate(fits[finite[0]].remaining or 0.0, low, high), contenders, forecast)
