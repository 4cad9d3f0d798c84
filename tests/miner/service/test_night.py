from threading import Event

import pytest

from miner._alerts.trial import send_trial
from miner._core.errors import StoppedError
from miner._service.night import refit_projects, run_night
from tests.support.rig import ANN, BOB, TARGET, fading
from tests.support.trackers import GitHub

REACHED = f"widgets: target reached ({TARGET})"
LOST = f"widgets: target lost ({TARGET})"


def test_a_good_night_writes_pages_alerts_once_and_pings_every_time(rig):
    assert rig.night() == []
    assert rig.night() == []
    assert rig.heard() == [REACHED]
    assert [REACHED in post["text"] for post in rig.hook.posts] == [True]
    assert rig.monitor.pings == 2
    assert "Target reached" in rig.page()
    assert "Target reached" in rig.page("widgets")
    with rig.store() as store:
        assert store.last_night() == rig.now
    assert b"s3cr3t" not in (rig.folder / "miner.db").read_bytes()


def test_a_burst_of_bugs_loses_the_target(rig):
    rig.night()
    rig.pass_days(21, bugs=30)
    rig.night()
    assert rig.heard() == [REACHED, LOST]
    assert "Target lost" in rig.page()


def test_a_lost_target_stays_on_the_index_when_the_night_is_run_again(rig):
    rig.night()
    rig.pass_days(21, bugs=30)
    rig.night()
    rig.night()
    assert "Target lost" in rig.page()


def test_a_long_outage_is_told_once_and_so_is_its_end(rig):
    rig.night()
    rig.tracker.outage = 401
    for _ in range(2):
        rig.pass_days(3)
        assert "the last collection failed" in rig.night()[0]
    rig.tracker.outage = None
    assert rig.night() == []
    assert rig.alerts() == ["reached", "stale", "recovered"]
    assert ["reached" in subject for subject in rig.heard()] == [True, False, False]
    assert rig.monitor.pings == 2


def test_a_source_that_never_answers_is_told_once_it_is_overdue(rig):
    rig.tracker.outage = 401
    rig.night()
    assert rig.heard() == []
    rig.pass_days(3)
    rig.night()
    assert rig.alerts() == ["stale"]


def test_a_project_that_fails_does_not_keep_another_from_its_alert(rig):
    rig.projects.insert(0, rig.project | {"name": "gadgets", "releases_file": "absent.csv"})
    (problem,) = rig.night()
    assert problem.startswith("gadgets: the refit failed")
    assert "absent.csv" in rig.page()
    assert (rig.heard(), rig.monitor.pings) == ([REACHED], 0)


def test_pages_that_cannot_be_written_do_not_hold_back_the_alert(rig):
    rig.config.with_name("site").touch()
    assert any("cannot write the report" in problem for problem in rig.night())
    assert (rig.heard(), rig.monitor.pings) == ([REACHED], 0)


def test_a_verdict_is_not_stored_without_its_alert(rig):
    with rig.store() as store:
        store._write(
            "CREATE TRIGGER fails BEFORE INSERT ON deliveries BEGIN SELECT raise(FAIL, 'no'); END"
        )
        assert rig.night()
        assert (store.nights("widgets"), store.summaries(), rig.alerts()) == ([], [], [])
        store._write("DROP TRIGGER fails")
    assert rig.night() == []
    assert rig.heard() == [REACHED]


def test_a_new_source_starts_a_history_and_a_verdict_of_its_own(rig):
    rig.night()
    few = fading(rig.now)[:5]
    with GitHub(few, now=rig.now) as other:
        rig.project["api_url"] = other.api_url
        rig.night()
    assert [issue.key for issue in rig.issues()] == [issue.key for issue in few]
    assert "Target reached" not in rig.page()
    assert rig.heard() == [REACHED]


def test_a_skipped_project_that_has_no_verdict_yet_withholds_the_ping(rig):
    (problem,) = run_night(rig.settings, rig.now, Event(), skip={"widgets"})
    assert "not been analysed" in problem
    assert rig.monitor.pings == 0


def test_a_night_that_is_stopped_does_not_count_as_done(rig):
    rig.projects.append(rig.project | {"name": "gadgets"})
    stop = Event()
    with pytest.raises(StoppedError):
        run_night(rig.settings, rig.now, stop, progress=lambda name: stop.set())
    with rig.store() as store:
        assert store.last_night() is None


def test_a_mended_address_gets_the_alert_and_the_wrong_one_is_dropped(rig):
    rig.project["notify"] = [ANN, "bbo@example.org"]
    rig.mail.refusals["bbo@example.org"] = "550 No such user"
    assert "550 No such user" in rig.night()[0]
    assert "1 alert unsent" in rig.page()
    rig.project["notify"] = [ANN, BOB]
    settings = rig.settings
    assert refit_projects(settings, settings.projects, rig.now, Event()) == []
    assert rig.heard(ANN) == rig.heard(BOB) == [REACHED]
    assert "unsent" not in rig.page()
    assert rig.monitor.pings == 0


@pytest.mark.parametrize(("period", "digests"), [("nightly", 3), ("weekly", 2)])
def test_each_recipient_gets_one_digest_a_period_of_their_own_projects(rig, period, digests):
    rig.tables["mail"]["digest"] = period
    rig.project["target"] = "0 bugs per 1000 days"
    rig.projects.append(rig.project | {"name": "gadgets", "notify": [ANN, BOB]})
    rig.night()
    for days in (0, 1, 4):  # Wednesday again, Thursday, Monday
        rig.pass_days(days)
        rig.night()
    assert ["2 projects" in subject for subject in rig.heard(ANN)] == [True] * digests
    assert ["gadgets" in subject for subject in rig.heard(BOB)] == [True] * digests


def test_a_digest_that_was_held_up_gives_the_news_of_the_night_it_is_sent(rig):
    rig.tables["mail"]["digest"] = "weekly"
    rig.mail.stop()
    rig.tracker.outage = 401
    rig.night()
    rig.mail.start()
    rig.tracker.outage = None
    rig.pass_days(1)
    assert rig.night() == []
    assert rig.heard() == [REACHED, "Weekly digest, 2 Oct 2025: widgets, at target"]


def test_a_trial_goes_once_to_each_recipient_and_says_who_refused(rig):
    rig.projects.append(rig.project | {"name": "gadgets", "notify": [ANN, BOB]})
    rig.mail.refusals[BOB] = "550 No such user"
    trials = dict(send_trial(rig.settings, rig.now))
    assert {name: "550" in error for name, error in trials.items()} == {
        ANN: False,
        BOB: True,
        "webhook": False,
    }
    assert (len(rig.heard(ANN)), len(rig.hook.posts)) == (1, 1)
    assert not (rig.folder / "miner.db").exists()
