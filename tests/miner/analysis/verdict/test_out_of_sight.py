"""A fall in bugs is evidence only when the rest of the tracker bears it out."""

import math
import random
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import miner
from miner._analysis.observation import Timeline
from miner._analysis.verdict.decision import objection
from miner._core.history import Release
from miner._settings.rules import Rules
from tests.miner.analysis.histories import (
    analyze,
    at,
    bugs,
    fading,
    history,
    states,
    stream,
    verdict,
    verdicts,
    work,
)

END = 700
FIELDS = {"severity": "High", "components": ("core",), "milestones": ("2.0",)}
BUGS = bugs(1.0, 0, END, **FIELDS)
IDEAS = stream(0.7, 0, END, 1, labels=("enhancement",), **FIELDS)
MINOR = bugs(0.4, 0, END, 2, severity="Low", components=("docs",), milestones=("2.0",))
PULLS = work(0, END)
SCOPES = {
    "severity": {"bugs": {"severities": "high"}},
    "component": {"bugs": {"components": "core"}},
    "release": {"release": "2.0"},
    "chosen label": {"bugs": {"labels": "bug"}},
    "whole": {},
}
# Each gives the edits that a bug may get, and the scope in which they hide it, if only one.
MOVES = {
    "renamed": ([{"labels": ("problem",)}], None),
    "split": ([{"labels": (name,)} for name in "abcdefgh"], None),
    "typed": ([{"labels": (), "type": "Task"}], None),
    "unlabelled": ([{"labels": ()}], None),
    "untriaged": ([{"labels": ("triage",), "severity": "", "milestones": ()}], None),
    "called ideas": ([{"labels": ("enhancement",)}], None),
    "dismissed": ([{"resolution": "invalid"}, {"resolution": "duplicate"}], None),
    "scattered": ([{"labels": ()}, {"labels": ("x",)}, {"resolution": "invalid"}], None),
    "downgraded": ([{"severity": "Low"}, {"severity": "Medium"}], "severity"),
    "unranked": ([{"severity": ""}], "severity"),
    "rehomed": ([{"components": ("ui",)}], "component"),
    "deferred": ([{"milestones": ("2.1",)}, {"milestones": ()}], "release"),
}


def moved(move, ago, over=1, seed=0):
    """The steady tracker, with all bugs edited from `ago` days back and some in the days before."""
    chance = random.Random(seed)
    edited = [
        bug._replace(**chance.choice(MOVES[move][0]))
        if bug.opened_at > at(END - ago - over * chance.random())
        else bug
        for bug in BUGS
    ]
    return edited + IDEAS + PULLS


@settings(max_examples=80, deadline=None, derandomize=True, database=None)
@given(
    move=st.sampled_from(list(MOVES)),
    scope=st.sampled_from(list(SCOPES)),
    ago=st.integers(1, 400),
    over=st.sampled_from([1, 60, 200]),
    seed=st.integers(0, 99),
)
def test_no_edit_that_removes_no_bug_reaches_a_target(move, scope, ago, over, seed):
    scope = MOVES[move][1] or scope
    issues = moved(move, ago, over, seed) + (MINOR if scope in ("severity", "component") else [])
    assert verdict(issues, END, **SCOPES[scope]).state != "reached"


@pytest.mark.parametrize("scope", SCOPES)
def test_bugs_that_really_stop_reach_it(scope):
    fewer = [bug for n, bug in enumerate(BUGS) if bug.opened_at < at(END - 200) or n % 25 == 0]
    others = IDEAS + PULLS + (MINOR if scope in ("severity", "component") else [])
    assert verdict(fewer + others, END, **SCOPES[scope]).state == "reached"


def test_renaming_another_label_at_the_same_time_hides_no_bugs():
    fewer = [bug for bug in BUGS if bug.opened_at < at(END - 200)]
    ideas = [
        idea._replace(labels=("feature",)) if idea.opened_at > at(END - 200) else idea
        for idea in IDEAS
    ]
    assert verdict(fewer + ideas, END).state == "reached"


