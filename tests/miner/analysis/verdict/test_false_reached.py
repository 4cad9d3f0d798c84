"""Each way in which few bugs could pass for reliability."""

from dataclasses import replace
from datetime import timedelta

import pytest

from miner._analysis import analyze_history
from miner._core.history import History, Issue, Release
from miner._settings.rules import Rules
from tests.miner.analysis.histories import (
    TARGET,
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

BUSY = bugs(1.0, 0, 200) + work(0, 200)
FADED = bugs(fading(), 0, 300) + work(0, 300)


def nightly(whole, day):
    rules, limit = Rules(target=TARGET), timedelta(2)
    return analyze_history(whole, rules, name="p", now=at(day), stale_after=limit)


def test_time_since_the_last_collection_does_not_count_as_quiet():
    result = nightly(history(BUSY, 200, collected_at=at(200)), 300)
    assert (result.verdict.state, result.verdict.probability) == ("stale", None)
    assert result.as_of == at(200)


def test_a_target_is_not_reached_on_old_data():
    whole = history(FADED, 300, collected_at=at(300))
    assert [nightly(whole, day).verdict.state for day in (301, 303)] == ["reached", "stale"]


def test_a_first_collection_that_is_not_complete_gives_no_verdict():
    assert nightly(History(BUSY, None), 400).verdict.state == "stale"


def test_a_holiday_is_not_reliability():
    issues = BUSY + bugs(1.0, 235, 280, 1) + work(235, 280)
    assert "reached" not in states(issues, range(200, 280, 2), target="16 bugs per 28 days")


def test_nor_is_the_morning_after_when_only_other_work_is_back():
    said = verdict(BUSY + stream(600, 259.95, 260, is_pull_request=True), 260)
    assert said.state == "too_early"
    assert "only just come back" in said.reason


def test_one_mistyped_year_does_not_add_a_quiet_one():
    said = verdict([*bugs(1.0, 0, 200), Issue("slip", at(565), labels=("bug",))], 565)
    assert said.state == "too_early"
    assert "--as-of" in said.reason


def test_a_holiday_ahead_does_not_meet_a_target():
    pause = {"start": at(201).date(), "end": at(226).date()}
    result = analyze(BUSY, 200, clock={"pauses": [pause]})
    assert result.forecast.quantiles[0.9] <= 8
    assert result.verdict.state == "not_converging"


def test_an_abandoned_project_is_dormant():
    said = verdicts(BUSY, [230, 300, 600, 2000])
    assert {each.state for each in said} == {"dormant"}
    assert "all activity has stopped" in said[0].reason


def test_the_same_silence_counts_while_other_issues_go_on():
    assert verdict(BUSY + stream(1.0, 0, 300, 1, type="Task"), 300).state == "reached"


def test_a_source_of_bugs_alone_says_that_it_cannot_show_abandonment():
    assert any("holds only bugs" in note for note in analyze(bugs(1.0, 0, 100), 100).notes)


@pytest.mark.parametrize("lag", [10, 45, 100])
def test_labels_that_lag_do_not_meet_a_target(lag):
    ideas = stream(0.5, 0, 200, 1, labels=("enhancement",))
    issues = [
        issue._replace(labels=()) if issue.opened_at > at(200 - lag) else issue
        for issue in BUSY + ideas
    ]
    result, labelled = analyze(issues, 200), analyze(BUSY + ideas, 200)
    assert result.verdict.state == "not_converging"
    assert result.forecast.mean == pytest.approx(labelled.forecast.mean, rel=0.25)
    assert any("untriaged" in note for note in result.notes)


@pytest.mark.parametrize("waiting", [("area/core",), ("area/new", "needs-triage")])
def test_an_area_label_does_not_make_an_issue_triaged(waiting):
    issues = [
        issue._replace(
            labels=waiting if issue.opened_at > at(140) else (*issue.labels, "area/core")
        )
        for issue in BUSY + stream(1.0, 0, 200, 1, labels=("enhancement",))
    ]
    assert analyze(issues, 200).forecast.mean == pytest.approx(28, rel=0.25)


@pytest.mark.parametrize("lag", [10, 60, 150])
def test_a_severity_that_lags_does_not_meet_a_target(lag):
    issues = [
        issue._replace(severity="" if issue.opened_at > at(200 - lag) else "High")
        for issue in bugs(1.0, 0, 200, labels=("bug", "ui")) + stream(1.0, 0, 200, 1, type="Task")
    ]
    result = analyze(issues, 200, bugs={"severities": "high"})
    assert result.forecast.mean == pytest.approx(28, rel=0.25)


def test_a_bulk_filing_holds_the_verdict_back_for_a_month():
    haul = [Issue(f"h{n}", at(250 + n / 1e4), labels=("bug",)) for n in range(60)]
    assert states(FADED + haul, [249, 250.1, 270, 290]) == [
        "reached",
        *["too_early"] * 2,
        "reached",
    ]


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ({"release": "9.9"}, "release 9.9"),
        ({"release": "latest"}, "no release date"),
        ({"bugs": {"severities": "blokker"}}, "severity blokker"),
        ({"bugs": {"components": "kore"}}, "component kore"),
        ({"bugs": {"labels": "bugg"}}, "types and labels"),
    ],
)
def test_a_filter_that_matches_nothing_is_named(rules, named):
    said = verdict(BUSY, 200, **rules)
    assert said.state == "too_early"
    assert named in said.reason


def test_a_near_miss_is_suggested():
    assert '"1.9.0"' in verdict(bugs(1.0, 0, 50, versions=("1.9.0",)), 50, release="1.9").reason


def test_a_release_that_nobody_uses_yet():
    issues = BUSY + bugs(0.08, 0, 200, 1, versions=("3.0",))
    said = verdict(issues, 200, release="3.0")
    assert said.state == "too_early"
    assert "few people use it" in said.reason


def test_a_release_that_has_only_just_come_out():
    issues = bugs(fading(), 0, 300, versions=("3.0",)) + work(0, 300)

    def out_since(day):
        return verdict(issues, 300, release="3.0", known={"releases": [Release("3.0", at(day))]})

    assert out_since(200).state == "reached"
    assert out_since(295).state == "too_early"


def test_an_import_does_not_pass_for_a_rate_that_then_fell():
    imported = [Issue(f"i{n}", at(0.5 + n / 1e5), labels=("bug",)) for n in range(900)]
    result = analyze(imported + BUSY, 90)
    assert result.verdict.state == "not_converging"
    assert result.remaining is None
    assert result.forecast.mean == pytest.approx(28, rel=0.3)
    assert any("import" in note for note in result.notes)


def test_a_truncated_export_cannot_reach_a_target():
    assert verdict(FADED, 300, known={"truncated": True}).state == "too_early"


def test_an_export_of_closed_issues_cannot_reach_it_on_its_last_months():
    slow = [issue._replace(closed_at=issue.opened_at + timedelta(90)) for issue in BUSY]
    whole = history(slow + stream(1.0, 0, 290, 1, type="Task"), 290)
    assert nightly(whole, 290).verdict.state == "reached"
    assert "only closed issues" in nightly(replace(whole, closed_only=True), 290).verdict.reason
