import csv
import io
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._core.errors import InputError
from miner._core.history import Issue
from miner._files.reader import read

MOMENT = datetime(2025, 3, 14, 17, 6, tzinfo=UTC)
HEADER = "Key,Summary,Status,Created\n"


def rows(numbers, status=None):
    return "".join(
        f"W-{n},Case {n},{status or ('Open', 'Done')[n % 2]},2025-03-14T{n // 60:02}:{n % 60:02}Z\n"
        for n in numbers
    )


def keys(history):
    return [issue.key for issue in history.issues]


TRACKERS = {
    "azure devops": (
        "ID,Work Item Type,Title,State,Reason,Tags,Created By,Changed Date,Created Date,Severity\n"
        '"7","Bug","Crash","Closed","Duplicate","ui; p1","A","","3/14/2025 5:06:00 PM","2 - High"',
        {
            "key": "7",
            "type": "Bug",
            "resolution": "Duplicate",
            "labels": ("ui", "p1"),
            "severity": "2 - High",
        },
    ),
    "bugzilla": (
        '"Bug ID","Component","Status","Resolution","Summary","Changed","Opened","Severity"\n'
        '7,"UI","NEW"," ---","Crash","2025-09-01 09:00:00","2025-03-14 17:06:00","major"',
        {"key": "7", "type": "bug", "resolution": "", "is_closed": False, "components": ("UI",)},
    ),
    "jira": (
        "Summary,Issue id,Issue key,Priority,Custom field (Severity),Custom field (Created),"
        "Created,Resolution,Affects Version/s,Affects Version/s,Fix Version/s,Component/s\n"
        'Crash,10007,W-7,High,S1,01/Jan/20,14/Mar/25 17:06,Unresolved,"2.0, beta",2.1,3.0,UI',
        {
            "key": "W-7",
            "severity": "S1",
            "versions": ("2.0, beta", "2.1"),
            "milestones": ("3.0",),
            "resolution": "",
        },
    ),
    "jira in german": (
        "Zusammenfassung;Vorgangsschlüssel;Vorgangstyp;Status;Lösung;Erstellt;"
        "Betrifft Version(en)\nCrash;W-7;Fehler;Geschlossen;Duplikat;14/Mär/25 5:06 PM;2,0",
        {
            "key": "W-7",
            "type": "Fehler",
            "resolution": "Duplikat",
            "versions": ("2.0",),
            "is_closed": True,
        },
    ),
    "redmine": (
        "#,Tracker,Status,Subject,Category,Target version,Start date,Created,Closed\n"
        "7,Bug,Rejected,Crash,UI,2.0,01/01/2020,03/14/2025 05:06 PM,03/15/2025 05:06 PM",
        {
            "key": "7",
            "type": "Bug",
            "resolution": "Rejected",
            "components": ("UI",),
            "milestones": ("2.0",),
        },
    ),
    "mantis": (
        "Id,Priority,Severity,Product Version,Date Submitted,Updated,Summary,Status,Resolution\n"
        "0000007,normal,crash,2.0,2025-03-14 17:06,2025-09-01,Crash,assigned,open",
        {"severity": "crash", "versions": ("2.0",), "resolution": "", "is_closed": False},
    ),
    "trac": (
        "id,summary,status,type,milestone,time,changetime\n"
        "7,Crash,new,defect,2.0,2025-03-14 17:06:00,2025-09-01 09:00:00",
        {"key": "7", "type": "defect", "milestones": ("2.0",)},
    ),
    "monorail": (
        '"ID","Pri","Type","Status","Summary","AllLabels","Opened","OpenedTimestamp"\n'
        '"7","2","Bug","WontFix","Crash","Pri-2, Type-Bug","Mar 14, 2025 10:06:00","1741971960"',
        {
            "type": "Bug",
            "labels": ("Pri-2", "Type-Bug"),
            "resolution": "WontFix",
            "is_closed": True,
        },
    ),
    "monorail through a spreadsheet": (
        "ID,Summary,Opened,OpenedTimestamp\n7,Crash,14/03/2025 17:06,1.74E+09",
        {"key": "7"},
    ),
    "github through pandas": (
        ",id,number,title,labels,milestone.created_at,created_at,html_url,type\n"
        "0,991,7,Crash,\"[{'id': 1, 'name': 'a, b'}]\",2020-01-01,2025-03-14 17:06:00+00:00,"
        "https://example.org/a/b/pull/7,NaN",
        {"key": "7", "labels": ("a, b",), "is_pull_request": True, "type": ""},
    ),
    "a tester's own sheet": (
        "Ref,Title,Class,Retested on,Date first detected\n"
        "7,Crash,Defect,2025-09-01,2025-03-14 17:06",
        {"type": "Defect"},
    ),
    "markdown": (
        "| Key | Title | Created |\n|---|:--|--:|\n| W-7 | Crash | 2025-03-14 17:06 |",
        {"key": "W-7"},
    ),
    "aligned text": (
        "Key   Title   Created\n---   -----   -------\nW-7   Crash   2025-03-14 17:06",
        {"key": "W-7"},
    ),
}


