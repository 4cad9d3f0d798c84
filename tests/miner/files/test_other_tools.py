"""The same three issues, as tools other than the known trackers write them."""

import csv
import io
import json
from datetime import UTC, datetime

import openpyxl
import pytest

from miner._files.side_files import read_releases, read_usage

OPENED = [datetime(2025, 3, day, 17, 6, tzinfo=UTC) for day in (14, 15, 16)]
ISO = [moment.isoformat() for moment in OPENED]
RECORDS = [{"id": n, "title": "Crash", "date_created": time} for n, time in enumerate(ISO)]
LINES = ["Key,Summary,Created", *(f'W-{n},"Crash, again",{time}' for n, time in enumerate(ISO))]


def table(header, row):
    return "\n".join([header, *map(row, OPENED)]) + "\n"


def in_one_column(lines, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=";", quoting=quoting).writerows([line] for line in lines)
    return text.getvalue()


SHAPES = {
    "trac": table("summary,time", lambda t: f"Crash,{t.timestamp() * 1e6:.0f}"),
    "oracle": table("TITLE,CREATED", lambda t: f"Crash,{t:%d-%b-%y %I.%M.%S.000000000 %p}"),
    "unix times": table("", lambda t: f"{t.timestamp():.0f}"),
    "compact dates": table("", lambda t: f"{t:%Y%m%d%H%M%S}"),
    "markdown fence": "\n".join(["```csv", *LINES, "```"]),
    "every line quoted": in_one_column(LINES, csv.QUOTE_ALL),
    "some lines quoted": in_one_column(LINES, csv.QUOTE_MINIMAL),
    "json with last commas": json.dumps(RECORDS).replace("}", ",}").replace("]", ",]"),
    "json lines with last commas": "\n".join(map(json.dumps, RECORDS)).replace("}", ", }"),
    "launchpad": json.dumps({"total_size": 3, "start": 0, "entries": RECORDS}),
    "unknown wrapper": json.dumps({"ok": True, "findings": RECORDS, "fields": ["id"]}),
    "elasticsearch": json.dumps({"took": 1, "hits": {"hits": [{"_source": r} for r in RECORDS]}}),
    "pandas by column": json.dumps({"id": {0: 7, 1: 8, 2: 9}, "created": dict(enumerate(ISO))}),
    "pandas split": json.dumps({"columns": ["id", "created"], "data": list(enumerate(ISO))}),
    "fogbugz": "<cases>{}</cases>".format(
        "".join(f"<case><opened>{time}</opened></case>" for time in ISO)
    ),
}


@pytest.mark.parametrize("name", SHAPES)
def test_each_shape_gives_the_same_issues(reading, name):
    history = reading(SHAPES[name])
    assert [issue.opened_at for issue in history.issues] == OPENED
    assert not history.truncated
    assert not any("Skipped" in note for note in history.notes)


def test_a_comma_before_a_bracket_stays_in_a_title(reading):
    record = RECORDS[0] | {"title": 'Crash on "[1,]" and {a,}'}
    assert reading(json.dumps([record])).issues[0].title == record["title"]


def test_many_broken_lines_of_json_make_the_history_incomplete(reading):
    assert reading("".join(f"{json.dumps(r)}\n" for r in RECORDS) + '{"id": 9, "ti\n' * 4).truncated


def test_csv_left_in_the_first_column_of_a_sheet_is_split(reading):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in LINES:
        book.active.append([line])
    book.save(file)
    found = [(issue.title, issue.opened_at) for issue in reading(file.getvalue()).issues]
    assert found == [("Crash, again", moment) for moment in OPENED]


@pytest.mark.parametrize("header", ["labels/{}/name", "labels.{}.name", "labels[{}].name"])
def test_a_list_flattened_into_numbered_columns_is_one_list(reading, header):
    text = f"created_at,{header.format(0)},{header.format(1)}\n{ISO[0]},ui,bug\n"
    assert reading(text).issues[0].labels == ("ui", "bug")


@pytest.mark.parametrize("status", ["closed-fixed", "Fix Released", "Resolved: Duplicate"])
def test_a_status_may_give_its_reason(reading, status):
    assert reading(f"Status,Created\n{status},{ISO[0]}\n").issues[0].is_closed


def test_side_files_may_hold_a_spreadsheets_day_numbers(saved):
    assert read_usage(saved("hours,date\n7.5,45730\n")) == {OPENED[0].date(): 7.5}
    (release,) = read_releases(saved("name,release date\n2.1,45730\n"))
    assert (release.name, release.released_at.date()) == ("2.1", OPENED[0].date())
