"""What a refit does before it alerts: reading the recent issues again, and looking for a surge."""

from datetime import timedelta
from threading import Event

from miner._core.history import Issue
from miner._service.night import run_night
from miner._service.status import due_refits
from tests.support.mail import HookServer
from tests.support.rig import TARGET, collect_all

REACHED = f"widgets: target reached ({TARGET})"


def refit_only(rig):
    return run_night(rig.settings, rig.now, Event())


def test_bugs_that_a_poll_misses_are_found_before_reached_is_told(rig):
    collect_all(rig.settings, rig.now)
    for number in range(30):  # moved in from elsewhere, with their old update times
        opened_at = rig.now - timedelta(5 + number * 0.7)
        rig.tracker.add(Issue(str(9000 + number), opened_at, updated_at=opened_at, labels=("bug",)))
    assert rig.night() == []
    assert rig.heard() == []
    assert "Target reached" not in rig.page()


def test_a_reached_post_says_how_many_severe_bugs_are_open(rig):
    opened_at = rig.now - timedelta(200)
    rig.tracker.add(Issue("9000", opened_at, "Eats files", labels=("bug", "P0"), is_closed=False))
    rig.night()
    assert "1 blocker" in rig.hook.posts[0]["text"]


def test_the_second_reading_uses_the_token_of_whichever_project_has_one(rig, monkeypatch):
    monkeypatch.setenv("WIDGETS_TOKEN", "s3cr3t")
    rig.tracker.token = "s3cr3t"
    rig.projects.append(rig.project | {"name": "gadgets", "token_env": "WIDGETS_TOKEN"})
    assert rig.night() == []
    assert len(rig.heard()) == 2


def test_a_standing_verdict_asks_the_tracker_nothing(rig):
    rig.night()
    asked = len(rig.tracker.requests)
    refit_only(rig)
    assert len(rig.tracker.requests) == asked


def test_reached_waits_for_the_second_reading_and_is_not_lost(rig):
    collect_all(rig.settings, rig.now)
    rig.tracker.outage = 401
    assert "its alert waits" in refit_only(rig)[0]
    assert (rig.heard(), rig.monitor.pings) == ([], 0)
    assert "its alert waits" in rig.page()
    assert "The last collection failed" in rig.page("widgets")
    assert due_refits(rig.settings, rig.now)
    rig.tracker.outage = None
    assert rig.night() == []
    assert rig.heard() == [REACHED]


def test_a_long_wait_is_told_once_though_collection_goes_on(rig):
    for _ in range(4):
        rig.tracker.outage = None
        collect_all(rig.settings, rig.now)
        rig.tracker.outage = 401
        refit_only(rig)
        rig.pass_days(1)
    assert rig.heard() == ["widgets: verdict has gone stale"]
    rig.tracker.outage = None
    rig.night()
    assert rig.alerts() == ["stale", "recovered", "reached"]


def surge_subjects(rig):
    return [subject for subject in rig.heard() if "surge" in subject]


def test_a_surge_is_told_once_and_only_where_it_is_switched_on(rig):
    rig.tables["alerts"] = {"surges": True}
    rig.projects.append(rig.project | {"name": "gadgets", "surges": False})
    rig.pass_days(4, bugs=30)
    rig.night()
    rig.pass_days(2, bugs=30)
    rig.night()
    assert surge_subjects(rig) == ["widgets: surge in bugs (30 in 7 days)"]
    assert "30 bugs came in the 7 days to 5 Oct 2025" in rig.hook.posts[0]["text"]


def test_existing_settings_bring_no_surge_alert(rig):
    rig.pass_days(4, bugs=30)
    rig.night()
    assert rig.heard() == []


def test_each_project_posts_to_its_own_chat_and_one_that_is_down_holds_up_nothing(rig, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HookServer() as shared, HookServer() as own:
        rig.tables["chat"] = {"url": shared.url}
        chat = {"chat.url": f"mmost://{own.host}/s3cr3t"}
        rig.projects.append(rig.project | {"name": "gadgets"} | chat)
        own.status = 503
        (problem,) = rig.night()
        assert "Mattermost answered 503" in problem
        assert (len(rig.heard()), len(rig.hook.posts)) == (2, 2)
        assert "1 alert unsent" in rig.page()
        own.status = 200
        assert rig.night() == []
    for server, name in ((shared, "widgets"), (own, "gadgets")):
        assert [post["text"].partition(":")[0] for post in server.posts] == [name]
    assert b"s3cr3t" not in (rig.folder / "miner.db").read_bytes()
