import os
from datetime import timedelta

import pytest

from miner._service.status import due_refits, look_up, rules_text
from miner._settings.loading import load
from tests.support.rig import ANN, collect_all


@pytest.fixture
def reached(rig):
    rig.project["notify"] = []
    rig.night()
    return rig


def standing(rig, later=timedelta(0)):
    """Its state, whether a release may go ahead, and whether it is refitted before the night."""
    settings, now = rig.settings, rig.now + later
    status = look_up(settings, [], now)
    (row,) = status.as_json()
    assert (row["forecast"] is None) == (row["verdict"]["probability"] is None)
    return row["verdict"]["state"], not status.shortfall(), bool(due_refits(settings, now))


def test_a_verdict_stands_until_its_data_is_stale_whichever_way_the_clock_has_moved(reached):
    assert standing(reached, timedelta(hours=47)) == ("reached", True, False)
    assert standing(reached, timedelta(hours=49)) == ("stale", False, True)
    assert standing(reached, -timedelta(hours=49)) == ("stale", False, True)


def test_fresh_data_does_not_vouch_for_an_old_analysis(reached):
    reached.pass_days(3, bugs=30)
    collect_all(reached.settings, reached.now)
    assert standing(reached) == (None, False, True)


def test_a_verdict_lasts_until_the_next_night_however_soon_data_goes_stale(reached):
    reached.tables["schedule"] = {"stale_after": "3h"}
    reached.pass_days(1)
    collect_all(reached.settings, reached.now)
    assert standing(reached) == ("reached", True, False)


def test_a_verdict_does_not_outlive_its_settings(reached):
    for change in (
        {"target": "0 bugs per 28 days"},
        {"confidence": 0.99},
        {"source": "github:a/b"},
    ):
        reached.projects = [reached.project | change]
        assert standing(reached) == (None, False, True)


def test_going_back_to_earlier_settings_does_not_bring_back_their_verdict(reached):
    reached.projects = [reached.project | {"target": "0 bugs per 280 days"}]
    reached.night()
    reached.projects = [reached.project]
    assert standing(reached) == (None, False, True)


def test_a_failed_refit_shuts_the_gate_until_one_succeeds(reached):
    with reached.store() as store:
        store.note_refit_error("widgets", "out of memory")
    assert standing(reached) == ("reached", False, True)
    reached.night()
    assert standing(reached) == ("reached", True, False)


def test_a_new_recipient_need_not_wait_for_the_night(reached):
    reached.project["notify"] = [ANN]
    assert standing(reached) == ("reached", True, True)


def test_a_stale_project_is_refitted_when_it_recovers_and_not_before(rig):
    rig.tracker.outage = 401
    rig.night()
    assert standing(rig) == ("stale", False, False)
    rig.tracker.outage = None
    collect_all(rig.settings, rig.now)
    assert standing(rig) == (None, False, True)


def test_a_new_export_puts_the_old_verdict_aside(rig):
    def export(at):
        bugs = [issue for issue in rig.tracker.issues.values() if issue.labels]
        path = rig.config.with_name("bugs.csv")
        path.write_text("id,created_at\n" + "".join(f"{i.key},{i.opened_at}\n" for i in bugs))
        os.utime(path, (at.timestamp(), at.timestamp()))

    rig.projects = [{"name": "widgets", "source": "file:bugs.csv", "target": "50 bugs per 28 days"}]
    export(rig.now - timedelta(hours=1))
    rig.night()
    assert standing(rig) == ("reached", True, False)
    export(rig.now)
    collect_all(rig.settings, rig.now)
    assert standing(rig) == (None, False, True)


def test_settings_are_the_same_from_whichever_folder_they_are_loaded(rig):
    rig.project["releases_file"] = "releases.csv"
    ways = (rig.config, rig.folder / ".." / "rig" / "miner.toml")
    assert len({rules_text(load(way).projects[0]) for way in ways}) == 1
