"""Each answer of a fit, worked out again from the parameters that it shows."""

import numpy as np
import pytest

import miner
from miner.models.fitting.estimation import fit
from miner.models.growth.catalogue import MODELS
from miner.models.growth.coordinates import DECAY
from miner.models.growth.poisson import PoissonModel
from miner.models.growth.poisson_limits import ConstantRate
from tests.support import textbook

END = 100.0


@pytest.fixture(params=textbook.MEANS)
def curve(request):
    """A fit, with its model's textbook m(t) and intensity at the fitted parameters."""
    model = request.param
    truth = textbook.examples(500)[model]
    result = fit(model, textbook.simulate(model, truth, END, np.random.default_rng(1)))
    return (
        result,
        lambda t: textbook.MEANS[model](t, **result.parameters),
        lambda t: textbook.RATES[model](t, **result.parameters),
    )


def test_the_present_figures_follow_from_the_curve(curve):
    result, mean, rate = curve
    times = np.array([1.0, 30, END, 150])
    assert result.expected(times) == pytest.approx(mean(times))
    assert result.intensity_at(times) == pytest.approx(rate(times))
    assert (result.intensity, result.mtbf) == pytest.approx((rate(END), 1 / rate(END)))
    assert result.reliability(2) == pytest.approx(np.exp(mean(END) - mean(END + 2)))
    if result.model in ("duane", "musa-okumoto"):
        assert result.total is None
    else:
        assert result.remaining == pytest.approx(mean(1e30) - mean(END))


def test_further_testing_meets_its_target_exactly(curve):
    result, mean, rate = curve
    assert result.time_to_intensity(rate(170.0)) == pytest.approx(70)
    start = END + result.time_to_reliability(0.5, 0.9)
    assert np.exp(mean(start) - mean(start + 0.5)) == pytest.approx(0.9)
    assert result.time_to_intensity(2 * result.intensity) == 0


@pytest.mark.parametrize("testing", [2.0, 30.0])
def test_no_other_release_time_is_cheaper(curve, testing):
    result, mean, _ = curve
    times = np.geomspace(1e-3, 1e5, 20_000)
    costs = (1 - 10) * mean(times) + testing * times
    assert result.cheapest_release(1, 10, testing) == pytest.approx(times[costs.argmin()], rel=2e-3)


def test_the_release_time_of_goel_okumoto_has_its_closed_form(published):
    result = fit("goel-okumoto", published("sys1-times"))
    a, b = result.parameters.values()
    assert result.cheapest_release(100, 1500, 0.02) == pytest.approx(np.log(a * b * 7e4) / b)
    assert result.cheapest_release(100, 1500, 10) == 0
    assert result.cheapest_release(100, 100, 0.02) == 0


def test_jelinski_moranda_answers_from_the_faults_left(published):
    result = fit("jelinski-moranda", published("casre-intervals"))
    left, phi = result.parameters["N"] - result.failures.count, result.parameters["phi"]
    assert result.remaining == pytest.approx(left)
    assert result.reliability(10) == pytest.approx(np.exp(-10 * phi * left))
    assert result.time_to_intensity(result.intensity / 2) == pytest.approx(np.log(2) / phi)


def test_littlewood_verrall_gives_a_pareto_reliability():
    model = "littlewood-verrall"
    failures = textbook.simulate(
        model, textbook.examples(500)[model], END, np.random.default_rng(1)
    )
    result = fit(model, failures)
    scale = textbook.psi(result.parameters, failures.count) + END - failures.times[-1]
    assert result.reliability(2) == pytest.approx((1 + 2 / scale) ** -result.parameters["alpha"])


def test_ssd_reports_primary_and_secondary_defects(published):
    result = fit("ssd", published("sys1-times"))
    f0, a1, a2 = result.parameters.values()
    end = result.failures.end
    assert result.derived == pytest.approx(
        {
            "primary_defects": f0 * np.exp(-a1 * end) * np.cosh(a2 * end),
            "secondary_defects": f0 * np.exp(-a1 * end) * np.sinh(a2 * end),
            "secondary_ratio": a2 / a1,
        }
    )


def test_ssd_has_no_total_where_fixes_add_more_defects_than_they_remove():
    truth = {"F0": 500, "A1": 0.1, "A2": 0.105}
    result = fit("ssd", textbook.simulate("ssd", truth, END, np.random.default_rng(0)))
    assert result.derived["secondary_ratio"] == pytest.approx(1.05, abs=0.02)
    assert (result.status, result.total) == ("no_growth", None)


@pytest.mark.parametrize(
    ("question", "arguments"),
    [
        ("reliability", (0,)),
        ("time_to_reliability", (10, 90)),
        ("time_to_intensity", (np.nan,)),
        ("cheapest_release", (-1, 10, 1)),
        ("cheapest_release", (1, 10, 0)),
    ],
)
def test_a_senseless_question_is_refused(published, question, arguments):
    with pytest.raises(ValueError, match="must be"):
        getattr(fit("goel-okumoto", published("sys1-times")), question)(*arguments)


def test_python_takes_times_intervals_and_counts(published):
    times, tally = published("sys1-times").times, published("phase2")
    by_times = miner.fit("goel-okumoto", times=times.tolist(), end=88682)
    by_intervals = miner.fit("goel-okumoto", intervals=np.diff(times, prepend=0))
    by_counts = miner.fit("weibull", counts=tally.counts, lengths=np.diff(tally.ends, prepend=0))
    assert by_times.log_likelihood == pytest.approx(-974.8065, abs=1e-4)
    assert by_intervals.parameters == by_times.parameters
    assert by_counts.parameters == fit("weibull", tally).parameters


def test_python_names_the_models_when_given_an_unknown_one():
    with pytest.raises(miner.InputError, match="goel-okumoto"):
        miner.fit("goel", times=[1, 2, 3])


class Hyperbolic(PoissonModel):
    """m(t) = at/(t + c)"""

    id = "hyperbolic"
    axes = (DECAY,)
    limits = (ConstantRate(),)

    def log_rate(self, t, k):
        return -2 * np.log1p(k * t)

    def log_curve(self, t, k):
        return -np.log(1 / t + k)

    def parameters(self, scale, k):
        return {"a": scale.total, "c": scale.end / k}


def test_a_new_model_needs_only_its_declaration(monkeypatch):
    monkeypatch.setitem(MODELS, Hyperbolic.id, Hyperbolic())
    truth = {"a": 20_000, "b": 1, "c": 30}
    result = fit("hyperbolic", textbook.simulate("pareto", truth, END, np.random.default_rng(0)))
    assert result.parameters == pytest.approx({"a": 20_000, "c": 30}, rel=0.05)
