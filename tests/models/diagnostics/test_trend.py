import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner.models.diagnostics.trend import direction, laplace, running_laplace, running_mean
from miner.models.failures import FailureCounts, FailureTimes


def times(values, end=None):
    return FailureTimes(np.array(values, float), values[-1] if end is None else end)


def counts(lengths, values):
    return FailureCounts(np.cumsum(lengths, dtype=float), np.array(values, float))


def test_a_quiet_tail_counts_every_failure():
    assert laplace(times([1, 2, 6], end=10)) == pytest.approx((3 - 5) / (10 / 6))


def test_the_failure_that_ends_observation_is_left_out():
    assert laplace(times([1, 2, 6, 10])) == pytest.approx(laplace(times([1, 2, 6], end=10)))


def test_equal_intervals_give_the_handbook_formula():
    values = np.array([9, 7, 8, 3, 0, 2])
    k, total = len(values), values.sum()
    expected = (np.arange(k) @ values - (k - 1) / 2 * total) / np.sqrt((k * k - 1) / 12 * total)
    assert laplace(counts([7] * k, values)) == pytest.approx(expected)


def test_longer_intervals_at_the_same_rate_are_no_trend():
    assert laplace(counts([1, 2, 4, 8], [5, 10, 20, 40])) == pytest.approx(0)


@pytest.mark.parametrize("grouped", [False, True])
def test_a_constant_rate_gives_a_standard_normal_factor(grouped):
    random = np.random.default_rng(1)
    lengths = np.array([1, 9, 2, 20])
    factors = [
        laplace(counts(lengths, random.poisson(lengths)))
        if grouped
        else laplace(times(np.cumsum(random.exponential(size=12))))
        for _ in range(2000)
    ]
    assert np.mean(factors) == pytest.approx(0, abs=0.07)
    assert np.std(factors) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    "failures",
    [times([], end=5), times([3]), times([0, 0, 0]), counts([4], [9]), counts([1, 1], [0, 0])],
)
def test_data_that_cannot_show_a_trend_gives_none(failures):
    assert laplace(failures) is None


@given(st.lists(st.floats(0.01, 100), min_size=3, max_size=30), st.floats(1e-6, 1e9))
def test_the_running_factor_is_the_factor_of_each_prefix_in_any_unit(intervals, unit):
    moments = np.cumsum(intervals)
    _, running = running_laplace(times(moments * unit))
    prefixes = [laplace(times(moments[:n])) for n in range(2, len(moments) + 1)]
    assert running[1:] == pytest.approx(prefixes, abs=1e-7)


def test_the_running_mean_starts_at_the_first_failure():
    at, mean = running_mean(counts([2, 2, 4], [0, 2, 1]))
    assert (at.tolist(), mean.tolist()) == ([4, 8], [2, 8 / 3])


def test_only_a_significant_factor_has_a_direction():
    assert [direction(f) for f in (-2, -1.9, 1.9, 2)] == ["falling", "steady", "steady", "rising"]