@pytest.mark.parametrize(("text", "fields"), TRACKERS.values(), ids=TRACKERS)
def test_each_trackers_columns_are_recognised(reading, text, fields):
    (issue,) = reading(text).issues
    assert issue == issue._replace(opened_at=MOMENT, title="Crash", **fields)


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-14T17:06Z\n2025-03-15T17:06Z",
        "Mar 14, 2025 17:06\nMar 15, 2025 17:06\n",
        '"Mar 14, 2025 17:06"\n"Mar 15, 2025 17:06"\n',
        "# Exported: 2018-12-05\nCrashes\n14.03.2025 17:06\n\n15.03.2025 17:06\n",
        "1,2025-03-14 17:06\n2,2025-03-15 17:06\n",
        '["2025-03-14T17:06Z", "2025-03-15T17:06Z"]',
    ],
)
def test_a_plain_list_of_dates_is_a_history(reading, text):
    history = reading(text)
    assert [issue.opened_at for issue in history.issues] == [MOMENT, MOMENT.replace(day=15)]
    assert len(set(keys(history))) == 2


@pytest.mark.parametrize(
    "text",
    [
        "Updated\n2025-03-14\n2025-03-15\n",
        "Key,Title,Reopened on,Due\nW-1,Crash,2025-03-14,2025-03-15\n",
        "Ticket,Last seen,Owner\n1,2025-03-14,\n2,2025-03-15,\n",
        "Numer,Opis,Zmieniono\n1,Awaria,2025-03-14\n",
        "7\tOPEN\tCrash\tbug\t2025-03-14T17:06:00Z\n",  # `gh issue list` prints the last change
    ],
)
def test_no_other_date_stands_in_for_the_opening_date(reading, text):
    with pytest.raises(InputError, match="--column opened="):
        reading(text)


def test_columns_can_be_named_by_header_or_number(reading):
    text = "Raport\nNumer,Opis,Kiedy,Rodzaj\n7,Awaria,2025-03-14T17:06Z,usterka\n"
    history = reading(text, columns={"opened": " kiedy", "key": "Numer", "type": "4"})
    assert history.issues == [Issue("7", MOMENT, type="usterka")]
    with pytest.raises(InputError, match=r"no column 'Gdy'.*'Numer', 'Opis'"):
        reading(text, columns={"opened": "Gdy"})


def test_exports_joined_end_to_end_may_each_have_their_own_columns(reading):
    history = reading(
        "Key,Labels,Created\nW-1,a,2025-03-14T17:06Z\n"
        "\ufeffKey,Labels,Labels,Created\nW-2,b,c,2025-03-14T17:06Z\n"
    )
    assert [issue.labels for issue in history.issues] == [("a",), ("b", "c")]
    assert history.notes == ()


def test_an_issue_in_two_pages_counts_once_in_its_latest_state(reading):
    history = reading(
        "Key,Status,Created,Updated\n"
        "W-1,Done,2025-03-14T17:06Z,2025-05-01\nW-1,Open,2025-03-14T17:06Z,2025-04-01\n"
    )
    assert [issue.is_closed for issue in history.issues] == [True]
    assert history.notes == ("Skipped 1 row repeating an earlier issue: line 3.",)


def test_two_projects_may_use_the_same_number(reading):
    history = reading("ID,Title,Created\n1,A,2025-03-14\n1,A,2025-03-15\n1,B,2025-03-14\n")
    assert len(set(keys(history))) == 3


def test_skipped_rows_are_counted_with_their_true_lines(reading):
    text = HEADER + 'W-0,"Two\nlines",Open,2025-03-14T01:00Z\n' + "W-1,Case,Open,never\n" * 7
    assert reading(text).notes[0] == (
        "Skipped 7 rows with no readable opening date: lines 4, 5, 6, 7, 8 and more."
    )