@pytest.mark.parametrize(
    ("move", "where", "setting"),
    [
        ("renamed", 'the label "problem"', "bugs.labels"),
        ("typed", 'the type "Task"', "bugs.types"),
        ("dismissed", "issues closed as", "bugs."),
        ("downgraded", 'the severity "Low"', "bugs.severities"),
        ("rehomed", 'the component "ui"', "bugs.components"),
        ("deferred", 'the milestone "2.1"', "release"),
    ],
)
def test_the_reason_says_where_the_bugs_went_and_which_setting_settles_it(move, where, setting):
    said = verdict(moved(move, 200), END, **SCOPES[MOVES[move][1] or "whole"])
    assert (said.state, said.probability) == ("too_early", None)
    assert where in said.reason
    assert f"change {setting}" in said.reason


def test_either_setting_does_settle_it():
    issues = moved("renamed", 200)
    assert verdict(issues, END, bugs={"labels": ["bug", "problem"]}).state == "not_converging"
    checked = verdict(issues, END).reason.removesuffix(".").rpartition("checked_until to ")[2]
    assert verdict(issues, END, bugs={"checked_until": checked}).state == "reached"


def test_a_move_after_the_checked_date_is_still_seen():
    checked = {"checked_until": at(300).date()}
    assert "problem" in verdict(moved("renamed", 200), END, bugs=checked).reason


def test_a_project_that_was_always_under_its_target_has_no_fall_to_prove():
    assert verdict(moved("renamed", 200), END, target="60 bugs per 28 days").state == "reached"


def test_bugs_found_in_the_next_version_are_not_this_one_s():
    old = bugs(fading(), 0, 330, versions=("2.0",))
    new = bugs(lambda day: 11 - fading()(day) * 0.99, 0, 330, 1, versions=("2.1",))
    assert verdict(old + new, 330, release="2.0").state == "reached"


def named(version, ago=200):
    """The steady tracker, whose bugs name 2.0 until `ago` and then the version."""
    return [
        bug._replace(versions=(version if bug.opened_at > at(END - ago) else "2.0",), milestones=())
        for bug in BUGS
    ]


@pytest.mark.parametrize(
    ("version", "more", "has_moved"),
    [
        ("2.0.0", {}, True),
        ("2.0-rc2", {}, True),
        ("2.1", {"ship_date": at(END + 9).date()}, True),
        ("master", {"known": {"releases": [Release("1.9", at(5))]}}, True),
        ("1.9", {"ship_date": at(END + 9).date()}, False),
        ("2.1", {"known": {"releases": [Release("2.0", at(400))]}}, False),
    ],
)
def test_bugs_move_to_another_spelling_or_before_shipping_to_a_later_version(
    version, more, has_moved
):
    said = verdict(named(version), END, release="2.0", **more)
    assert (said.state, f'the version "{version}"' in said.reason) == (
        "too_early" if has_moved else "reached",
        has_moved,
    )


@pytest.mark.parametrize(("label", "since"), [("dependencies", 0), ("bot", 500), ("nightly", 0)])
@pytest.mark.parametrize("over", [1, 250])
def test_a_bot_does_not_vouch_for_issues_that_go_elsewhere(label, since, over):
    chance, bot = random.Random(1), stream(0.7, since, END, 5, labels=(label,))

    def until_they_go(issues):
        return [each for each in issues if each.opened_at < at(500 - over * chance.random())]

    assert verdict(until_they_go(BUGS + IDEAS) + bot, END).state == "dormant"
    if not since:
        assert verdict(until_they_go(BUGS) + IDEAS + bot, END).state == "reached"


def test_the_quiet_between_two_batches_is_no_fall():
    batched = [
        bug._replace(opened_at=at(math.ceil((bug.opened_at - at(0)) / timedelta(91)) * 91))
        for bug in BUGS
        if bug.opened_at < at(546)
    ]
    between, long_after = verdicts(batched + IDEAS, [630, END], target="15 bugs per 28 days")
    assert "filed in batches, up to 91 days apart" in between.reason
    assert long_after.state == "reached"


def test_other_criteria_get_the_same_objection():
    def asked(issues):
        return objection(Timeline(history(issues, END), Rules()).at(at(END).timestamp()))

    assert asked(BUGS + IDEAS + PULLS) is None
    assert "problem" in asked(moved("renamed", 200)).reason


