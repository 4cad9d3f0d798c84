"""A project with no fresh verdict says so once, whatever the cause, and again when it recovers."""

import os
from datetime import timedelta
from threading import Event

import pytest

from miner._core.errors import StoppedError
from miner._service.night import run_night
from miner._service.publish import publish
from miner._service.silence import report_failed_refit, unfinished_projects
from miner._service.status import due_refits
from tests.support.rig import ANN, BOB, TARGET

REACHED = f"widgets: target reached ({TARGET})"
LOST = f"widgets: target lost ({TARGET})"
SILENT, RECOVERED = "widgets: verdict has gone stale", "widgets: verdict has recovered"
GOOD, BAD = "version,released_at\n1.0,2025-01-10\n", "version,released_at\n1.0,2025-01-10\n2,soon\n"


@pytest.fixture
def releases(rig):
    rig.project["releases_file"] = "releases.csv"
    path = rig.config.with_name("releases.csv")
    path.write_text(GOOD)
    return path


def last_text(rig):
    return rig.mail.mails[-1].message.get_body(("plain",)).get_content()


def test_a_bad_side_file_is_told_once_and_the_loss_that_it_hid_is_told_at_its_end(rig, releases):
    rig.night()
    releases.write_text(BAD)
    rig.night()
    assert rig.heard() == [REACHED, SILENT]
    assert "releases.csv" in last_text(rig)
    rig.pass_days(21, bugs=30)
    rig.night()
    releases.write_text(GOOD)
    assert rig.night() == []
    assert rig.heard() == [REACHED, SILENT, RECOVERED, LOST]
    assert [post["text"].splitlines()[0] for post in rig.hook.posts] == rig.heard()


def test_the_page_that_a_failed_refit_leaves_says_why_until_the_next_good_one(rig, releases):
    rig.night()
    for text in (BAD, BAD.replace("soon", "<b>")):
        releases.write_text(text)
        rig.night()
    page = rig.page("widgets")
    assert (page.count("Do not rely on this page"), "&lt;b&gt;" in page) == (1, True)
    releases.write_text(GOOD)
    rig.night()
    assert "Do not rely" not in rig.page("widgets")


def test_an_outage_is_told_once_however_its_cause_changes(rig, releases):
    rig.night()
    releases.unlink()
    rig.night()
    releases.write_text(GOOD)
    rig.tracker.outage = 401
    rig.pass_days(3)
    rig.night()
    rig.tracker.outage = None
    rig.night()
    assert rig.alerts() == ["reached", "stale", "recovered"]


def test_someone_who_joins_during_the_silence_hears_of_it(rig, releases):
    rig.night()
    releases.write_text(BAD)
    rig.night()
    rig.project["notify"] = [ANN, BOB]
    rig.night()
    assert (rig.heard(ANN), rig.heard(BOB)) == ([REACHED, SILENT], [SILENT])


def test_a_project_that_has_never_had_a_verdict_is_given_time(rig, releases):
    releases.write_text(BAD)
    rig.night()
    assert rig.heard() == []
    rig.pass_days(2)
    rig.night()
    releases.write_text(GOOD)
    rig.night()
    assert (rig.heard()[0], rig.alerts()) == (SILENT, ["stale", "recovered", "reached"])


def test_a_collection_that_never_ends_is_told_though_the_night_skips_it(rig):
    rig.night()
    for days in (1, 2, 1):
        rig.pass_days(days)
        run_night(rig.settings, rig.now, Event(), skip={"widgets"})
    assert rig.heard() == [REACHED, "widgets: bug data has gone stale"]


def cut_short(rig):
    """A night that ends before its first refit does, with nobody left to say why."""
    stop = Event()
    stop.set()
    with pytest.raises(StoppedError):
        run_night(rig.settings, rig.now, stop)


def test_a_dead_worker_is_told_for_the_projects_that_it_did_not_finish(rig):
    rig.night()
    assert unfinished_projects(rig.settings) == []
    cut_short(rig)
    (project,) = unfinished_projects(rig.settings)
    with rig.store() as store:
        report_failed_refit(store, rig.settings, project, "the worker process died.", rig.now)
    publish(rig.settings, rig.now, Event())
    assert "The worker process died." in last_text(rig)
    rig.night()
    assert rig.heard() == [REACHED, SILENT, RECOVERED]


@pytest.mark.parametrize(("times", "days", "is_told"), [(3, 1, True), (3, 0, False), (1, 5, False)])
def test_only_a_long_loop_of_restarts_is_told(rig, times, days, is_told):
    rig.night()
    for _ in range(times):
        cut_short(rig)
        rig.pass_days(days)
    rig.night()
    assert rig.heard() == [REACHED, *[SILENT, RECOVERED] * is_told]


class TestExport:
    @pytest.fixture
    def export(self, rig):
        del rig.project["api_url"]
        rig.project["source"] = "file:bugs.csv"
        path = rig.config.with_name("bugs.csv")

        def save(until=None):
            rows = [
                f"{issue.key},{issue.opened_at.isoformat()},{'Bug' if issue.labels else 'Task'}"
                for issue in rig.tracker.issues.values()
                if issue.opened_at <= (until or rig.now)
            ]
            path.write_text("\n".join(["id,created_at,type", *rows]))
            os.utime(path, (rig.now.timestamp(),) * 2)

        return save

    def test_data_that_ends_long_ago_is_not_told_as_reached(self, rig, export):
        rig.now += timedelta(600)
        export()
        rig.night()
        assert rig.alerts() == ["stale"]

    def test_current_data_is(self, rig, export):
        export()
        rig.night()
        assert rig.heard() == [REACHED]

    def test_an_export_cut_back_to_a_calm_time_is_not_told_as_reached(self, rig, export):
        calm = rig.now
        rig.pass_days(20, bugs=200)
        export()
        rig.night()
        rig.pass_days(3)
        export(until=calm)
        rig.night()
        assert rig.alerts() == ["stale"]
        assert "may be cut short" in rig.page("widgets")

    def test_an_export_that_is_saved_anew_with_nothing_new_is_told(self, rig, export):
        rig.pass_days(20, bugs=60)
        frozen = rig.now
        for _ in range(2):
            rig.pass_days(30, bugs=90)
            export(until=frozen)
            rig.night()
        assert rig.heard() == [SILENT]
        assert "the data ends on 20 Oct 2025" in last_text(rig)
        assert due_refits(rig.settings, rig.now) == []
        export()
        rig.night()
        assert rig.heard() == [SILENT, RECOVERED]
