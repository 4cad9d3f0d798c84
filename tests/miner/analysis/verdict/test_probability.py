import pytest

from miner._core.history import Issue
from tests.miner.analysis.histories import at, bugs, states, verdict

SIX_A_MONTH = [Issue(str(day), at(day), type="Bug") for day in range(0, 405, 5)]


def test_a_span_in_hours_means_active_hours():
    issues, office = bugs(0.5, 0, 300), {"clock": "schedule"}
    # Forty working hours are a week on this clock.
    hours = verdict(issues, 300, target="3 bugs per 40 hours", **office)
    week = verdict(issues, 300, target="3 bugs per week", **office)
    assert hours.probability == pytest.approx(week.probability)
    assert "per 40 hours" in hours.reason


def test_a_lucky_month_at_a_steady_rate_is_not_announced():
    said = verdict(SIX_A_MONTH, 428, target="5 bugs per 28 days", confidence=0.75)
    assert said.probability >= 0.75
    assert said.state == "approaching"
    assert "luck" in said.reason


def test_the_same_quiet_is_announced_once_it_has_lasted():
    assert states(SIX_A_MONTH, [500], target="5 bugs per 28 days") == ["reached"]


@pytest.mark.parametrize("seed", range(4))
def test_a_long_span_gets_no_credit_for_a_fall_that_has_not_begun(seed):
    issues = bugs(100 / 365, 0, 2200, seed)
    assert verdict(issues, 2200, target="600 bugs per 10 years").probability < 0.1
    assert verdict(issues, 2200, target="2000 bugs per 10 years").probability > 0.8


def test_no_sentence_gives_a_range_from_0_to_0():
    reason = verdict(bugs(1.0, 0, 100), 3000, target=None).reason
    assert reason.endswith("almost no bugs in the next 28 days, and very likely none.")
