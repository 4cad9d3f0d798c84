"""From the moments at which bugs were opened to the distribution of those to come."""

from miner._analysis.forecast.arrivals import Arrivals, prepare
from miner._analysis.forecast.bursts import Burst
from miner._analysis.forecast.from_times import forecast
from miner._analysis.forecast.prediction import Forecast, predict
from miner.models.forecasting.distribution import Distribution

__all__ = ["Arrivals", "Burst", "Distribution", "Forecast", "forecast", "predict", "prepare"]
