import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from benchmarks.forecast_examples import MIDDLES, WINDOWS, Example
from benchmarks.forecast_training import GRID, Plan, Table, gradient, windows
from miner.models.forecasting.baseline import Baseline, describe
from miner.models.forecasting.bins import Bins
from miner.models.forecasting.blend import MOST_VARIATION, blend
from miner.models.forecasting.correction import OUTPUTS, Corrected, Grid, correct, fitted_network
from miner.models.forecasting.distribution import Distribution
from miner.models.growth.catalogue import MODELS

TIMES = np.random.default_rng(0).exponential(30, 400).clip(max=60)
BINS = Bins.of(TIMES, np.ones(400), 60)
BLEND = blend(BINS, [MODELS["goel-okumoto"]])
BASELINE, FEATURES = describe(60 - TIMES, np.ones(400), BINS, BLEND)


def corrected(outputs):
    return Corrected(BLEND, correct(BASELINE, outputs, Grid.at(BLEND.ahead)))


@pytest.mark.parametrize("weeks", [0.1, 4, 100])
def test_outputs_of_zero_leave_the_blends_rate_as_it_is(weeks):
    expected = BLEND.over(weeks).mean
    assert corrected(np.zeros(OUTPUTS)).over(weeks).mean == pytest.approx(expected)


@given(arrays(float, OUTPUTS, elements=st.floats(-5, 5)), st.floats(1e-3, 520))
def test_any_outputs_give_a_proper_forecast_whose_parts_add_up(outputs, weeks):
    forecast = corrected(outputs)
    whole, first = forecast.over(weeks), forecast.over(weeks / 3)
    rest = forecast.over(weeks * 2 / 3, after=weeks / 3)
    assert 0 < whole.mean == pytest.approx(first.mean + rest.mean)
    assert 0 < first.variation <= whole.variation + 1e-12 <= MOST_VARIATION + 2e-12


def test_a_fall_is_not_carried_on_beyond_three_years():
    forecast = corrected(np.zeros(OUTPUTS))
    assert forecast.over(4, after=500).mean == pytest.approx(forecast.over(4, after=250).mean)


def test_a_feature_beyond_the_training_range_is_not_extrapolated():
    network = fitted_network()
    far, farther = (network(network.inputs(FEATURES | {"count": n})) for n in (50, 5000))
    assert far.tolist() == farther.tolist()


def test_training_follows_the_gradient_of_the_forecasts_own_likelihood():
    baseline = Baseline(np.array(3.0), -0.1 * np.sqrt(MIDDLES), np.array(0.2), np.array(0.5))
    outcomes, exposures = np.array([25, 2, 40, 0, 90, -1, -1]), np.full(len(WINDOWS), 0.9)
    table = Table.of([Example("", "", 0, 0, 0, 0, baseline, {}, {}, exposures, outcomes)])
    plan = Plan(quantile_weight=0)

    def loss(outputs):
        found = correct(baseline, outputs, GRID)
        rest = float(found.clumping), float(found.surge)
        laws = [Distribution(*pair, *rest) for pair in zip(*windows(found, exposures), strict=True)]
        cases = zip(laws[:5], outcomes, plan.windows, strict=False)
        return -sum(weight * np.log(law.cdf(n) - law.cdf(n - 1)) for law, n, weight in cases)

    outputs = np.random.default_rng(1).normal(0, 0.5, OUTPUTS)
    numerical = [(loss(outputs + h) - loss(outputs - h)) / 2e-5 for h in 1e-5 * np.eye(OUTPUTS)]
    [found] = gradient(table, np.array([0]), outputs[None], np.ones(1), plan)
    assert found == pytest.approx(numerical, abs=1e-5)
