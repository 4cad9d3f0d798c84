import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from miner.models.forecasting.distribution import (
    MEAN_OVER_CALM,
    SURGE_CHANCE,
    SURGE_FACTOR,
    Distribution,
)

distributions = st.builds(
    Distribution, st.floats(1e-6, 1e6), st.floats(1e-4, 2), st.floats(0, 20), st.floats(0, 0.06)
)


def draw_rates(mean, variation, size=200_000):
    """The underlying expected count, drawn as the model's story tells it."""
    rng = np.random.default_rng(1)
    surge = np.where(rng.random(size) < SURGE_CHANCE, SURGE_FACTOR, 1)
    return surge * rng.gamma(1 / variation, variation * mean / MEAN_OVER_CALM, size)


@pytest.mark.parametrize(("mean", "variation"), [(0.4, 1.5), (6, 0.3), (150, 0.05)])
def test_it_agrees_with_poisson_counts_drawn_at_an_uncertain_rate(mean, variation):
    bugs, rates = Distribution(mean, variation, 0), draw_rates(mean, variation)
    counts = np.random.default_rng(2).poisson(rates)
    for limit in (0, mean / 2, mean, 2 * mean, 5 * mean):
        assert bugs.cdf(limit) == pytest.approx(np.mean(counts <= limit), abs=0.005)
        assert bugs.mean_cdf(limit) == pytest.approx(np.mean(rates <= limit), abs=0.005)


def test_each_regime_is_the_negative_binomial_with_the_stated_variance():
    def regime(mean):
        variance = mean * (1 + 0.7) + mean**2 * 0.2
        return stats.nbinom(mean**2 / (variance - mean), mean / variance)

    calm, surging = regime(10), regime(10 * SURGE_FACTOR)
    bugs = Distribution(10 * MEAN_OVER_CALM, 0.2, 0.7)
    for count in (0, 3, 10, 40, 200):
        expected = (1 - SURGE_CHANCE) * calm.cdf(count) + SURGE_CHANCE * surging.cdf(count)
        assert bugs.cdf(count) == pytest.approx(expected)


@pytest.mark.parametrize("surge", [0, SURGE_CHANCE, 0.06])
def test_the_mean_is_that_of_the_whole_distribution(surge):
    bugs = Distribution(12, 0.4, 0.6, surge)
    assert sum(1 - bugs.cdf(count) for count in range(2000)) == pytest.approx(12)


@given(distributions, st.floats(0, 0.9999))
def test_a_quantile_is_the_least_count_that_reaches_its_probability(bugs, p):
    count = bugs.quantile(p)
    assert isinstance(count, int)
    assert bugs.cdf(count) >= p
    assert count == 0 or bugs.cdf(count - 1) < p


@given(distributions, st.floats(0, 1e7), st.floats(0, 1e7))
def test_probabilities_rise_from_zero_to_one(bugs, one, other):
    low, high = sorted((one, other))
    for cdf in (bugs.cdf, bugs.mean_cdf):
        assert cdf(-1) == 0
        assert 0 <= cdf(low) <= cdf(high) + 1e-12 <= 1 + 2e-12
        assert cdf(math.inf) == pytest.approx(1)


@given(distributions, st.integers(0, 1000))
def test_expecting_more_bugs_never_makes_a_target_likelier(bugs, target):
    more = Distribution(1.5 * bugs.mean, bugs.variation, bugs.clumping, bugs.surge)
    assert more.cdf(target) <= bugs.cdf(target) + 1e-12


def test_with_no_active_time_ahead_there_are_no_bugs():
    bugs = Distribution(0, 0.3, 0.6)
    assert (bugs.cdf(0), bugs.mean_cdf(0), bugs.quantile(0.99)) == (1, 1, 0)


@pytest.mark.parametrize("p", [-0.1, 1, 90, math.nan])
def test_a_probability_out_of_range_is_refused(p):
    with pytest.raises(ValueError, match="from 0 to below 1"):
        Distribution(5, 0.3, 0.6).quantile(p)
