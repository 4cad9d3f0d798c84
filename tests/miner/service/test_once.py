import os
import signal
from contextlib import suppress
from pathlib import Path

import pytest

from miner._service.collectors import LARGE_FILE
from tests.miner.service.harness import MET, eventually, mail_table, project, quiet_history


def test_a_short_rate_limit_is_waited_out_and_a_shared_source_read_once(site, tracker, hook):
    tracker.token = "s3cr3t"
    tracker.faults = [tracker.rate_limit(3)]
    site.configure(
        project("anonymous", tracker),
        project("known", tracker, token_env="A_TOKEN"),
        ping={"url": hook.url},
    )
    run = site.start("--once", A_TOKEN="s3cr3t")
    assert run.exit_code() == 0, run.log
    assert (site.has_page("anonymous"), site.has_page("known"), hook.pings) == (True, True, 1)
    assert sum(request.path.endswith("/releases") for request in tracker.requests) == 1


def test_a_long_rate_limit_fails_the_run_and_no_other_project(site, tracker, other_tracker, mail):
    other_tracker.outage = other_tracker.rate_limit(3600)
    site.configure(
        project("limited", other_tracker),
        project("widgets", tracker, target=MET, notify="ann@example.org"),
        mail=mail_table(mail),
    )
    run = site.start("--once")
    assert (run.exit_code(), len(mail.mails)) == (1, 1)
    assert "rate limit lasts until" in run.log


def test_a_missing_token_is_a_wrong_setting(site, tracker):
    site.configure(project("widgets", tracker, token_env="A_TOKEN"))
    run = site.start("--once", A_TOKEN="")
    assert (run.exit_code(), tracker.requests) == (2, [])
    assert "A_TOKEN" in run.log


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can make this mistake")
def test_root_does_not_run_on_the_services_database(site, tracker):
    site.configure(project("widgets", tracker))
    site.note_night()
    os.chown(site.database, 65534, 65534)
    run = site.start("--once")
    assert (run.exit_code(), tracker.requests) == (2, [])
    assert "Run as that user" in run.log


def test_a_refit_that_kills_its_worker_holds_up_no_other_project(site, tracker, mail):
    os.mkfifo(pipe := site.folder / "releases.csv")  # its reader waits here to be killed
    site.configure(
        project("greedy", tracker, releases_file=pipe.name),
        project("widgets", tracker, target=MET, notify="ann@example.org"),
        mail=mail_table(mail),
    )
    run = site.start("--once")

    def has_ended():
        # Opening fails while nobody is reading.
        with suppress(OSError), os.fdopen(os.open(pipe, os.O_WRONLY | os.O_NONBLOCK), "wb"):
            for children in Path(f"/proc/{run.process.pid}/task").glob("*/children"):
                for worker in children.read_text().split():
                    os.kill(int(worker), signal.SIGKILL)
                    # While it is dying, the pipe would open again, and the next worker be hit.
                    eventually(lambda worker=worker: not Path("/proc", worker).exists())
        return run.process.poll() is not None

    run.until(has_ended)
    assert (run.exit_code(), len(mail.mails), bool(site.last_night())) == (1, 1, True), run.log
    assert "greedy: the refit failed: the worker process died" in run.log


def test_a_large_export_is_collected_too(site):
    padding = "x" * (LARGE_FILE // 100)
    rows = (f"{i.key},{i.opened_at.isoformat()},Bug,{padding}\n" for i in quiet_history())
    (site.folder / "bugs.csv").write_text("id,created_at,type,description\n" + "".join(rows))
    site.configure({"name": "lab", "source": "file:bugs.csv"})
    run = site.start("--once")
    assert (run.exit_code(), site.has_page("lab")) == (0, True), run.log
