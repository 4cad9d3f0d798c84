import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner.models.diagnostics.demonstration import Plan, decide, highest_mttf
from miner.models.failures import FailureCounts, FailureTimes


def timed(*times, end=None):
    return FailureTimes(np.array(times, float), end or times[-1])


def test_the_usual_lines():
    """ln 9 = 2.197 and ln 2 = 0.693."""
    failures = np.array([0.0, 4.0, 10.0])
    assert Plan().accept_from(failures) == pytest.approx([2.197, 4.970, 9.129], abs=1e-3)
    assert Plan().reject_up_to(failures) == pytest.approx([-2.197, 0.575, 4.734], abs=1e-3)


def test_each_risk_moves_its_own_line():
    plan = Plan(3, consumer_risk=0.01, supplier_risk=0.2)
    assert plan.accept_from(0.0) == pytest.approx(np.log(80) / 2)
    assert plan.reject_up_to(0.0) == pytest.approx(-np.log(4.95) / 2)


@pytest.mark.parametrize(
    ("failures", "wanted"),
    [
        (timed(end=2.19), ("continue", 2.19, 0, "continue")),
        (timed(end=2.2), ("accept", 2.197, 0, "accept")),
        (timed(0.75, 1.25, 5), ("accept", 3.584, 2, "accept")),
        (timed(0.1, 0.2, 0.3, 0.58), ("continue", 0.58, 4, "continue")),
        (timed(0.1, 0.2, 0.3, 0.57), ("reject", 0.57, 4, "reject")),
        (timed(0.1, 0.2, 0.3, 0.57, end=50), ("reject", 0.57, 4, "accept")),
        (timed(2.3, 2.4), ("accept", 2.197, 0, "continue")),
        (timed(*[2.3] * 9), ("reject", 2.3, 7, "reject")),
        (FailureCounts(np.array([3.0, 6.0]), np.array([2.0, 1.0])), ("accept", 6, 3, "accept")),
    ],
)
def test_the_first_line_crossed_decides_unless_the_record_ends_in_rejection(failures, wanted):
    assert decide(failures, 1, Plan()) == pytest.approx(wanted, abs=1e-3)


@pytest.mark.parametrize("plan", [Plan(), Plan(3, 0.02, 0.2)])
def test_the_error_rates_are_those_of_the_plan(plan):
    random, runs = np.random.default_rng(5), 3000

    def share(mttf, decision):
        wrong = 0
        for times in np.cumsum(random.exponential(mttf, (runs, 150)), axis=1):
            # The tester stops at the first failure that comes after a line is crossed.
            found = np.arange(150.0)
            crossed = (times >= plan.accept_from(found)) | (times <= plan.reject_up_to(found + 1))
            wrong += decide(timed(*times[: np.argmax(crossed) + 1]), 1, plan).decision == decision
        return wrong / runs

    assert share(1 / plan.ratio, "accept") == pytest.approx(plan.consumer_risk, abs=0.015)
    # A failure overshoots the reject line, so that risk is below the plan's.
    assert 0.5 * plan.supplier_risk < share(1, "reject") < plan.supplier_risk


@given(st.lists(st.floats(0.001, 1000), min_size=1, max_size=40), st.floats(0, 1000), st.booleans())
def test_the_highest_mttf_parts_acceptance_from_the_rest(gaps, quiet, as_counts):
    times = np.cumsum(gaps)
    failures = FailureTimes(times, times[-1] + quiet)
    if as_counts:
        failures = FailureCounts(times, np.round(gaps[::-1]) % 5)
    highest = highest_mttf(failures, Plan())
    accepted = [
        decide(failures, highest * k, Plan())[0] == "accept" for k in (0.1, 0.999, 1.001, 9)
    ]
    assert accepted == [True, True, False, False]
