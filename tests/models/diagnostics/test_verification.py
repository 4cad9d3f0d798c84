import numpy as np
import pytest

from miner.models.diagnostics.verification import ModelTrial, SetResult, model_score, try_models
from miner.models.failures import FailureCounts, FailureTimes


def counts(*values):
    return FailureCounts(np.arange(1.0, len(values) + 1), np.array(values, float))


def test_the_true_model_forecasts_what_the_latest_rate_misses():
    result = try_models(["goel-okumoto", "duane"], counts(128, 64, 32, 16, 8, 4, 2, 1))
    assert result.naive_error == pytest.approx(((6 - 2) ** 2 + (12 - 3) ** 2) / 2)
    assert result.trials["goel-okumoto"] == pytest.approx((True, 0, 0), abs=1e-4)
    assert result.trials["duane"].forecast_error > 10


def test_a_model_is_not_blamed_for_a_form_of_data_that_it_cannot_take():
    result = try_models(["geometric"], counts(9, 7, 4, 2))
    assert model_score("geometric", [result])[1:3] == (0, None)


def test_no_growth_is_unfitted_but_still_has_its_errors_scored():
    trial = try_models(["goel-okumoto"], counts(5, 5, 5, 6, 6, 6, 7, 7)).trials["goel-okumoto"]
    assert not trial.fitted
    assert min(trial.error, trial.forecast_error) > 1


def test_failures_tied_across_the_cut_are_not_forecast():
    times = np.append(np.arange(1.0, 13), [20.0] * 8)
    result = try_models(["duane"], FailureTimes(times, 20.0))
    assert (result.naive_error, result.trials["duane"].forecast_error) == (None, None)


def test_the_table_has_maevskys_figures_over_the_sets_that_were_fitted():
    own = [
        ModelTrial(True, 2, 8),
        ModelTrial(True, 4, 2),
        ModelTrial(True, 9, 1),
        ModelTrial(False, 18, 1),
    ]
    results = [SetResult({"own": trial, "rival": ModelTrial(True, 2, 1)}, 4) for trial in own]
    found = model_score("own", results)
    assert (found.sets, found.unfitted) == (4, 0.25)
    assert found.in_sample == (3, 2, 9, 5, 4, 13)
    assert found.against_best == pytest.approx((1 * 2 * 4.5 * 9) ** 0.25)
    assert found.against_naive == pytest.approx(0.5)


def test_a_runaway_or_perfect_forecast_leaves_the_ratio_finite():
    results = [SetResult({"m": ModelTrial(True, 0, error)}, 1) for error in (np.inf, 0)]
    assert model_score("m", results).against_naive == pytest.approx((1e4 / 12) ** 0.5)
