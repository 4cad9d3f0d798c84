"""A database of each format, which every later version must carry on from.

Each is a rig's after two nights and a backfill. The target was reached, and lost three weeks later.
Bob's server refused the second night's mail, so his alert and his digest are still waiting.
"""

import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from email import message_from_bytes
from pathlib import Path

import pytest
from sqlite_utils import Database

from miner._core.history import Release
from miner._service.status import look_up
from miner._store.schema import migrations
from miner.reports.context import Summary
from tests.support.rig import ANN, BOB, NOW, Rig, collect_all

DATABASES = Path(__file__).parents[2] / "data/databases"
NIGHTS = {1: 36, 2: 38}  # by format
RELEASE = Release("v1.0", NOW - timedelta(200))
PLANNED = Release("v2.0", datetime(2026, 3, 1, tzinfo=UTC))


@pytest.fixture(params=NIGHTS, ids="format-{}".format)
def stored_format(request):
    return request.param


@pytest.fixture
def rig(tmp_path, stored_format):
    with Rig(tmp_path) as rig:
        rig.project["notify"] = [ANN, BOB]
        rig.tracker.releases = [RELEASE, PLANNED]
        rig.pass_days(21, bugs=30)
        copy = shutil.copy(DATABASES / f"format-{stored_format}.db", tmp_path / "miner.db")
        with closing(sqlite3.connect(copy)) as old, old:
            moved = f"github:acme/widgets at {rig.tracker.api_url}"  # the port differs each time
            old.execute("UPDATE histories SET identity = ?", [moved])
        yield rig


def test_everything_in_it_can_be_read(rig, stored_format):
    with rig.store() as store:
        history = store.history(store.find_history(rig.settings.projects[0].address.identity))
        nights, (summary,) = store.nights("widgets"), store.summaries()
        unsent = [(late.kind, late.recipient, late.tries) for late in store.unsent()]
        assert store.last_night() == history.observed_until == history.collected_at == rig.now

    def facts(issues):
        return {(one.key, one.opened_at, one.labels, one.is_pull_request) for one in issues}

    assert facts(history.issues) == facts(rig.tracker.issues.values())
    assert (history.releases, history.archived) == ((RELEASE,), False)
    assert history.planned == (PLANNED,) * (stored_format > 1)
    assert {bool(issue.uid) for issue in history.issues} == {stored_format > 1}
    said = [(row.night.as_of, row.night.bugs) for row in nights if not row.replayed]
    assert (len(nights), said) == (NIGHTS[stored_format], [(NOW, 150), (rig.now, 180)])
    assert Summary.from_json(summary).bugs == 180
    assert rig.alerts() == ["reached", "lost"]
    assert unsent == [("lost", BOB, 1), ("digest", BOB, 1)]
    (status,) = look_up(rig.settings, [], rig.now).as_json()
    assert "450 Mailbox busy" in status["unsent"][0]["error"]


def test_a_night_on_it_sends_what_was_waiting_and_nothing_twice(rig):
    with rig.store() as store:
        waiting = message_from_bytes(store.body(store.unsent()[0].message_id))
    rig.pass_days(1, bugs=2)
    assert rig.night() == []
    (mail,) = rig.mail.mails
    assert (mail.recipients, mail.message["Message-ID"]) == ([BOB], waiting["Message-ID"])
    assert (rig.alerts(), rig.hook.posts) == (["reached", "lost"], [])
    assert {issue.key for issue in rig.issues()} == set(rig.tracker.issues)
    assert all("since" in ask.query for ask in rig.tracker.requests if ask.path.endswith("/issues"))


def test_within_a_week_every_issue_has_its_id_and_plans_are_known(rig):
    rig.pass_days(7)
    collect_all(rig.settings, rig.now)
    with rig.store() as store:
        history = store.history(store.find_history(rig.settings.projects[0].address.identity))
    assert sorted(issue.key for issue in history.issues if issue.uid) == sorted(rig.tracker.issues)
    assert history.planned == (PLANNED,)


def test_there_is_a_database_of_every_format():
    with closing(Database(memory=True)) as empty:
        steps = {step.name.replace("_", "-") for step in migrations.pending(empty)}
    assert (
        steps == {path.stem for path in DATABASES.glob("*.db")} == {f"format-{n}" for n in NIGHTS}
    )
