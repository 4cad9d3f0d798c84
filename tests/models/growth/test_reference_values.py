"""Figures that were computed elsewhere: printed in papers, or recomputed without this code."""

import numpy as np
import pytest

from miner.models.failures import FailureCounts, FailureTimes
from miner.models.fitting.estimation import fit
from miner.models.fitting.quantities import Quantities
from miner.models.fitting.subsets import part
from miner.models.growth.poisson import PoissonLaw
from miner.models.growth.poisson_models import Pareto
from tests.support import textbook

ZHANG = {
    "phase1": {"a": 37.120867, "b": 0.962019, "c": 3396.758643},
    "phase2": {"a": 59.398002, "b": 0.961882, "c": 3969.246055},
}


def test_goel_okumoto_on_sys1(published):
    result = fit("goel-okumoto", published("sys1-times"))
    assert (result.status, result.failures.end) == ("ok", 88682)
    assert result.parameters == pytest.approx({"a": 142.8809, "b": 3.420378e-5}, rel=1e-6)
    assert result.log_likelihood == pytest.approx(-974.8065, abs=1e-4)
    assert result.remaining == pytest.approx(6.881, abs=1e-3)
    assert result.reliability(3600) == pytest.approx(0.45060, abs=1e-5)
    assert result.time_to_reliability(3600, 0.9) / 3600 == pytest.approx(16.435, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "log_likelihood"),
    [
        ("musa-basic", -974.8065),
        ("musa-okumoto", -967.8013),
        ("duane", -970.0298),
        ("s-shaped", -1035.5732),
        ("weibull", -966.0803),
        ("gamma", -966.1617),
        ("log-logistic", -966.1234),
        ("log-normal", -966.9407),
        ("geometric", -966.5171),
        ("jelinski-moranda", -973.2671),
        ("ssd", -969.7841),
    ],
)
def test_log_likelihoods_on_sys1(published, model, log_likelihood):
    result = fit(model, published("sys1-times"))
    assert result.status == "ok"
    assert result.log_likelihood == pytest.approx(log_likelihood, abs=1e-4)


def test_jelinski_moranda_on_sys1(published):
    result = fit("jelinski-moranda", published("sys1-times"))
    assert result.parameters["N"] == pytest.approx(141.903, abs=1e-3)


def test_ssd_on_sys1(published):
    expected = {"F0": 55.52, "A1": 1.3434e-4, "A2": 1.0586e-4}
    assert fit("ssd", published("sys1-times")).parameters == pytest.approx(expected, rel=1e-4)


def test_pareto_on_sys1_is_at_its_musa_okumoto_limit(published):
    failures = published("sys1-times")
    result = fit("pareto", failures)
    assert (result.status, result.limit, result.total) == ("limit", "musa-okumoto", None)
    assert result.log_likelihood == pytest.approx(-967.8013, abs=1e-4)
    assert result.parameters == pytest.approx(fit("musa-okumoto", failures).parameters)


def test_goel_okumoto_on_sys1_in_bins(published):
    edges = np.arange(90) * 1000.0
    counts, _ = np.histogram(published("sys1-times").times - 0.5, edges)
    result = fit("goel-okumoto", FailureCounts(edges[1:], counts.astype(float)))
    assert result.parameters == pytest.approx({"a": 142.8229, "b": 3.417213e-5}, rel=1e-6)


def test_jelinski_moranda_on_the_casre_example(published):
    result = fit("jelinski-moranda", published("casre-intervals"))
    assert result.parameters == pytest.approx({"N": 32.2675, "phi": 0.055694}, rel=1e-5)
    assert result.intensity == pytest.approx(0.070592, abs=1e-6)
    assert result.intensity_at(54.81) == pytest.approx(0.084889, abs=1e-6)


def test_jelinski_moranda_on_the_first_rows_of_the_casre_example(published):
    result = fit("jelinski-moranda", part(published("casre-intervals"), 0, 16))
    assert result.parameters == pytest.approx({"N": 19.7841, "phi": 0.124223}, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "end", "mission", "reliability"),
    [("phase1", 7476, 4272, 0.036560), ("phase2", 8736, 2080, 0.071912)],
)
def test_the_published_pareto_parameters_give_the_published_reliability(
    name, end, mission, reliability
):
    a, b, c = ZHANG[name].values()
    z = b * np.log1p(end / c)
    found, *shape = np.reshape([-a * np.expm1(-z), end / c, z], (3, 1, 1))
    law = PoissonLaw(Pareto(), end, found, shape)
    assert {k: v.item() for k, v in law.parameters().items()} == pytest.approx(ZHANG[name])
    question = Quantities(FailureTimes(np.empty(0), end)).reliability(mission)
    assert question(law).item() == pytest.approx(reliability, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "theirs", "constant"), [("phase1", -37.49, -30.67), ("phase2", -46.53, -37.14)]
)
def test_the_fit_beats_the_published_pareto_parameters(published, name, theirs, constant):
    failures = published(name)
    score = textbook.log_likelihood("pareto", ZHANG[name], failures)
    assert score == pytest.approx(theirs, abs=0.005)
    assert fit("pareto", failures).log_likelihood >= constant - 0.005