@pytest.mark.parametrize(
    ("bad_row", "count", "is_incomplete"),
    [("X,Case,Open,########\n", 9, True), ("X,Case,Open,?\n", 4, False), ("at main\n", 50, False)],
)
def test_many_issues_without_a_date_make_the_history_incomplete(
    reading, bad_row, count, is_incomplete
):
    assert reading(HEADER + rows(range(90)) + bad_row * count).truncated is is_incomplete


@pytest.mark.parametrize("title", ['"Save fails', '"Save" fails', 'A 5" screen', r'"An \"a\", b"'])
def test_a_stray_quote_swallows_no_rows(reading, title):
    text = f"{HEADER}W-0,{title},Open,2025-03-14T00:00Z\n{rows([1, 2])}"
    assert keys(reading(text + 'W-3,"a, b",Open,2025-03-14T05:00Z\n')) == [
        "W-0",
        "W-1",
        "W-2",
        "W-3",
    ]


def test_lines_keep_their_numbers_through_long_cells_and_stray_quotes(reading):
    log = 'W-900,"' + "at main\n" * 1700 + '",Open,2025-03-14T01:00Z\n'
    stray = 'W-901,"Case,Open,2025-03-14T01:00Z\n'
    history = reading(HEADER + rows(range(490)) + log + stray + rows(range(490, 800)) + "W,,,?\n")
    assert len(history.issues) == 802
    assert history.notes == ("Skipped 1 row with no readable opening date: line 2504.",)


def test_a_pasted_log_in_a_cell_is_no_obstacle(reading):
    log = "2025-01-01 00:00:00;ERROR;a;b;c;d\x00\n" * 20_000
    assert keys(reading(f'{HEADER}W-0,"{log}",Open,2025-03-14T00:00Z\n{rows([1])}')) == [
        "W-0",
        "W-1",
    ]


@pytest.mark.parametrize(
    "ending",
    [
        "W-9,Case 9,Op",
        'W-9,"Case\n9',
        "Showing 1 to 4 of 2,500 issues\n",
        "The results were truncated.",
    ],
)
def test_a_truncated_export_says_so(reading, ending):
    history = reading(HEADER + rows(range(4)) + ending)
    assert (len(history.issues), history.truncated) == (4, True)
    assert any("incomplete" in note for note in history.notes)


def test_truncated_pages_that_add_up_are_whole(reading):
    notice = "This file is truncated to 2 out of 4 total results.\n"
    history = reading(HEADER + rows([0, 1]) + notice + HEADER + rows([2, 3]))
    assert (len(history.issues), history.truncated) == (4, False)


def test_a_round_number_of_issues_is_suspect(reading):
    assert "exactly 1,000 issues" in reading(HEADER + rows(range(1000))).notes[0]
    assert reading(HEADER + rows(range(1001))).notes == ()


def test_an_export_of_one_state_is_pointed_out(reading):
    closed, opened = (reading(HEADER + rows(range(6), status)) for status in ("Done", "Open"))
    assert closed.closed_only
    assert "falsely quiet" in closed.notes[0]
    assert "only open" in opened.notes[0]
    assert not opened.closed_only
    assert not reading(HEADER + rows(range(6), "Done") + rows([7], "Waiting")).closed_only


def test_observation_ends_at_the_last_opening_and_not_at_a_later_closing(reading):
    assert reading("Created,Closed\n2025-03-14T17:06Z,2025-09-01\n").observed_until == MOMENT


def test_a_mistyped_year_is_pointed_out(reading):
    history = reading(HEADER + rows(range(6)) + "W-9,Case,Open,2032-03-14T00:00Z\n")
    assert "(line 8) is dated 2032-03-14" in history.notes[0]


@given(
    st.lists(st.text(st.characters(codec="utf-8"), max_size=40), min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
)
def test_no_description_disturbs_the_rows_around_it(tmp_path_factory, descriptions, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [("Key", "Description", "Created")]
        + [(f"W-{n}", cell, MOMENT) for n, cell in enumerate(descriptions)]
    )
    path = tmp_path_factory.getbasetemp() / "descriptions"
    path.write_bytes(text.getvalue().encode())
    assert read(path).issues == [Issue(f"W-{n}", MOMENT) for n in range(len(descriptions))]


@pytest.mark.parametrize(("step", "is_noted"), [(7, True), (100, False)])
def test_a_last_record_a_year_late_is_suspect_only_in_a_busy_history(reading, step, is_noted):
    days = [*range(0, 1400, step), 1400 + 350]
    history = reading("".join(f"{MOMENT + timedelta(days=day)}\n" for day in days))
    assert any("long after all the others" in note for note in history.notes) is is_noted
