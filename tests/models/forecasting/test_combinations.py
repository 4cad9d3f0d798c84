import numpy as np
import pytest

from miner.models.diagnostics.prequential import Assessment
from miner.models.forecasting.combinations import METHODS, combine, final_weights

GAPS = np.random.default_rng(2).exponential(size=60)


def steady(rate, gaps=GAPS):
    """The record of a model that always predicts one rate."""
    with np.errstate(divide="ignore"):
        return Assessment(rate * gaps, -np.expm1(-rate * gaps), np.log(rate) - rate * gaps)


@pytest.mark.parametrize("method", METHODS)
def test_each_combination_is_a_distribution_with_the_density_it_is_scored_by(method):
    def last(gap):
        mixed = combine(method, [steady(r, np.append(GAPS[:9], gap)) for r in (0.5, 1, 2, 7)])
        return mixed.shares[-1], np.exp(mixed.log_densities[-1])

    assert (last(0.0)[0], last(99.0)[0]) == pytest.approx((0, 1))
    slope = (last(0.7001)[0] - last(0.6999)[0]) / 0.0002
    assert slope == pytest.approx(last(0.7)[1], rel=1e-5)


def test_equal_weights_average_the_densities():
    expected = np.log((np.exp(-GAPS) + 3 * np.exp(-3 * GAPS)) / 2)
    assert combine("equal", [steady(1), steady(3)]).log_densities == pytest.approx(expected)


def test_the_median_ignores_wild_members():
    members = [steady(100), steady(0.001), steady(1)]
    assert combine("median", members).log_likelihood == pytest.approx(steady(1).log_likelihood)
    assert final_weights("median", members, np.array([5.0, 9, 1])).tolist() == [1, 0, 0]


def test_prequential_weights_find_the_true_model():
    members = [steady(0.1), steady(1), steady(10)]
    assert final_weights("prequential", members, np.zeros(3))[1] > 0.99
    assert combine("prequential", members).log_likelihood > members[1].log_likelihood - 2


def test_prequential_weights_follow_a_change():
    gaps = np.append(GAPS / 10, GAPS[:25])
    assert final_weights("prequential", [steady(10, gaps), steady(1, gaps)], np.zeros(2))[1] > 0.99


def test_the_first_prediction_has_no_record_to_weigh():
    members = [steady(1), steady(50)]
    assert combine("prequential", members).shares[0] == combine("equal", members).shares[0]


def test_a_member_that_rules_out_every_failure_does_not_sink_the_rest():
    assert np.isfinite(combine("prequential", [steady(0), steady(1)]).log_likelihood)
    assert combine("prequential", [steady(0), steady(0)]).log_likelihood == -np.inf
