"""What a fit says when the data has no estimate in it, and that it always says something."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from miner.models.failures import FailureCounts, FailureTimes
from miner.models.fitting.estimation import fit
from miner.models.fitting.intervals import Intervals
from miner.models.growth.catalogue import MODELS
from tests.support import textbook

STEADY = FailureTimes(np.arange(1.0, 101), 100.0)
STEADY_COUNTS = FailureCounts(np.arange(1.0, 21), np.full(20, 5.0))
RISING = FailureTimes(np.sqrt(np.arange(1.0, 101)), 10.0)
SHARES = np.arange(1, 61) / 60
LEVELLING = FailureTimes(np.sort(np.append(SHARES**6, SHARES)), 1.0)  # a fall to a floor
ON_COUNTS = [name for name, model in MODELS.items() if model.takes_counts]


def times(*values, end=None):
    return FailureTimes(np.array(values, float), end or values[-1])


@pytest.mark.parametrize(
    ("model", "failures"),
    [(model, failures) for model in MODELS for failures in (STEADY, RISING)]
    + [(model, STEADY_COUNTS) for model in ON_COUNTS],
)
def test_data_without_growth_gives_no_total_and_no_date(model, failures):
    result = fit(model, failures)
    assert result.status == "no_growth"
    assert math.isfinite(result.log_likelihood)
    assert result.total is result.remaining is Intervals(result).remaining is None
    assert result.time_to_intensity(0.01) is result.cheapest_release(1, 9, 1) is None
    assert not {"a", "N", "nu0"} & set(result.parameters)


@pytest.mark.parametrize("model", ["goel-okumoto", "musa-okumoto", "jelinski-moranda", "geometric"])
def test_no_growth_reports_the_likelihood_of_a_constant_rate(model):
    result = fit(model, RISING)
    assert result.limit == "a constant rate"
    assert result.parameters == pytest.approx({"rate": 10})
    assert result.log_likelihood == pytest.approx(100 * np.log(10) - 100)


def test_an_s_curve_that_is_less_likely_than_a_constant_rate_gives_no_total():
    barely_falling = FailureTimes(STEADY.times, 104.0)
    assert fit("s-shaped", barely_falling).status == "no_growth"
    assert Intervals(fit("goel-okumoto", barely_falling)).total[1] is None


@pytest.mark.parametrize(
    ("model", "limit", "failures"),
    [("pareto", "goel-okumoto", times(*(1 - np.sqrt(1 - 0.8 * SHARES))))]
    + [(model, "duane", LEVELLING) for model in ("weibull", "gamma", "log-normal", "log-logistic")],
)
def test_a_fit_at_an_edge_is_the_simpler_models_fit(model, limit, failures):
    result, simpler = fit(model, failures), fit(limit, failures)
    assert (result.status, result.limit) == ("limit", limit)
    assert limit in result.reason
    assert result.parameters == pytest.approx(simpler.parameters, rel=1e-5)
    assert result.log_likelihood == pytest.approx(simpler.log_likelihood)
    assert result.aic == pytest.approx(simpler.aic + 2)


def test_a_long_silence_puts_jelinski_moranda_at_the_number_found():
    result = fit("jelinski-moranda", times(1, 2, 4, 7, 12, end=1000))
    assert (result.status, result.total, result.mtbf) == ("limit", 5, None)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("failures", [times(end=5), times(1, 2), times(3, 3, 3, 3, 3, 3)])
def test_too_few_failures_give_a_reason_and_no_number(model, failures):
    result = fit(model, failures)
    assert result.status == "too_few"
    assert result.reason.startswith("Needs")
    assert (result.parameters, result.log_likelihood, result.intensity) == ({}, None, None)


@pytest.mark.parametrize("model", ["geometric", "littlewood-verrall"])
def test_a_model_of_gaps_says_that_counts_will_not_do(model):
    assert "only counts" in fit(model, STEADY_COUNTS).reason


@pytest.mark.parametrize("model", MODELS)
def test_a_quiet_tail_lowers_the_intensity(published, model):
    failures = published("sys1-times")
    longer = FailureTimes(failures.times, 1.3 * failures.end)
    assert fit(model, longer).intensity < fit(model, failures).intensity


def test_schneidewind_starts_after_early_counts_that_do_not_fit():
    ends = np.arange(1.0, 21)
    counts = np.diff(textbook.MEANS["goel-okumoto"](np.append(0, ends), 2000, 0.15)).round()
    counts[:4] = 0, 0, 0, counts[:4].sum()
    result = fit("schneidewind", FailureCounts(ends, counts))
    assert result.parameters["s"] >= 5
    assert result.parameters["beta"] == pytest.approx(0.15, rel=0.01)


@pytest.mark.parametrize(
    ("failures", "problem"),
    [
        (times(2, 1, 3), "rising order"),
        (times(-1, 1), "from zero"),
        (times(1, math.nan), "finite"),
        (times(1, 5, end=4), "before the last failure"),
        (FailureCounts(np.array([1.0, 1.0]), np.ones(2)), "length above zero"),
        (FailureCounts(np.array([1.0, 2.0]), np.array([1, 0.5])), "whole numbers"),
        (FailureCounts(np.array([1.0, 2.0]), np.ones(3)), "one count for each"),
    ],
)
def test_impossible_data_is_refused(failures, problem):
    with pytest.raises(ValueError, match=problem):
        fit("goel-okumoto", failures)


GAPS = st.just(0.0) | st.floats(-4, 4).map(lambda exponent: 10**exponent)
LOGS = st.builds(
    lambda gaps, quiet: FailureTimes(np.cumsum(gaps), np.cumsum(gaps)[-1] + quiet),
    st.lists(GAPS, min_size=4, max_size=30),
    GAPS,
)
TALLIES = (
    st.lists(st.tuples(st.floats(0.01, 100), st.integers(0, 500)), min_size=2, max_size=20)
    .map(lambda rows: np.array(rows, float))
    .map(lambda rows: FailureCounts(rows[:, 0].cumsum(), rows[:, 1]))
)


@settings(max_examples=200)
@given(st.sampled_from(list(MODELS)), LOGS | TALLIES)
def test_any_data_gives_finite_numbers_or_none(model, failures):
    result = fit(model, failures)
    intervals = Intervals(result)
    assert (result.status == "ok") == (not result.reason)
    assert (result.status == "too_few") == (result.log_likelihood is None)
    numbers = [result.log_likelihood, result.aic, result.total, result.intensity, result.mtbf]
    numbers += [*result.parameters.values(), *(intervals.remaining or ())]
    numbers += intervals.intensity or ()
    assert all(number is None or math.isfinite(number) for number in numbers)
    assert 0 <= (result.reliability(1.0) or 0) <= 1
