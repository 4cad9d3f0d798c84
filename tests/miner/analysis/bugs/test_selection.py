import pytest

from miner._analysis.bugs.rule import COUNTED, REASONS
from miner._analysis.bugs.selection import Ledger
from miner._analysis.bugs.vocabulary import means_bug, means_duplicate, means_invalid
from miner._core.history import Issue
from miner._settings.rules import BugRules
from tests.miner.analysis.histories import analyze, at, bugs, fading, stream, work


@pytest.mark.parametrize(
    "label",
    ["Bug", "Defect", "type: bug", "kind/bug", "C-bug", "regression", "crash", "I-crash", "🐛 bug",
     "Type-Defect", "bug: not confirmed", "Fehler", "Ошибка", "バグ", "Błąd"],
)  # fmt: skip
def test_labels_that_mark_a_bug(label):
    assert means_bug(label)


@pytest.mark.parametrize(
    "label",
    ["debug", "debugger", "not a bug", "not-a-bug", "enhancement", "bug bounty", "", "bugzilla",
     "area: crash", "crash reporter", "regression tests", "fault tolerance", "error handling"],
)  # fmt: skip
def test_labels_that_do_not(label):
    assert not means_bug(label)


@pytest.mark.parametrize(
    ("resolution", "invalid", "duplicate"),
    [
        ("Invalid", True, False),
        ("Not A Problem", True, False),
        ("Won't fix (Intended behavior)", True, False),
        ("WORKSFORME", True, False),
        ("Rejected", True, False),
        ("resolution: duplicate", False, True),
        ("Won't Fix", False, False),
        ("stale", False, False),
        ("not_planned", False, False),
        ("duplicate code", False, False),
    ],
)
def test_resolutions(resolution, invalid, duplicate):
    assert (means_invalid(resolution), means_duplicate(resolution)) == (invalid, duplicate)


def fate(rules=None, release=None, **fields):
    issues = [Issue("1", at(0), **fields), Issue("2", at(1), type="Bug")]
    selection = Ledger(issues, BugRules(**rules or {}), release).until(at(1).timestamp())
    return "counted" if selection.reasons[0] == COUNTED else REASONS[selection.reasons[0]]


@pytest.mark.parametrize(
    ("fields", "rules", "expected"),
    [
        ({"labels": ("bug",), "is_pull_request": True}, {}, "pull_request"),
        ({"title": "Bug: crash on start"}, {}, "other_type"),
        ({"type": "Bug", "resolution": "Duplicate"}, {}, "duplicate"),
        ({"type": "Bug", "resolution": "Duplicate"}, {"count_duplicates": True}, "counted"),
        ({"labels": ("bug", "invalid"), "is_closed": True}, {}, "invalid"),
        ({"labels": ("bug", "question"), "is_closed": False}, {}, "counted"),
        ({"type": "Bug", "resolution": "Won't Fix"}, {}, "counted"),
        ({"type": "Bug", "resolution": "Won't Fix"}, {"invalid": "won't fix"}, "invalid"),
        ({"labels": ("bug", "flaky")}, {"ignore_labels": "Flaky"}, "ignored_label"),
        ({"labels": ("broken",)}, {"labels": "broken"}, "counted"),
        ({"labels": ("bug",)}, {"labels": "broken"}, "other_type"),
        ({"type": "Task"}, {"count_all": True}, "counted"),
        ({"type": "Bug", "severity": "Minor"}, {"severities": "major"}, "other_severity"),
        ({"type": "Bug", "labels": ("P1",)}, {"severities": "p1"}, "counted"),
        ({"type": "Bug", "components": ("UI",)}, {"components": "core"}, "other_component"),
    ],
)
def test_the_rule_and_its_settings(fields, rules, expected):
    assert fate(rules, **fields) == expected


@pytest.mark.parametrize("field", ["versions", "labels", "milestones"])
def test_a_release_is_a_version_a_label_or_a_milestone(field):
    assert fate(release="2.0", type="Bug", **{field: ("v2.0",)}) == "counted"
    assert fate(release="2.0", type="Bug", **{field: ("2.0.1",)}) == "other_release"


def test_nothing_vanishes_unreported():
    duplicates, ideas = (
        bugs(0.2, 0, 60, 1, resolution="duplicate"),
        stream(1, 0, 60, 2, type="Idea"),
    )
    issues = bugs(1, 0, 60) + duplicates + ideas + work(0, 60)
    result = analyze(issues, 60)
    assert result.bugs + sum(result.excluded.values()) == len(issues)
    assert result.excluded["duplicate"] == len(duplicates)
    assert result.excluded["other_type"] == len(ideas)


def test_where_few_issues_are_marked_all_count_and_a_note_says_so():
    issues = stream(2, 0, 60) + bugs(0.04, 0, 60)
    result = analyze(issues, 60)
    assert result.bugs == len(issues)
    assert any("all issues are counted" in note for note in result.notes)


@pytest.mark.parametrize("kind", ["Story", "Sub-task", "Epic", "New Feature", "Aufgabe"])
def test_planned_work_is_never_a_bug_however_few_the_bugs(kind):
    found = bugs(0.04, 0, 60, type="Bug")
    result = analyze(stream(2, 0, 60, type=kind) + found, 60)
    assert result.bugs == len(found)
    assert not any("all issues are counted" in note for note in result.notes)


def test_where_no_type_says_bug_all_count_but_planned_work():
    problems = stream(1, 0, 60, type="Problem")
    assert analyze(problems + stream(1, 0, 60, 1, type="Task"), 60).bugs == len(problems)


def test_a_keyword_that_describes_some_bugs_does_not_make_them_the_only_ones():
    issues = stream(1, 0, 60) + stream(0.3, 0, 60, 1, labels=("regression",))
    assert analyze(issues, 60).bugs == len(issues)


def test_a_project_that_runs_out_of_bugs_keeps_its_rule():
    found = bugs(fading(60, 20), 0, 400)
    result = analyze(found + stream(4, 0, 400, 1, labels=("enhancement",)), 400)
    assert (result.bugs, result.verdict.state) == (len(found), "reached")
