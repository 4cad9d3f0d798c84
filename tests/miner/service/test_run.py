"""The daemon as systemd and an admin meet it."""

import re
import signal
import socket
from datetime import UTC, datetime, timedelta
from pathlib import Path
from threading import Event

import pytest
from click.testing import CliRunner

from miner._cli import main
from miner._service.collection import collect_project
from miner._settings.loading import load
from tests.miner.service.harness import MET, mail_table, project

ANN = {"target": MET, "notify": ["ann@example.org"]}


def test_a_first_start_collects_reports_and_alerts_and_then_stays_light(site, tracker, mail, hook):
    tracker.token = "s3cr3t-token"
    (site.folder / "secrets_github").write_text(tracker.token)
    site.configure(
        project("widgets", tracker, token_file="secrets/github", **ANN),
        mail=mail_table(mail),
        ping={"url": hook.url},
        schedule={"collect_every": "1s"},
    )
    daemon = site.start(CREDENTIALS_DIRECTORY=str(site.folder), WATCHDOG_USEC="600000")
    daemon.until(lambda: hook.pings)
    asked = len(tracker.requests)
    daemon.until(lambda: len(tracker.requests) > asked + 3)
    daemon.until_told("WATCHDOG=1", 3)
    daemon.until_told("STATUS=1 project; next night")
    assert not re.search("/(scipy|PIL)/", Path(f"/proc/{daemon.process.pid}/maps").read_text())

    beside = CliRunner().invoke(main, ["status", "-c", site.path, "--require", "reached"])
    assert beside.exit_code == 0, beside.output
    second = site.start("--once")
    assert second.exit_code() == 1
    assert "another `miner run` is already running" in second.log

    assert daemon.stop() == 0
    assert (daemon.notices[0], "STOPPING=1" in daemon.notices) == ("READY=1", True)
    assert (len(mail.mails), hook.pings, site.has_page("widgets")) == (1, 1, True)
    assert "reached" in mail.subjects[0]
    assert "s3cr3t" not in daemon.log


def test_a_night_runs_at_its_time_and_not_before(site, tracker):
    night = datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=5)
    site.configure(project("widgets", tracker), schedule={"nightly_at": f"{night:%H:%M:%S}"})
    site.note_night(night - timedelta(hours=20))
    site.start().until(lambda: site.last_night() > night - timedelta(hours=20))
    assert site.last_night() >= night


def test_a_missed_night_is_made_up_from_fresh_data(site, tracker, mail):
    site.configure(project("widgets", tracker, **ANN), mail=mail_table(mail))
    settings, long_ago = load(site.path), datetime.now(UTC) - timedelta(days=9)
    tracker.now = long_ago
    collect_project(settings, settings.projects[0], clock=lambda: long_ago, stop=Event())
    site.note_night(long_ago)
    tracker.now = None
    site.start().until(lambda: site.last_night() > long_ago)
    assert ["reached" in subject for subject in mail.subjects] == [True]  # and none says "stale"


def test_troubled_projects_do_not_delay_a_sound_one(
    site, tracker, other_tracker, mail, hook, tmp_path
):
    def trouble(request):
        faults = {"silent": "hang", "limited": tracker.rate_limit(3600), "refused": 401}
        return next((fault for name, fault in faults.items() if name in request.path), None)

    tracker.on_request, other_tracker.outage = trouble, "hang"
    troubled = [
        project(name, tracker) | {"source": f"github:acme/{name}"}
        for name in ("silent", "limited", "refused")
    ]
    # A rate limit holds for all who ask with the same token.
    (tmp_path / "token").write_text("its-own")
    troubled[1]["token_file"] = str(tmp_path / "token")
    dead = [project(f"dead{n}", other_tracker) | {"source": f"github:a/{n}"} for n in range(20)]
    site.configure(
        *dead,
        *troubled,
        project("widgets", tracker, **ANN),
        mail=mail_table(mail),
        ping={"url": hook.url},
    )
    daemon = site.start()
    daemon.until(lambda: mail.mails)
    daemon.until_told("24 projects; 2 not collected")
    assert "rate limit lasts until" in daemon.log
    assert (site.has_page("widgets"), hook.pings) == (True, 0)
    assert daemon.stop() == 0


