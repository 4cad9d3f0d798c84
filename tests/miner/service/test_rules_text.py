import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from miner._service.rules_text import rules_text
from miner._settings.loading import parse
from tests.support.shared import DATA

PROJECT = """
[[project]]
name = "a"
source = "file:/srv/bugs.csv"
target = "mtbf 40 hours"
release = "2.0"
timezone = "Europe/Berlin"
releases_file = "/srv/releases.csv"
clock = {hours = ["Mon-Thu 08:00-16:00"], pauses = [{start = 2025-01-01, end = 2025-01-03}]}
costs = {fix_before = 1, fix_after = 5, testing_per_day = 2}
bugs.labels = ["defect"]
file.date_order = "day-first"
file.columns = {opened = "Found"}
"""
STORED_BY_THE_FIRST_RELEASE = (
    '[{"bugs": {"components": [], "count_all": null, "count_duplicates": false, '
    '"ignore_labels": [], "invalid": null, "labels": ["defect"], "severities": [], "types": null}, '
    '"clock": {"holidays": null, "hours": [[[0, 1, 2, 3], 480, 960]], "kind": "schedule", '
    '"pauses": [{"end": "2025-01-03", "start": "2025-01-01"}], "usage_file": null}, '
    '"confidence": 0.9, "costs": {"fix_after": 5.0, "fix_before": 1.0, "testing_per_day": 2.0}, '
    '"models": ["goel-okumoto", "musa-okumoto", "s-shaped", "weibull", "jelinski-moranda"], '
    '"release": "2.0", "target": "MTBF 40 hours", "timezone": "Europe/Berlin"}, '
    '"/srv/releases.csv", {"columns": {"opened": "Found"}, "date_order": "day-first", '
    '"encoding": null, "sheet": null, "timezone": "Europe/Berlin"}]'
)


def text_with(line=""):
    return rules_text(parse(PROJECT + line, Path("miner.toml")).projects[0])


@pytest.mark.parametrize("line", ["", "file.complete = false", "bugs.severity_ranks = {}"])
def test_later_settings_at_their_defaults_change_no_stored_text(line):
    assert text_with(line) == STORED_BY_THE_FIRST_RELEASE


@pytest.mark.parametrize(
    "line",
    ["ship_date = 2026-03-01", "file.complete = true", 'bugs.severity_ranks = {blocker = ["P0"]}'],
)
def test_a_later_setting_that_is_used_changes_it(line):
    assert text_with(line) != STORED_BY_THE_FIRST_RELEASE


def test_the_released_database_still_matches_its_settings(rig):
    address = f"{(DATA / 'databases/format-1.db').as_uri()}?immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as released:
        stored = released.execute("SELECT rules FROM analyses").fetchall()
    assert stored == [(rules_text(rig.settings.projects[0]),)]
