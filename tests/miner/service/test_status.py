import os
from datetime import timedelta
from threading import Event

import pytest

from miner._service.rules_text import rules_text
from miner._service.status import due_refits, look_up
from miner._settings.loading import load
from miner._store.locks import RUN, held
from tests.miner.service.harness import miner
from tests.support.rig import ANN, collect_all


@pytest.fixture
def reached(rig):
    rig.project["notify"] = []
    rig.night()
    return rig


def state_of(rig, later=timedelta(0)):
    """Its state, whether a release may go ahead, and whether it is refitted before the night."""
    settings, now = rig.settings, rig.now + later
    status = look_up(settings, [], now)
    (row,) = status.as_json()
    assert (row["forecast"] is None) == (row["verdict"]["probability"] is None)
    return row["verdict"]["state"], not status.shortfall(), bool(due_refits(settings, now))


def test_a_verdict_stands_until_its_data_is_stale_whichever_way_the_clock_has_moved(reached):
    assert state_of(reached, timedelta(hours=47)) == ("reached", True, False)
    assert state_of(reached, timedelta(hours=49)) == ("stale", False, True)
    assert state_of(reached, -timedelta(hours=49)) == ("stale", False, True)


def test_fresh_data_does_not_vouch_for_an_old_analysis(reached):
    reached.pass_days(3, bugs=30)
    collect_all(reached.settings, reached.now)
    assert state_of(reached) == (None, False, True)


def test_a_verdict_lasts_until_the_next_night_however_soon_data_goes_stale(reached):
    reached.tables["schedule"] = {"stale_after": "3h"}
    reached.pass_days(1)
    collect_all(reached.settings, reached.now)
    assert state_of(reached) == ("reached", True, False)


def test_a_verdict_does_not_outlive_its_settings(reached):
    for change in (
        {"target": "0 bugs per 28 days"},
        {"confidence": 0.99},
        {"source": "github:a/b"},
    ):
        reached.projects = [reached.project | change]
        assert state_of(reached) == (None, False, True)


def test_going_back_to_earlier_settings_does_not_bring_back_their_verdict(reached):
    reached.projects = [reached.project | {"target": "0 bugs per 280 days"}]
    reached.night()
    reached.projects = [reached.project]
    assert state_of(reached) == (None, False, True)


def test_a_failed_refit_shuts_the_gate_until_one_succeeds(reached):
    with reached.store() as store:
        store.note_refit_error("widgets", "out of memory")
    assert state_of(reached) == ("reached", False, True)
    reached.night()
    assert state_of(reached) == ("reached", True, False)


def test_a_refit_that_gives_no_verdict_takes_the_last_one_down(rig):
    rig.project["releases_file"] = "releases.csv"
    rig.config.with_name("releases.csv").write_text("name,date\nv1,2025-01-01\n")
    rig.night()
    rig.config.with_name("releases.csv").unlink()
    rig.night()
    assert state_of(rig) == ("stale", False, True)


def test_a_new_recipient_need_not_wait_for_the_night(reached):
    reached.project["notify"] = [ANN]
    assert state_of(reached) == ("reached", True, True)


def test_a_stale_project_is_refitted_when_it_recovers_and_not_before(rig):
    rig.tracker.outage = 401
    rig.night()
    assert state_of(rig) == ("stale", False, False)
    rig.tracker.outage = None
    collect_all(rig.settings, rig.now)
    assert state_of(rig) == (None, False, True)


def test_a_new_export_puts_the_old_verdict_aside(rig):
    def export(at):
        bugs = [issue for issue in rig.tracker.issues.values() if issue.labels]
        path = rig.config.with_name("bugs.csv")
        path.write_text("id,created_at\n" + "".join(f"{i.key},{i.opened_at}\n" for i in bugs))
        os.utime(path, (at.timestamp(), at.timestamp()))

    rig.projects = [{"name": "widgets", "source": "file:bugs.csv", "target": "50 bugs per 28 days"}]
    export(rig.now - timedelta(hours=1))
    rig.night()
    (status,) = look_up(rig.settings, [], rig.now).statuses
    assert (status.summary.state, status.needs_refit) == ("stale", False)  # its data ends long ago
    rig.projects[0]["file.complete"] = True
    export(rig.now - timedelta(hours=1))
    rig.night()
    assert state_of(rig) == ("reached", True, False)
    export(rig.now)
    collect_all(rig.settings, rig.now)
    assert state_of(rig) == (None, False, True)


def test_settings_are_the_same_from_whichever_folder_they_are_loaded(rig):
    rig.project["releases_file"] = "releases.csv"
    ways = (rig.config, rig.folder / ".." / "rig" / "miner.toml")
    assert len({rules_text(load(way).projects[0]) for way in ways}) == 1


def test_status_says_when_the_daemon_or_the_timer_has_stopped(reached):
    def error(hours=0):
        return look_up(reached.settings, [], reached.now + timedelta(hours=hours)).service_error

    assert error(hours=25) == ""
    assert "the last nightly run was" in error(hours=27)
    with reached.store() as store:
        store.note_start(reached.now, is_daemon=True)
        with held(store.path, RUN, stop=Event()):
            assert error() == ""
        assert "not running" in error()
        assert "not running" in miner("status", "-c", reached.config).stdout
        store.note_start(reached.now, is_daemon=False)
    assert error() == ""
