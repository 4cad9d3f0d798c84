"""Histories that format 1 stored wrongly are mended after an upgrade."""

import json
from contextlib import closing
from datetime import timedelta

import pytest
from sqlite_utils import Database

from miner._store import Store
from miner._store.schema import migrations
from miner._trackers.address import parse_source
from tests.miner.trackers.conftest import NOW, Trial
from tests.support.trackers import Android, Gitea, JiraCloud, made_up

YESTERDAY = (NOW - timedelta(days=1)).isoformat()


def store_in_format_1(path, address, issues, cursor):
    with closing(Database(path)) as old:
        migrations.apply(old, stop_before="format_2")
        cursor = {"swept_at": YESTERDAY, "until": YESTERDAY, **cursor}
        row = {"id": 1, "identity": address.identity, "cursor": json.dumps(cursor)}
        old.table("histories").insert(row | {"observed_until": YESTERDAY})
        blanks = dict.fromkeys(["title", "url", "type", "severity", "resolution"], "")
        blanks |= dict.fromkeys(["labels", "components", "versions", "milestones"], "[]")
        blanks |= {"history_id": 1, "is_pull_request": False, "sweep": 0}
        old.table("issues").insert_all(
            blanks | {"key": issue.key, "opened_at": issue.opened_at.isoformat()}
            for issue in issues
        )


def test_issues_that_were_doubled_by_a_change_of_key_become_one_again(tmp_path):
    issues = made_up(40)
    doubled = [one._replace(key=f"{key}-{one.key}") for key in ("WID", "NEW") for one in issues]
    with JiraCloud(issues) as tracker:
        tracker.project_key = "NEW"
        cursor = {"position": {"since": YESTERDAY}, "missing": 40}
        store_in_format_1(tmp_path / "old.db", parse_source(tracker.source), doubled, cursor)
        with Store.open(tmp_path / "old.db") as store:
            trial = Trial(tracker, store)
            trial.collect()
            assert (trial.stored, trial.history.truncated) == (trial.served, False)
            assert all(issue.uid for issue in trial.history.issues)


@pytest.mark.parametrize(
    ("kind", "source"),
    [(Android, "android:componentid:190923+ is:open"), (Gitea, "github:acme/widgets")],
)
def test_a_history_that_lacks_issues_is_distrusted_until_it_is_read_afresh(tmp_path, kind, source):
    with kind(made_up(40)) as tracker:
        address = parse_source(source, tracker.api_url)
        cursor = {"position": {"since": YESTERDAY}}
        store_in_format_1(tmp_path / "old.db", address, made_up(3), cursor)
        with Store.open(tmp_path / "old.db") as store:
            trial = Trial(tracker, store)
            trial.address = address
            assert trial.history.truncated
            trial.collect()
            assert (trial.stored, trial.history.truncated) == (trial.served, False)
