import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner.models.failures import FailureCounts, FailureTimes
from miner.models.fitting.subsets import part, stretches, without_idle

TIMES = FailureTimes(np.array([1.0, 3, 3, 10, 12]), 15.0)
COUNTS = FailureCounts(np.array([1.0, 3, 6, 7]), np.array([4.0, 0, 0, 2]))


def test_a_part_is_timed_from_the_failure_before_it():
    middle = part(TIMES, 1, 4)
    assert (middle.times.tolist(), middle.end) == ([2, 2, 9], 9)


def test_only_an_open_ended_part_keeps_the_quiet_tail():
    assert (part(TIMES, 1).end, part(TIMES, 1, 5).end) == (14, 11)


def test_a_part_of_counts_keeps_each_length():
    later = part(COUNTS, 2)
    assert (later.ends.tolist(), later.counts.tolist()) == ([3, 4], [0, 2])


@given(st.integers(0, 1000), st.booleans())
def test_stretches_hold_every_failure_and_all_the_time(seed, grouped):
    random = np.random.default_rng(seed)
    rates = np.repeat(random.choice([0.2, 1, 9], size=3), 80)
    failures = FailureCounts(np.arange(1.0, 241), random.poisson(rates).astype(float))
    if not grouped:
        times = np.cumsum(random.exponential(1 / rates)).round()
        failures = FailureTimes(times, times[-1] + 5)
    parts = stretches(failures)
    assert sum(piece.count for piece in parts) == failures.count
    assert sum(piece.end for piece in parts) == pytest.approx(failures.end)


def test_idle_time_moves_only_what_follows_it():
    cut = without_idle(TIMES, 4, 10)
    assert (cut.times.tolist(), cut.end) == ([1, 3, 3, 4, 6], 9)


def test_idle_time_may_lie_in_the_quiet_tail():
    assert without_idle(TIMES, 13, 15).end == 13


def test_idle_time_drops_empty_intervals_and_shortens_those_it_overlaps():
    cut = without_idle(COUNTS, 1, 5)
    assert (cut.ends.tolist(), cut.counts.tolist()) == ([1, 2, 3], [4, 0, 2])


@pytest.mark.parametrize(("failures", "span"), [(TIMES, (2, 9)), (COUNTS, (3, 7))])
def test_time_with_failures_in_it_is_not_idle(failures, span):
    with pytest.raises(ValueError, match="failures came"):
        without_idle(failures, *span)
