from datetime import timedelta
from itertools import pairwise

import pytest

from miner._analysis import analyze_history
from miner._analysis.observation import Timeline
from miner._analysis.verdict.probability import chance
from miner._settings.rules import Rules
from tests.miner.analysis.histories import (
    TARGET,
    analyze,
    at,
    bugs,
    fading,
    history,
    states,
    verdict,
    work,
)

WORK = work(0, 330)
FADING = bugs(fading(), 0, 330) + WORK
STEADY = bugs(1.0, 0, 330) + WORK


def test_bugs_that_fade_pass_from_too_early_to_reached():
    assert states(FADING, [14, 120, 300]) == ["too_early", "approaching", "reached"]


def test_reached_gives_the_target_and_its_probability_in_one_sentence():
    said = verdict(FADING, 300)
    assert said.probability >= 0.9
    assert said.reason.startswith(f"The target of {TARGET} is reached")
    assert ". " not in said.reason


def test_a_steady_rate_gets_no_date_and_no_total():
    result = analyze(STEADY, 300)
    assert result.verdict.state == "not_converging"
    assert result.verdict.eta is None
    assert result.remaining is None
    assert all(model.total is None for model in result.models)


def test_without_a_target_the_forecast_is_still_given():
    result = analyze(STEADY, 200, target=None)
    assert (result.verdict.state, result.verdict.probability) == ("no_target", None)
    assert result.forecast.mean == pytest.approx(28, rel=0.25)


def test_a_few_bugs_give_counts_but_no_forecast():
    result = analyze(STEADY[:4], 200)
    assert (result.verdict.state, result.bugs, result.forecast) == ("too_early", 4, None)


def test_an_empty_history_cannot_tell():
    assert analyze([], 10).verdict.reason.startswith("Cannot tell")


def test_an_average_below_the_target_is_not_enough():
    mean = analyze(STEADY, 300).forecast.mean
    assert verdict(STEADY, 300, target=f"{mean + 2:.0f} bugs per 28 days").state == "not_converging"


def test_a_higher_confidence_is_harder_to_reach():
    assert verdict(STEADY, 300, target="45 bugs per 28 days", confidence=0.6).state == "reached"
    assert verdict(STEADY, 300, target="45 bugs per 28 days", confidence=0.99).state != "reached"


@pytest.mark.parametrize(
    "target", ["0 bugs per 1 day", "mtbf 100 hours", "15 bugs remaining", "2 bugs per week"]
)
def test_every_form_of_target_is_reached_late_and_not_early(target):
    early, late = states(FADING, [100, 330], target=target)
    assert (early, late) == ("approaching", "reached")


def test_bugs_remaining_covers_the_truth():
    remaining = analyze(FADING, 120).remaining
    assert remaining.low < 500 * 2.71828 ** (-120 / 45) < remaining.high


def test_bugs_remaining_allows_for_the_long_tail_of_an_old_project():
    issues = bugs(fading(600, 120), 0, 1100, seed=1) + bugs(0.05, 0, 4700, seed=2)
    later = sum(issue.opened_at > at(1000) for issue in issues)
    assert analyze(issues, 1000).remaining.high > later > 150


def test_a_remaining_target_needs_a_finite_total():
    said = verdict(STEADY, 300, target="100000 bugs remaining")
    assert (said.state, said.probability) == ("not_converging", None)
    assert "no finite total" in said.reason


def test_the_date_range_holds_the_day_on_which_the_target_is_reached():
    eta = analyze(FADING, 170).verdict.eta
    days = range(170, 300, 2)
    reached = at(days[states(FADING, days).index("reached")]).date()
    assert at(170).date() < eta.early <= reached <= eta.late
    assert eta.early < eta.likely < eta.late


def test_a_verdict_at_the_threshold_does_not_flap():
    issues, days = bugs(0.5, 0, 330, seed=6) + WORK, range(150, 260)
    rules = {"target": "22 bugs per 28 days", "clock": "calendar"}
    project = Timeline(history(issues, 330), Rules(**rules))
    bare = [chance(project.at(at(day).timestamp()), project.rules.target) >= 0.9 for day in days]
    ours = [state == "reached" for state in states(issues, days, **rules)]

    def returns(calls):
        """The nights between each loss of the target and its next call."""
        changes = [night for night, (a, b) in enumerate(pairwise(calls)) if a != b]
        return [back - lost for lost, back in pairwise(changes) if calls[lost]]

    assert min(returns(bare)) <= 4
    assert min(returns(ours)) >= 7
    assert len(returns(ours)) <= len(returns(bare)) / 2
    assert all(passes for passes, called in zip(bare, ours, strict=True) if called)


def test_costs_give_the_cheapest_release_date():
    costs = {"fix_before": 1, "fix_after": 11, "testing_per_day": 2}
    result = analyze(FADING, 120, costs=costs, clock="calendar", models="goel-okumoto")
    # ln(ab(c2 − c1)/c3)/b, at the true a and b.
    assert abs(result.cheapest_release - at(181).date()) < timedelta(20)
    assert analyze(STEADY, 300, costs=costs).cheapest_release is None


def test_silence_that_is_still_to_come_is_not_observed():
    whole = history(STEADY, 330)
    result = analyze_history(whole, Rules(), name="p", now=at(331), as_of=at(900))
    assert result.as_of == at(331)
    assert "nothing later is known" in result.notes[0]
