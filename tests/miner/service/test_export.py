import csv
import io
import json

import pytest
from click.testing import CliRunner

from miner._cli import main
from miner._files.reader import read, read_history
from tests.support.shared import DATA

ISSUES = """\
Key,Summary,Type,Status,Resolution,Labels,Labels,Created
W-1,"=HYPERLINK(""x"")",Bug,Open,,"a, b",-c,2011-11-25T19:00Z
W-2,"Two
lines, é",Bug,Closed,Fixed,,,2011-11-25T20:00Z
W-3,Again,Bug,Closed,Duplicate,,,2011-11-26T10:00Z
W-4,Crash,Bug,Open,,,,2011-11-28T09:00Z
W-5,Wish,Story,Open,,,,2011-11-28T12:00Z
"""
SETTINGS = """
[[project]]
name = "widgets"
source = "file:widgets.csv"
target = "5 bugs per 28 days"
clock = {kind = "schedule", hours = "Mon-Fri 08:00-20:00"}

[[project]]
name = "gadgets"
source = "file:gadgets.csv"
"""


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def rows(result):
    assert result.exit_code == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout_bytes.decode("utf-8-sig"), newline="")))


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    (folder / "widgets.csv").write_text(ISSUES, "utf-8")
    (folder / "miner.toml").write_text(SETTINGS)
    assert run("backfill", "widgets", "-c", folder / "miner.toml").exit_code == 0
    return folder / "miner.toml"


def test_each_issue_says_whether_it_counted_and_no_cell_is_a_formula(config):
    issues = rows(run("export", "widgets", "-c", config))
    assert [row["excluded"] for row in issues] == ["", "", "duplicate", "", "other_type"]
    assert [row["counted"] for row in issues].count("true") == 3
    assert issues[0]["title"] == '\'=HYPERLINK("x")'


def test_exported_issues_read_back_as_they_were(config, tmp_path):
    assert run("export", "widgets", "-c", config, "--out", tmp_path / "new").exit_code == 0
    assert (
        read_history(tmp_path / "new" / "issues.csv").issues
        == read_history(config.with_name("widgets.csv")).issues
    )


def test_intervals_are_in_active_hours_and_can_be_fitted(config, tmp_path):
    run("export", "widgets", "-c", config, "--table", "intervals", "--out", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["intervals.csv"]
    log = read(tmp_path / "intervals.csv")
    assert (log.failures.times.tolist(), log.unit) == ([1, 2, 3], "hours")
    assert log.failures.end == 6


def test_another_clock_can_be_tried(config):
    intervals = rows(
        run("export", "widgets", "-c", config, "--table", "intervals", "--clock", "calendar")
    )
    assert [row["interval_hours"] for row in intervals[1:]] == ["1", "61"]
    assert float(intervals[2]["observed_hours"]) - float(intervals[2]["active_hours"]) == 3


def test_a_backfill_with_no_settings_is_exported_from_its_database(tmp_path):
    database, source = tmp_path / "own.db", DATA / "exports" / "gitlab.csv"
    backfill = run(
        "backfill",
        source,
        "--db",
        database,
        "--out",
        tmp_path,
        "--json",
        "--target",
        "5 bugs per 28 days",
    )
    assert len(rows(run("export", "--db", database))) == 10
    verdicts = rows(run("export", "--db", database, "--table", "verdicts"))
    assert [row["day"] for row in verdicts] == sorted(row["day"] for row in verdicts)
    assert {(row["project"], row["target"], row["replayed"]) for row in verdicts} == {
        (json.loads(backfill.stdout)["name"], "5 bugs per 28 days", "true")
    }


def test_a_project_with_nothing_stored_is_named_and_the_rest_exported(config):
    result = run("export", "-c", config)
    assert {row["project"] for row in rows(result)} == {"widgets"}
    assert "'gadgets'" in result.stderr


def test_an_unknown_project_is_refused_with_the_known_ones(config):
    result = run("export", "wigdets", "-c", config)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "'widgets', 'gadgets'" in result.stderr


def test_a_missing_database_is_not_created(tmp_path):
    assert run("export", "--db", tmp_path / "absent.db").exit_code != 0
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_made_is_explained(config):
    result = run("export", "-c", config, "--out", config / "tables")
    assert result.exit_code == 1
    assert "cannot write" in result.stderr
