import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import hypergeom

from miner.models.fitting.seeding import indigenous, remaining, two_teams


def test_mills_estimate_scales_found_faults_by_the_share_recovered():
    assert indigenous(seeded=20, found=50, recovered=10).value == 80
    assert remaining(20, 50, 10).value == 40


def test_two_teams_estimate_all_faults():
    assert two_teams(25, 30, both=15).value == 50


@given(st.integers(1, 60), st.integers(1, 60), st.data())
def test_the_interval_ends_where_the_exact_tests_reject(seeded, found, data):
    recovered = data.draw(st.integers(1, min(seeded, found)))
    _, low, high = indigenous(seeded, found, recovered, confidence=0.913)
    tail = 0.0435

    def law(faults):
        return hypergeom(faults + seeded, seeded, found)

    assert law(low).cdf(recovered) > tail
    assert low == found - recovered or law(low - 1).cdf(recovered) <= tail
    assert law(high).sf(recovered - 1) > tail >= law(high + 1).sf(recovered - 1)


@pytest.mark.parametrize("faults", [15, 40, 300])
def test_the_interval_holds_the_truth_at_least_as_often_as_it_says(faults):
    covered = 0.0
    for recovered in range(13):
        _, low, high = indigenous(12, 20, recovered)
        if low <= faults and (high is None or faults <= high):
            covered += hypergeom(faults + 12, 12, 20).pmf(recovered)
    assert 0.9 <= covered < 1


def test_with_nothing_recovered_there_is_only_a_lower_bound():
    value, low, high = indigenous(10, 20, 0)
    assert (value, high) == (None, None)
    assert hypergeom(low + 10, 10, 20).pmf(0) > 0.05 >= hypergeom(low + 9, 10, 20).pmf(0)


def test_recovering_every_seed_does_not_prove_that_nothing_remains():
    value, low, high = remaining(10, 40, 10)
    assert (value, low) == (0, 0)
    assert high > 0


@pytest.mark.parametrize("counts", [(0, 5, 0), (5, 3, 4), (3, 5, 4), (5, 5, -1)])
def test_impossible_counts_are_refused(counts):
    with pytest.raises(ValueError, match="among both"):
        remaining(*counts)
