"""Files whose bugs could go out of sight: future rows, blank ends, states and pooled projects."""

import json
import os
from datetime import UTC, datetime, timedelta

import pytest

from miner._core.errors import InputError
from miner._core.history import History, Release
from miner._files.reader import read_history
from miner._files.side_files import with_side_files
from miner._settings.read_options import ReadOptions

NOW = datetime(2025, 6, 1, tzinfo=UTC)
DAYS = [datetime(2025, 3, day, 9, tzinfo=UTC) for day in range(13, 23)]
LISTED = "Key,Created\n" + "".join(f"W-{n},{day:%FT%TZ}\n" for n, day in enumerate(DAYS))


@pytest.fixture
def history(saved):
    return lambda text, **options: read_history(saved(text), ReadOptions(**options), NOW)


def test_a_row_dated_in_the_future_does_not_end_observation(history):
    found = history(LISTED + "W-99,2052-03-14T09:00Z\n")
    assert (len(found.issues), found.observed_until, found.truncated) == (10, DAYS[-1], False)
    assert found.notes == ("Skipped 1 row dated in the future: line 12.",)


def test_many_future_rows_make_the_history_incomplete(history):
    assert history(LISTED + "".join(f"W-9{n},2026-03-14T09:00Z\n" for n in range(4))).truncated


def test_a_time_just_ahead_suggests_a_zone(history):
    text = LISTED + "W-99,2025-06-01 08:00\n"
    assert "--timezone" in history(text).notes[0]
    assert len(history(text, timezone="Asia/Tokyo").issues) == 11


def test_a_file_of_future_rows_is_refused(history):
    with pytest.raises(InputError, match="all its issues are dated in the future"):
        history("Created\n2031-01-05\n2031-01-06\n")


@pytest.mark.parametrize("tail", ["2025-04-28,\n2025-05-05,-\n", "2025-06-02,0\n2025-06-09,0\n"])
def test_weeks_that_were_not_observed_are_no_quiet_end(history, tail):
    found = history(f"Week,Bugs\n2025-04-07,3\n2025-04-14,\n2025-04-21,0\n{tail}")
    assert (len(found.issues), found.observed_until) == (3, datetime(2025, 4, 21, tzinfo=UTC))
    assert "lines 5, 6" in found.notes[0]


@pytest.mark.parametrize(
    ("days", "end"), [(-9, NOW - timedelta(days=9)), (9, NOW), (-400, DAYS[-1])]
)
def test_a_complete_export_is_observed_until_it_was_saved(saved, days, end):
    path = saved(LISTED)
    os.utime(path, ((NOW + timedelta(days=days)).timestamp(),) * 2)
    assert read_history(path, ReadOptions(complete=True), NOW).observed_until == end


def test_an_export_that_says_it_is_cut_cannot_be_declared_complete(history):
    found = history(LISTED + "Showing 1 to 10 of 80 issues\n", complete=True)
    assert found.observed_until == DAYS[-1]


@pytest.mark.parametrize(
    ("columns", "rows", "states"),
    [
        ("Closed", ["2025-04-01", "", "0000-00-00", "####", "2052-04-01"], "TFF??"),
        ("Closed", ["", ""], "??"),
        ("Resolution", ["Fixed", "", "Unresolved"], "TFF"),
        ("State reason", ["not_planned", ""], "T?"),
        ("Status", ["Done", "New", "With the supplier"], "TF?"),
        ("Status,Closed", ["Reopened,2025-04-01", "Done,", "With the supplier,"], "FTF"),
    ],
)
def test_an_unknown_state_is_never_passed_off_as_open(history, columns, rows, states):
    found = history(f"Created,{columns}\n" + "".join(f"2025-03-14,{row}\n" for row in rows))
    assert [i.is_closed for i in found.issues] == [{"T": True, "F": False}.get(s) for s in states]
    dated = [bool(issue.closed_at) for issue in found.issues]
    assert dated == [row == "2025-04-01" for row in rows]


def jira(n, key, name):
    fields = {"created": f"{DAYS[n]:%FT%TZ}", "project": {"name": name}}
    return {"key": f"{key}-{n}", "fields": fields}


OWNERS = list(enumerate(["Kettle", "Toaster", "Kettle", "Kettle"]))
POOLED = {
    "a column": "ID,Product,Opened\n" + "".join(f"1,{p},{DAYS[n]}\n" for n, p in OWNERS),
    "keys": "Key,Created\n" + "".join(f"{p.upper()}-{n},{DAYS[n]}\n" for n, p in OWNERS),
    "jira's json": json.dumps([jira(n, p[:3].upper(), p) for n, p in OWNERS]),
    "counts": "Date,Project,Bugs\n" + "".join(f"{DAYS[n]:%F},{p},1\n" for n, p in OWNERS),
}


@pytest.mark.parametrize("text", POOLED.values(), ids=POOLED)
def test_several_projects_are_named_and_one_can_be_chosen(history, text):
    (note,) = (note for note in history(text).notes if "--file-project" in note)
    assert "2 projects: 'kettle', 'toaster'" in note.lower()
    toaster = history(text, project="toaster")
    assert [issue.opened_at.day for issue in toaster.issues] == [DAYS[1].day]
    assert toaster.observed_until == toaster.issues[0].opened_at
    with pytest.raises(InputError, match=r"no project 'Mixer'. Give --file-project one of 'K"):
        history(text, project="Mixer")


def test_addresses_tell_repositories_apart(history):
    urls = ["a/b/issues/1", "a/b/pull/2", "a/c/-/issues/1"]
    text = "URL,Created\n" + "".join(f"https://example.org/{url},{DAYS[0]}\n" for url in urls)
    assert len(history(text, project="a/b").issues) == 2


def test_choosing_a_project_does_not_make_a_whole_export_look_cut(history):
    text = json.dumps({"total": 4, "issues": json.loads(POOLED["jira's json"])})
    assert not history(text, project="Toaster").truncated


def test_a_gh_export_without_types_says_which_field_to_add(history):
    record = {"number": 1, "createdAt": "2025-03-14T09:00:00Z", "labels": []}
    assert "issueType" in history(json.dumps([record])).notes[0]
    found = history(json.dumps([record | {"issueType": None}, record | {"number": 2}]))
    assert found.notes == ()


def test_types_are_found_by_their_values_however_few_the_bugs(history):
    kinds = ["Story", "Task", "Epic"] * 7 + ["Bug"]
    found = history("Created,Class\n" + "".join(f"2025-03-14,{kind}\n" for kind in kinds))
    assert [issue.type for issue in found.issues] == kinds


def test_a_sheet_of_test_runs_is_not_a_list_of_bugs(history):
    text = "Case,Date Tested,Result\nT1,2025-03-14,Passed\nT2,2025-03-15,Fail\n"
    with pytest.raises(InputError, match=r"'Result' shows that it lists tests.*opened=2"):
        history(text)
    assert len(history(text.replace("Passed", "Fail")).issues) == 2


def test_releases_that_are_not_out_are_planned(saved):
    text = "name,date,released\n1.0,2025-03-01,\n1.1,2025-05-01,false\n2.0,2025-09-01,\n3.0,,\n"
    tracker = History([], None, planned=[Release(name, NOW) for name in ("1.0", "2.0", "2.1")])
    found = with_side_files(tracker, ReadOptions(), saved(text), None, NOW)
    assert [release.name for release in found.releases] == ["1.0"]
    planned = [(release.name, release.released_at.month) for release in found.planned]
    assert planned == [("1.1", 5), ("2.1", 6), ("2.0", 9)]
