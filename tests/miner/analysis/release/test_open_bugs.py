import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from miner._analysis.release.open_bugs import open_bugs, open_note
from miner._core.history import Release
from tests.miner.analysis.histories import at, bugs
from tests.miner.analysis.release.projects import bug, observe, steady

ISSUES = [
    bug(1, 30, "Blocker", title="Loses data"),
    bug(2, None, "Critical", title="Crashes"),
    bug(3, 4, "Major"),
    bug(4, None, "Minor"),
    bug(5, None, ""),
    bug(6, None, "Blocker", labels=("enhancement",)),
    bug(7, 8, "Blocker", resolution="duplicate"),
    bug(12, 40, "Blocker", title="Will not start"),
    bug(25, None, "Major"),
]


def test_open_bugs_are_as_they_stood_at_the_as_of_time():
    then = open_bugs(observe(ISSUES, 20, end=50))
    assert (then.count, then.severe) == (5, 3)
    assert then.by_severity == {"blocker": 2, "critical": 1, "major": 0, "minor": 1, "unranked": 1}
    assert [each.issue.title for each in then.blockers] == [
        "Loses data",
        "Will not start",
        "Crashes",
    ]
    assert [week[1:] for week in then.weeks] == [(5, 1, 4), (1, 0, 5), (0, 0, 5)]
    assert open_bugs(observe(ISSUES, 50)).by_severity["blocker"] == 0


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(1, 60), st.integers(0, 60)), max_size=20), st.integers(2, 70))
def test_the_weeks_add_up_to_the_open_count(lives, day):
    issues = [bug(0.1, 0.2), *(bug(start, start + days) for start, days in lives)]
    counted = open_bugs(observe(issues, day, end=200))
    assert counted.count == sum(start <= day < start + days for start, days in lives)
    assert counted.count == counted.weeks[-1].open
    assert counted.count == sum(week.found - week.closed for week in counted.weeks)


def test_a_reopened_bug_is_open_whatever_its_old_closing_time():
    assert open_bugs(observe([bug(1, 2, is_closed=False)], 9)).count == 1


def test_states_without_closing_times_give_todays_count_and_no_past_one():
    issues = [issue._replace(closed_at=None) for issue in steady()]
    today = open_bugs(observe(issues, 200))
    assert (today.count, today.weeks) == (1, ())
    past = observe(issues, 100, end=200)
    assert open_bugs(past) is None
    assert "no closing times" in open_note(past)


@pytest.mark.parametrize(
    ("issues", "more", "cause"),
    [
        (bugs(1, 0, 200), {}, "does not say which bugs are closed"),
        (steady()[:-1], {"known": {"closed_only": True}}, "only closed issues"),
        (steady(), {"known": {"truncated": True}}, "incomplete"),
        (steady(), {"release": "9.9"}, "no bug has been counted"),
        ([bug(day) for day in range(150, 250, 9)], {"end": 250}, "only open issues"),
    ],
)
def test_what_is_unknown_is_never_zero(issues, more, cause):
    observation = observe(issues, 200, **more)
    assert open_bugs(observation) is None
    assert cause in open_note(observation)


def test_without_severities_the_severe_bugs_are_unknown():
    observation = observe([issue._replace(severity="") for issue in steady()], 200)
    assert (open_bugs(observation).severe, open_bugs(observation).by_severity) == (
        None,
        {"unranked": 1},
    )
    assert "severity_ranks" in open_note(observation)


def test_a_bug_from_before_the_latest_release_is_still_open_in_it():
    known = {"releases": [Release("1.0", at(20))]}
    assert open_bugs(observe(ISSUES, 26, known=known, release="latest")).severe == 3