@pytest.mark.parametrize("others", [IDEAS, []], ids=["all kinds", "only bugs"])
@pytest.mark.parametrize("still_here", [1000, 12], ids=["none stay", "a few stay"])
@pytest.mark.parametrize("ago", [45, 80, 400])
def test_pull_requests_do_not_vouch_for_issues_that_go_elsewhere(others, still_here, ago):
    issues = [
        issue
        for n, issue in enumerate(BUGS + others)
        if issue.opened_at < at(END - ago) or n % still_here == 1
    ]
    assert verdict(issues + PULLS, END).state != "reached"


@pytest.mark.parametrize("seed", range(12))
def test_bugs_that_fade_while_pull_requests_go_on_have_not_left(seed):
    assert verdict(bugs(fading(), 0, 330, seed) + work(0, 330), 329).state == "reached"


def test_a_slow_flow_of_bugs_that_stops_dead_while_pull_requests_go_on_may_have_left():
    assert verdict(bugs(0.25, 0, 500) + PULLS, END, target="2 bugs per 28 days").state == "dormant"


def test_an_archived_tracker_is_dormant_but_was_not_before():
    issues = bugs(fading(), 0, 330) + IDEAS[:200]
    assert states(issues, [270, 330], known={"archived": True}) == ["reached", "dormant"]


@pytest.mark.parametrize("label", [(), ("area: ui",)])
def test_a_label_on_a_few_issues_does_not_speak_for_the_rest(label):
    issues = [bug if n % 12 == 0 else bug._replace(labels=label) for n, bug in enumerate(BUGS)]
    said = verdict(issues, END)
    assert said.state == "too_early"
    assert "bugs.count_all" in said.reason
    assert verdict(issues, END, bugs={"count_all": False}).state == "reached"


def test_one_more_label_neither_reaches_a_target_nor_changes_the_rule_in_silence():
    def with_labels(number):
        marked = {bug.key for bug in BUGS[:360:19][:number]}
        issues = [bug if bug.key in marked else bug._replace(labels=()) for bug in BUGS[:367]]
        return analyze(issues, (issues[-1].opened_at - at(0)) / timedelta(1))

    before, after = with_labels(18), with_labels(19)
    assert (before.bugs, after.bugs) == (367, 19)
    assert "reached" not in (before.verdict.state, after.verdict.state)
    assert any("all issues are counted" in note for note in before.notes)
    assert any("only those are counted" in note for note in after.notes)


def test_a_note_gives_the_rule_wherever_a_few_labels_would_change_it():
    issues = bugs(0.12, 0, 300) + stream(1.5, 0, 300, 1, labels=("enhancement",))
    assert any("only those are counted" in note for note in analyze(issues, 300).notes)


def test_a_note_dates_a_change_of_the_counting_rule():
    issues = stream(1, 0, 200) + bugs(1, 200, 300) + stream(1, 200, 300, 1, type="Task")
    notes = analyze(issues, 230).notes
    assert any("counting rule changed on" in note and "Aug 2023" in note for note in notes)


@pytest.mark.parametrize("hours_a_day", [0, 0.01])
def test_a_year_with_no_testing_does_not_reach_a_target(hours_a_day):
    usage = {at(day).date(): 8 if day < 200 else hours_a_day for day in range(565)}
    issues = bugs(0.35, 0, 200)
    rules = {"clock": "usage", "known": {"usage": usage}}
    tested, idle = verdict(issues, 200, **rules), verdict(issues, 565, **rules)
    if hours_a_day:
        assert idle.probability == pytest.approx(tested.probability, abs=0.1)
    else:
        assert (idle.state, idle.probability) == ("dormant", None)


@pytest.mark.parametrize(
    ("name", "counted"), [("bugzilla-keywords.csv", 120), ("gh-moved-to-issue-types.json", 70)]
)
def test_exports_that_were_once_called_reached(name, counted):
    result = miner.analyze(Path(__file__).parent / "cases" / name, target="6 bugs per 28 days")
    assert result.verdict.state != "reached"
    assert result.bugs == counted
