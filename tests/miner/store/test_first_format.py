"""A database of the first format, which every later version must carry on from.

It is a rig's after two nights and a backfill. The target was reached, and lost three weeks later.
Bob's server refused the second night's mail, so his alert and his digest are still waiting.
"""

import shutil
import sqlite3
from contextlib import closing
from datetime import timedelta
from email import message_from_bytes
from pathlib import Path

import pytest

from miner._core.history import Release
from miner._service.status import look_up
from miner.reports.context import Summary
from tests.support.rig import ANN, BOB, NOW, Rig

FIXTURE = Path(__file__).parents[2] / "data/databases/format-1.db"
RELEASE = Release("v1.0", NOW - timedelta(200))


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as rig:
        rig.project["notify"] = [ANN, BOB]
        rig.tracker.releases = [RELEASE]
        rig.pass_days(21, bugs=30)
        with closing(sqlite3.connect(shutil.copy(FIXTURE, tmp_path / "miner.db"))) as old, old:
            moved = f"github:acme/widgets at {rig.tracker.api_url}"  # the port differs each time
            old.execute("UPDATE histories SET identity = ?", [moved])
        yield rig


def test_everything_in_it_can_be_read(rig):
    with rig.store() as store:
        history = store.history(store.find_history(rig.settings.projects[0].address.identity))
        nights, (summary,) = store.nights("widgets"), store.summaries()
        unsent = [(late.kind, late.recipient, late.tries) for late in store.unsent()]
        assert store.last_night() == history.observed_until == history.collected_at == rig.now

    def facts(issues):
        return {(one.key, one.opened_at, one.labels, one.is_pull_request) for one in issues}

    assert facts(history.issues) == facts(rig.tracker.issues.values())
    assert history.releases == (RELEASE,)
    said = [(row.night.as_of, row.night.bugs) for row in nights if not row.replayed]
    assert (len(nights), said) == (36, [(NOW, 150), (rig.now, 180)])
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
