import numpy as np
import pytest

from miner.models.diagnostics.change_points import change_points
from miner.models.failures import FailureCounts, FailureTimes

ONE_LAW = {
    "steady": lambda rng, n: rng.uniform(0, 100, n),
    "exponential": lambda rng, n: rng.exponential(25, n),
    "s-shaped": lambda rng, n: rng.gamma(2, 15, n),
    "weibull": lambda rng, n: 40 * rng.weibull(1.8, n),
    "logarithmic": lambda rng, n: np.expm1(rng.uniform(0, np.log(101), n)),
}


def observed(times, end):
    return FailureTimes(np.sort(times[times < end]), end)


def two_releases(rng):
    return np.concatenate((rng.exponential(25, 300), 100 + rng.exponential(25, 300)))


@pytest.mark.parametrize("law", ONE_LAW)
@pytest.mark.parametrize("size", [150, 3000])
def test_one_law_is_seldom_cut(law, size):
    rng = np.random.default_rng(1)
    cut = [bool(change_points(observed(ONE_LAW[law](rng, size), 100))) for _ in range(20)]
    assert sum(cut) <= 1


@pytest.mark.parametrize("seed", range(5))
def test_a_second_release_starts_a_stretch_in_any_time_unit(seed):
    times = two_releases(np.random.default_rng(seed))
    (point,) = change_points(observed(times, 200))
    assert point == pytest.approx(100, abs=8)
    assert change_points(observed(times * 3600, 200 * 3600)) == pytest.approx([point * 3600])


def test_counts_are_cut_where_times_are():
    counts, edges = np.histogram(two_releases(np.random.default_rng(2)), np.arange(201.0))
    assert change_points(FailureCounts(edges[1:], counts * 1.0)) == pytest.approx([100], abs=8)


@pytest.mark.parametrize("times", [[], [1.0], [0.0] * 200, [5.0] * 200])
def test_too_few_distinct_times_give_no_change(times):
    assert change_points(FailureTimes(np.array(times), 10.0)) == []
