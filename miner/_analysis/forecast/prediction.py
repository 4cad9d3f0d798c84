"""A project's forecast on its clock: its models blended, then corrected by its context."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from miner._analysis.clock import DAY, Clock
from miner._analysis.forecast.arrivals import Arrivals
from miner._analysis.forecast.context import NO_CONTEXT, Context
from miner.models.failures import Floats
from miner.models.forecasting import correction
from miner.models.forecasting.baseline import MONTH, Baseline, describe
from miner.models.forecasting.bins import Bins
from miner.models.forecasting.blend import Blend, blend
from miner.models.forecasting.correction import Corrected, Grid, correct
from miner.models.forecasting.distribution import Distribution
from miner.models.forecasting.steadiness import outputs_without_context
from miner.models.growth.catalogue import MODELS
from miner.models.growth.poisson import PoissonModel

YEAR_DAYS = 365.2425
LEAST_EFFECT = 0.05  # on the log of the next four weeks' mean, for a driver to be named
MOST_DRIVERS = 2


@dataclass(frozen=True, eq=False)
class Forecast:
    """`weights` and `level_weight` add up to 1. A model that does not feed it has only a note."""

    weights: Mapping[str, float]
    level_weight: float
    weight_notes: Mapping[str, str]
    blended: Blend
    baseline: Baseline
    features: Mapping[str, float]  # of the series' own bugs
    context: Context
    week: float  # active hours

    def over(self, hours: float, after: float = 0.0) -> Distribution:
        """Forecast the active `hours` that begin `after` active hours past the as-of time."""
        return self._corrected.over(max(hours, 0.0) / self.week, max(after, 0.0) / self.week)

    @cached_property
    def drivers(self) -> tuple[str, ...]:
        """The facts that moved the forecast most, such as "2.1 came out 9 days ago"."""
        known, mean = self.context.features, self._corrected.over(MONTH).mean
        effects = {}
        for fact in self.context.facts():
            without = self._given({**known, **fact.otherwise}).over(MONTH).mean
            effect = math.log(mean / without)
            # A fact is named only if it worked in the direction that a reader would take from it.
            if abs(effect) >= LEAST_EFFECT and effect * fact.direction >= 0:
                effects[fact.sentence] = abs(effect)
        return tuple(sorted(effects, key=effects.__getitem__, reverse=True)[:MOST_DRIVERS])

    @cached_property
    def _corrected(self) -> Corrected:
        return self._given(self.context.features)

    def _given(self, context: Mapping[str, float]) -> Corrected:
        if context:
            network = correction.fitted_network()
            outputs = network(network.inputs({**self.features, **context}))
        else:
            outputs = outputs_without_context(self.features)
        return Corrected(self.blended, correct(self.baseline, outputs, Grid.at(self.blended.ahead)))


def predict(
    arrivals: Arrivals,
    clock: Clock,
    as_of: float,
    *,
    models: Sequence[str],
    untriaged: tuple[Floats, Floats] | None = None,
    context: Context = NO_CONTEXT,
) -> Forecast:
    """Forecast the bugs after `as_of`.

    `untriaged` holds the moments of unlabelled issues, and the share of a bug that each is.
    """
    week = 7 * clock.hours_per_day
    moments, shares = arrivals.moments, arrivals.weights
    if untriaged is not None:
        moments, shares = np.append(moments, untriaged[0]), np.append(shares, untriaged[1])
    seen = (moments >= arrivals.start) & (moments <= as_of)
    times = (clock.active(moments[seen]) - clock.active(arrivals.start)) / week
    bins = Bins.of(times, shares[seen], clock.between(arrivals.start, as_of) / week)

    votes = _votes(models)
    blended = blend(bins, list(votes))
    level, *totals = blended.weights.sum(axis=1).tolist()
    weights = {
        model: total / len(voters)
        for voters, total in zip(votes.values(), totals, strict=True)
        for model in voters
    }
    baseline, features = describe(np.maximum(bins.end - times, 0), shares[seen], bins, blended)
    features |= _year_end(as_of)
    notes = _notes(models, votes)
    return Forecast(weights, level, notes, blended, baseline, features, context, week)


def _year_end(as_of: float) -> dict[str, float]:
    """Say how near the year's end is, since work slows for longer than the clock's holiday."""
    day = as_of / DAY % YEAR_DAYS
    return {
        "year end behind": math.exp(-((day / 25) ** 2)),
        "year end ahead": math.exp(-(((YEAR_DAYS - day) / 20 - 1) ** 2)),
    }


def _votes(models: Sequence[str]) -> dict[PoissonModel, list[str]]:
    """Map each curve that feeds the forecast to the models that it stands for."""
    votes: dict[PoissonModel, list[str]] = {}
    for model in map(MODELS.__getitem__, dict.fromkeys(models)):
        curve = MODELS[model.same_curve_as or model.forecast_as or model.id]
        if isinstance(curve, PoissonModel):
            votes.setdefault(curve, []).append(model.id)
    return votes


def _notes(models: Sequence[str], votes: Mapping[PoissonModel, Sequence[str]]) -> dict[str, str]:
    notes = dict.fromkeys(models, "Does not feed the forecast: it has no curve of bugs over time.")
    for curve, voters in votes.items():
        for model in voters:
            if others := [other for other in voters if other != model]:
                listed = " and ".join(filter(None, (", ".join(others[:-1]), others[-1])))
                notes[model] = f"Shares one curve, and one vote, with {listed}."
            elif model != curve.id:
                notes[model] = f"Feeds the forecast through the {curve.id} curve."
            else:
                del notes[model]
    return notes
