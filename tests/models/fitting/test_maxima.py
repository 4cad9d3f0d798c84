"""The fitter against textbook formulas and a slow maximiser that shares none of its code."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner.models.fitting.estimation import fit
from miner.models.growth.catalogue import MODELS
from tests.support import textbook
from tests.support.maximiser import applies, in_unit, read_failures, shortfall
from tests.support.shared import shared_data

TOLERANCE = 0.01


def simulated(model, size):
    return textbook.simulate(model, textbook.examples(size)[model], 100.0, np.random.default_rng(1))


@pytest.mark.parametrize("model", MODELS)
def test_no_fit_of_published_data_is_below_the_slow_maximiser(published, model):
    sets = map(published, ("sys1-times", "casre-intervals", "phase1", "phase2"))
    assert np.max([shortfall(model, data) for data in sets if applies(model, data)]) < TOLERANCE


@pytest.mark.parametrize("model", MODELS)
def test_no_fit_of_the_classic_sets_is_below_the_slow_maximiser(model):
    sets = {path.stem: read_failures(path) for path in shared_data("classic").glob("*.csv")}
    gaps = {
        name: shortfall(model, failures)
        for name, failures in sets.items()
        if applies(model, failures)
    }
    assert gaps
    assert not {name: gap for name, gap in gaps.items() if not gap < TOLERANCE}


@pytest.mark.parametrize("model", ["weibull", "ssd", "jelinski-moranda", "littlewood-verrall"])
def test_condensing_a_long_log_loses_no_likelihood(model):
    assert shortfall(model, simulated(model, 2500)) < TOLERANCE


@pytest.mark.parametrize("model", [model for model in MODELS if model != "schneidewind"])
def test_the_parameters_shown_have_the_likelihood_shown(model):
    result = fit(model, simulated(model, 500))
    assert result.status == "ok"
    expected = textbook.log_likelihood(model, result.parameters, result.failures)
    assert result.log_likelihood == pytest.approx(expected, abs=1e-6)
    assert result.aic == pytest.approx(2 * len(result.parameters) - 2 * expected)
    assert result.bic == pytest.approx(
        len(result.parameters) * np.log(result.failures.count) - 2 * expected
    )


@given(st.sampled_from(list(MODELS)), st.floats(-9, 9))
def test_answers_do_not_depend_on_the_unit_of_time(model, exponent):
    failures, factor = simulated(model, 100), 10**exponent
    own, other = fit(model, failures), fit(model, in_unit(failures, factor))
    assert (other.status, other.limit) == (own.status, own.limit)
    assert (other.total or 0) == pytest.approx(own.total or 0, rel=1e-4)
    assert other.intensity * factor == pytest.approx(own.intensity, rel=1e-3)
    assert other.reliability(2 * factor) == pytest.approx(own.reliability(2), rel=1e-3)
