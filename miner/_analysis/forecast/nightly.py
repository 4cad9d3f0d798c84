"""The forecast for a project as it was observed at one moment."""

from typing import TYPE_CHECKING

from miner._analysis.forecast.prediction import Forecast, predict
from miner._analysis.forecast.tracker_context import context_of

if TYPE_CHECKING:
    from miner._analysis.observation import Observation


def forecast_for(observation: "Observation") -> Forecast:
    """Forecast a project's bugs from them and from the rest of its tracker."""
    return predict(
        observation.arrivals,
        observation.clock,
        observation.moment,
        models=observation.rules.models,
        untriaged=(observation.backlog.moments, observation.backlog.shares),
        context=context_of(observation),
    )
