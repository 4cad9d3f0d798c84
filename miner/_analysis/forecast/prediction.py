"""The blend of a project's models, on its clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from miner._analysis.clock import Clock
from miner._analysis.forecast.arrivals import Arrivals
from miner.models.failures import Floats
from miner.models.forecasting.bins import Bins
from miner.models.forecasting.blend import Blend, blend
from miner.models.forecasting.distribution import Distribution
from miner.models.forecasting.tuning import TUNED, Tuning
from miner.models.growth.catalogue import MODELS
from miner.models.growth.poisson import PoissonModel


@dataclass(frozen=True, eq=False)
class Forecast:
    """`weights` and `level_weight` add up to 1. A model that does not feed it has only a note."""

    weights: Mapping[str, float]
    level_weight: float
    weight_notes: Mapping[str, str]
    _blend: Blend
    _week: float  # active hours
    drivers: tuple[str, ...] = ()  # what moved it, strongest first: "2.1 came out 9 days ago"

    def over(self, hours: float, after: float = 0.0) -> Distribution:
        """The bugs in the active `hours` that begin `after` active hours past the as-of time."""
        return self._blend.over(max(hours, 0.0) / self._week, max(after, 0.0) / self._week)


def predict(
    arrivals: Arrivals,
    clock: Clock,
    as_of: float,
    *,
    models: Sequence[str],
    untriaged: tuple[Floats, Floats] | None = None,
    tuning: Tuning = TUNED,
) -> Forecast:
    """`untriaged` holds the moments of unlabelled issues, and the share of a bug that each is."""
    week = 7 * clock.hours_per_day
    moments, shares = arrivals.moments, arrivals.weights
    if untriaged is not None:
        moments, shares = np.append(moments, untriaged[0]), np.append(shares, untriaged[1])
    seen = (moments >= arrivals.start) & (moments <= as_of)
    times = (clock.active(moments[seen]) - clock.active(arrivals.start)) / week
    bins = Bins.of(times, shares[seen], clock.between(arrivals.start, as_of) / week)

    votes = _votes(models)
    blended = blend(bins, list(votes), tuning)
    level, *totals = blended.weights.sum(axis=1).tolist()
    weights = {
        model: total / len(voters)
        for voters, total in zip(votes.values(), totals, strict=True)
        for model in voters
    }
    return Forecast(weights, level, _notes(models, votes), blended, week)


def _votes(models: Sequence[str]) -> dict[PoissonModel, list[str]]:
    """Each curve that feeds the forecast, with the models it stands for."""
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
