from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._core.history import Issue, Release
from miner._trackers import android_records as android
from miner._trackers import bugzilla, github, gitlab, jira

TEXT, TIME = "2024-03-01T13:00:00+01:00", datetime(2024, 3, 1, 12, tzinfo=UTC)
SECONDS = int(TIME.timestamp())
LEAST = {
    github: {"number": 7, "created_at": TEXT},
    gitlab: {"iid": 7, "created_at": TEXT},
    jira: {"key": "7", "fields": {"created": "2024-03-01T13:00:00.000+0100"}},
    bugzilla: {"id": 7, "creation_time": TEXT},
}


def read(tracker, **fields):
    if tracker is jira:
        return jira.read_issue({"key": "7", "fields": LEAST[jira]["fields"] | fields})
    return tracker.read_issue(LEAST[tracker] | fields)


@pytest.mark.parametrize("tracker", LEAST)
def test_a_number_and_an_opening_time_are_enough_and_nothing_else_is_made_up(tracker):
    assert read(tracker)._replace(type="") == Issue("7", TIME)


@pytest.mark.parametrize("tracker", LEAST)
def test_a_record_without_either_is_refused(tracker):
    for name in LEAST[tracker]:
        with pytest.raises(ValueError, match="a record has no"):
            tracker.read_issue(LEAST[tracker] | {name: None})


@pytest.mark.parametrize(
    ("tracker", "fields", "expected"),
    [
        (github, {"labels": ["bug", {"name": "ui"}, {}]}, {"labels": ("bug", "ui")}),
        (github, {"type": {"name": "Bug"}}, {"type": "Bug"}),
        (github, {"milestone": {"title": "2.0"}}, {"milestones": ("2.0",)}),
        (github, {"pull_request": {}}, {"is_pull_request": True}),
        (github, {"pull_request": {"html_url": "/pull/7"}}, {"is_pull_request": True}),
        (
            github,
            {"pull_request": {"html_url": None, "diff_url": None}},
            {"is_pull_request": False},
        ),
        (github, {"state": "closed", "state_reason": "duplicate"}, {"resolution": "duplicate"}),
        (
            github,
            {"state": "open", "state_reason": "reopened", "closed_at": TEXT},
            {"is_closed": False, "resolution": "", "closed_at": None},
        ),
        (
            github,
            {
                "issue_field_values": [
                    {"issue_field_name": "Effort", "single_select_option": {"name": "Low"}},
                    {"issue_field_name": "Priority", "single_select_option": {"name": "High"}},
                ]
            },
            {"severity": "High"},
        ),
        (gitlab, {"type": "ISSUE", "severity": "UNKNOWN"}, {"type": "", "severity": ""}),
        (gitlab, {"type": "INCIDENT", "severity": "LOW"}, {"type": "incident", "severity": "LOW"}),
        (gitlab, {"_links": {"closed_as_duplicate_of": "/3"}}, {"resolution": "duplicate"}),
        (gitlab, {"state": "closed", "moved_to_id": 3}, {"resolution": "moved", "is_closed": True}),
        (
            jira,
            {"status": {"name": "Rejected", "statusCategory": {"key": "done"}}},
            {"is_closed": True, "resolution": "Rejected"},
        ),
        (jira, {"resolution": {"name": "Fixed"}, "priority": None}, {"is_closed": True}),
        (bugzilla, {"severity": "major"}, {"type": "defect", "severity": "major"}),
        (bugzilla, {"severity": "enhancement"}, {"type": "enhancement"}),
        (bugzilla, {"type": "task", "severity": "--"}, {"type": "task", "severity": ""}),
        (bugzilla, {"version": "unspecified", "target_milestone": "---"}, {"versions": ()}),
        (bugzilla, {"version": ["1", "2"]}, {"versions": ("1", "2")}),
        (bugzilla, {"is_open": False, "cf_last_resolved": TEXT}, {"closed_at": TIME}),
        (bugzilla, {"is_open": True, "cf_last_resolved": TEXT}, {"closed_at": None}),
    ],
)
def test_fields_keep_the_trackers_meaning(tracker, fields, expected):
    issue = read(tracker, **fields)
    assert {name: getattr(issue, name) for name in expected} == expected


def test_a_saved_jira_record_links_to_the_site_it_came_from():
    record = LEAST[jira] | {"self": "https://example.org/jira/rest/api/2/issue/10001"}
    assert jira.read_issue(record).url == "https://example.org/jira/browse/7"


def test_a_github_release_is_dated_by_its_publication_and_a_draft_is_none():
    record = {"tag_name": "v1", "created_at": "2001-01-01T00:00:00Z", "published_at": TEXT}
    assert github.read_release(record | {"prerelease": True}) == Release("v1", TIME, True)
    assert github.read_release(record | {"draft": True}) is None
    assert github.read_release(record | {"published_at": None}) is None


def test_a_jira_version_without_a_date_is_none():
    assert jira.read_release({"name": "1.0", "released": True}) is None


def test_googles_arrays_are_read_by_position():
    state = [190923, 1, 10, 2, 1, "Crash", *[None] * 10, ["14"], ["15"]]
    record = [None, 7, state, None, [SECONDS, 5], [SECONDS], [SECONDS]]
    assert android.read_issue(record, "https://example.org") == Issue(
        "7",
        TIME,
        "Crash",
        "https://example.org/issues/7",
        updated_at=TIME,
        closed_at=TIME,
        is_closed=True,
        type="BUG",
        severity="S0",
        resolution="DUPLICATE",
        components=("190923",),
        versions=("14",),
        milestones=("15",),
    )


def test_googles_arrays_may_stop_short():
    issue = android.read_issue([None, 7, [190923, 2, 1], None, [SECONDS]])
    assert (issue.type, issue.is_closed, issue.severity) == ("FEATURE_REQUEST", False, "")


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.sampled_from(["", "x", "0001-01-01T00:00+14"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("name"), inner),
    max_leaves=3,
)
NAMES = (
    "labels type state state_reason milestone issue_field_values closed_at updated_at _links "
    "severity status resolution versions updated keywords is_open last_change_time"
)


@given(st.sampled_from(list(LEAST)), st.dictionaries(st.sampled_from(NAMES.split()), JSON))
def test_odd_values_give_text_or_a_value_error(tracker, fields):
    with suppress(ValueError):
        issue = read(tracker, **fields)
        words = (issue.type, issue.severity, issue.resolution, *issue.labels, *issue.versions)
        assert all(isinstance(word, str) for word in words)
