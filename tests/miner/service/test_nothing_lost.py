"""Each mishap must leave the same issues and alerts as a night without it."""

import random
from datetime import timedelta
from itertools import product

import pytest

from miner._trackers.retry import Retry
from tests.support.crashes import PHASES, eventful_nights, fill_disk, kill
from tests.support.rig import Rig

YEAR = timedelta(365)


def assert_undisturbed(rig, alerts=("reached",)):
    assert {issue.key for issue in rig.issues()} == set(rig.tracker.issues)
    assert rig.alerts() == list(alerts)
    assert len(rig.heard()) == len(rig.hook.posts) == len(alerts)


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    with Rig(tmp_path_factory.mktemp("crashes") / "rig") as rig:
        yield next(eventful_nights(rig))


@pytest.mark.parametrize(
    ("phase", "fault"), [*product(PHASES, [kill]), ("collect", fill_disk), ("send", fill_disk)]
)
def test_a_kill_or_a_full_disk_loses_nothing(night, phase, fault):
    assert [alert.kind for alert in night.undisturbed["alerts"]] == ["reached"]
    night.disturb(night.point(phase, random.Random(fault.__name__)), fault)


@pytest.fixture
def impatience(monkeypatch):
    monkeypatch.setattr(Retry, "retry_pauses", (0, 0, 0, 0))
    monkeypatch.setattr(Retry, "silence", 1.5)


@pytest.mark.usefixtures("impatience")
@pytest.mark.parametrize("fault", [503, "hang", "cut", "cut-cleanly"])
def test_a_reply_that_fails_once_is_asked_for_again(rig, fault):
    rig.tracker.faults = [None, fault]
    assert rig.night() == []
    assert rig.tracker.faults == []
    assert_undisturbed(rig)


@pytest.mark.usefixtures("impatience")
def test_bugs_filed_while_the_tracker_is_down_are_told_once_it_is_back(rig):
    rig.night()
    rig.tracker.stop()
    rig.pass_days(1, bugs=30)
    assert "could not be reached" in rig.night()[0]
    assert (rig.alerts(), rig.monitor.pings) == (["reached"], 1)
    rig.tracker.start()
    assert rig.night() == []
    assert_undisturbed(rig, ["reached", "lost"])


def test_half_a_history_gives_no_verdict_and_the_next_night_makes_it_whole(rig):
    rig.tracker.on_request = lambda request: 401 if len(rig.tracker.requests) > 2 else None
    assert rig.night()
    assert 0 < len(rig.issues()) < len(rig.tracker.issues)
    assert rig.alerts() == []
    rig.tracker.on_request = lambda request: None
    assert rig.night() == []
    assert_undisturbed(rig)


def test_alerts_outlast_an_outage_of_mail_and_webhook_and_arrive_in_order(rig):
    rig.mail.stop()
    rig.hook.status = 503
    assert len(rig.night()) == 2
    rig.pass_days(21, bugs=30)
    rig.night()
    assert "2 alerts unsent" in rig.page()
    rig.mail.start()
    rig.hook.status = 200
    assert rig.night() == []
    assert_undisturbed(rig, ["reached", "lost"])
    assert ["reached" in subject for subject in rig.heard()] == [True, False]


@pytest.mark.parametrize("error", [YEAR, -timedelta(21)], ids=["ahead", "back"])
def test_a_clock_that_jumps_and_is_mended_changes_no_alert(rig, error):
    rig.night()
    rig.pass_days(21, bugs=30)
    rig.night(clock_error=error)
    assert rig.alerts() == ["reached", "lost"]
    rig.pass_days(1, bugs=2)
    assert rig.night() == []
    assert_undisturbed(rig, ["reached", "lost"])


@pytest.mark.parametrize("error", [YEAR, -timedelta(21)], ids=["ahead", "back"])
def test_a_wrong_clock_on_the_first_night_finds_no_quiet_that_is_not_there(rig, error):
    rig.pass_days(21, bugs=30)
    rig.night(clock_error=error)
    assert_undisturbed(rig, [])