def test_a_rate_limit_is_left_alone_until_it_ends(site, tracker):
    asked = []
    tracker.on_request = lambda request: asked.append(datetime.now(UTC))
    tracker.faults = [tracker.rate_limit(15)]
    ends = datetime.now(UTC) + timedelta(seconds=13)
    site.configure(project("widgets", tracker), schedule={"collect_every": "1s"})
    site.start().until(lambda: len(asked) > 1)
    assert asked[1] > ends


def test_sighup_takes_good_settings_and_keeps_them_over_bad_ones(site, tracker, other_tracker):
    other_tracker.outage = tracker.outage = 401
    site.configure(project("first", tracker))
    daemon = site.start()
    daemon.until(lambda: tracker.requests)
    site.configure(project("second", other_tracker), schedule={"collect_every": "1s"})
    daemon.reload()
    daemon.until(lambda: other_tracker.requests)
    assert "RELOADING=1" in daemon.notices

    for text, words in {
        "schedule.collect_evry = 1": "Did you mean collect_every?",
        "": "there is no project",
        f'storage.database = "other.db"\n{site.path.read_text()}': "needs a restart",
    }.items():
        site.path.write_text(text)
        daemon.reload()
        assert words in daemon.log
    daemon.until_told("new settings refused")
    first, second = len(tracker.requests), len(other_tracker.requests)
    daemon.until(lambda: len(other_tracker.requests) > second + 1)
    assert len(tracker.requests) == first


@pytest.mark.parametrize(("arguments", "code"), [([], 0), (["--once"], 1)])
def test_a_signal_ends_a_wait(site, tracker, other_tracker, arguments, code):
    tracker.outage, other_tracker.outage = tracker.rate_limit(110), "hang"
    site.configure(project("limited", tracker), project("silent", other_tracker))
    running = site.start(*arguments)
    running.until(lambda: "rate limit" in running.log and other_tracker.requests)
    assert running.stop(signal.SIGINT if arguments else signal.SIGTERM) == code
    assert "Traceback" not in running.log


def test_a_silent_mail_server_does_not_keep_the_daemon_from_stopping(site, tracker, mail):
    site.configure(project("widgets", tracker, **ANN), mail=mail_table(mail))
    mail.stop()
    with socket.create_server(("127.0.0.1", mail.port)) as silent:
        silent.settimeout(90)
        daemon = site.start()
        with silent.accept()[0]:
            assert daemon.stop() == 0
    assert "without waiting" in daemon.log
    mail.start()
    site.start().until(lambda: mail.mails)
    assert "reached" in mail.subjects[0]


def test_the_schedule_follows_a_clock_that_jumps(site, tracker):
    shift = site.folder / "shift"
    shift.write_text("0")
    tracker.outage = 401
    site.configure(project("widgets", tracker), schedule={"collect_every": "1s"})
    site.note_night()
    daemon = site.start(module="tests.miner.service.shifted", SHIFT=str(shift))
    daemon.until(lambda: tracker.requests)
    shift.write_text("-3600")
    daemon.until(lambda: "the clock jumped" in daemon.log)
    asked = len(tracker.requests)
    daemon.until(lambda: len(tracker.requests) > asked + 2)
    shift.write_text("86400")
    daemon.until(lambda: site.last_night() > datetime.now(UTC))


def test_the_watchdog_is_not_fed_while_work_is_stuck(site, tracker):
    tracker.outage = "hang"
    site.configure(project("widgets", tracker))
    daemon = site.start(module="tests.miner.service.impatient", WATCHDOG_USEC="300000")
    daemon.until_told("stuck while")
    fed = daemon.notices.count("WATCHDOG=1")
    for _ in range(3):  # each takes the main loop round once more
        daemon.reload()
    assert daemon.notices.count("WATCHDOG=1") == fed > 0
    assert "Restart miner" in daemon.log


def test_a_damaged_database_is_refused_before_systemd_hears_ready(site, tracker):
    site.configure(project("widgets", tracker))
    site.database.write_bytes(b"not a database" * 500)
    daemon = site.start()
    assert (daemon.exit_code(), daemon.notices, tracker.requests) == (1, [], [])
    assert site.database.read_bytes() == b"not a database" * 500
