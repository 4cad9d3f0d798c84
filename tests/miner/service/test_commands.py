"""`miner status` and `miner backfill`, which read the real clock."""

import json
import os
from datetime import UTC, datetime, timedelta
from pathlib import Path
from threading import Event

import pytest

from miner._core.errors import StoreError
from miner._service.backfill import find_project
from miner._service.collection import collect_project
from miner._service.status import due_refits
from miner._store.locks import held
from tests.miner.service.harness import miner
from tests.support.rig import ANN, TARGET, Rig


@pytest.fixture
def rig(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Rig(tmp_path / "rig", datetime.now(UTC).replace(microsecond=0)) as running:
        yield running


def status(rig):
    return json.loads(miner("status", "-c", rig.config, "--json").stdout)


def backfill(rig, *arguments, **options):
    source = (rig.tracker.source, "--api-url", rig.tracker.api_url, "--clock", "calendar")
    return miner("backfill", *source, "--models", "goel-okumoto", *arguments, **options)


def test_status_before_any_run_says_so_and_creates_nothing(rig):
    assert "not been analysed" in miner("status", "-c", rig.config).stdout
    result = miner("status", "-c", rig.config, "--json", "--require", "reached", code=3)
    (row,) = json.loads(result.stdout)
    assert (row["name"], row["verdict"]["state"], row["bugs"]) == ("widgets", None, None)
    assert list(rig.folder.iterdir()) == [rig.config]


def test_the_gate_needs_every_project_that_is_named_and_at_least_one(rig):
    rig.projects.append(rig.project | {"name": "gadgets", "target": "0 bugs per 1000 days"})
    rig.night()
    gate = ("status", "--require", "reached", "-c", rig.config)
    assert miner(*gate, code=3).stderr == "Not reached: gadgets.\n"
    assert miner(*gate, "widgets").stdout.startswith("widgets: ")
    assert "Did you mean 'widgets'?" in miner(*gate, "wigdets", code=2).stderr
    rig.projects.clear()
    miner("status", "--require", "reached", "-c", rig.config, code=3)


def test_status_shows_what_is_unsent_and_why(rig):
    rig.tables["mail"]["digest"] = "weekly"
    rig.mail.refusals[ANN] = "452 Mailbox full"
    rig.night()
    shown = miner("status", "-c", rig.config).stdout
    assert "1 alert unsent" in shown
    assert "1 digest unsent" in shown
    assert shown.count("452 Mailbox full") == 2
    (row,) = status(rig)
    assert [(late["kind"], late["recipient"], late["tries"]) for late in row["unsent"]] == [
        ("reached", ANN, 1)
    ]


def test_a_backfill_needs_no_settings_and_leads_with_the_verdict(rig):
    result = backfill(rig, "--target", TARGET)
    found = json.loads(backfill(rig, "--target", TARGET, "--json").stdout)
    assert (found["verdict"]["state"], found["bugs"]) == ("reached", 150)
    assert result.stdout.startswith(found["verdict"]["reason"])
    assert "It would have said" in result.stdout
    assert "Issues read" in result.stderr
    assert "Target reached" in Path("miner-report", found["name"], "index.html").read_text()
    assert Path("miner.db").is_file()


def test_a_backfill_that_fails_carries_on_where_it_stopped(rig):
    rig.tracker.on_request = lambda request: 401 if len(rig.tracker.requests) > 2 else None
    assert backfill(rig, code=1).stdout == ""
    rig.tracker.on_request = lambda request: None
    rig.tracker.requests.clear()
    assert json.loads(backfill(rig, "--json").stdout)["bugs"] == 150
    assert "since" in next(r.query for r in rig.tracker.requests if r.path.endswith("/issues"))


def test_a_backfill_of_a_listed_project_sends_nothing_and_uses_up_no_alert(rig):
    miner("backfill", "widgets", "-c", rig.config)
    assert (rig.mail.mails, rig.hook.posts, rig.monitor.pings) == ([], [], 0)
    assert "Target reached" in rig.page()
    with rig.store() as store:
        assert {night.replayed for night in store.nights("widgets")} == {True}
    assert len(due_refits(rig.settings, rig.now)) == 1
    rig.night()
    assert len(rig.heard()) == 1


def test_a_what_if_leaves_the_real_verdict_and_its_page_alone(rig):
    rig.project["target"] = "0 bugs per 1000 days"
    rig.night()
    page, (before,) = rig.page("widgets"), status(rig)
    earlier = f"{rig.now - timedelta(30):%F}"
    for flags in (("--as-of", earlier), ("--db", "other.db"), ("--target", TARGET)):
        miner("backfill", "widgets", "-c", rig.config, *flags)
        assert rig.page("widgets") == page
        assert status(rig)[0] | {"collected_at": before["collected_at"]} == before
    assert "Target reached" in Path("miner-report/widgets/index.html").read_text()


def test_an_old_file_is_not_stale_in_a_backfill_and_the_index_keeps_earlier_ones(rig):
    for name in ("first", "second"):
        Path(f"{name}.csv").write_text("id,created_at\n1,2020-01-01\n2,2020-02-01\n")
        os.utime(f"{name}.csv", (1e9, 1e9))
        found = json.loads(miner("backfill", f"{name}.csv", "--json", "--out", "out").stdout)
        assert (found["bugs"], found["verdict"]["state"] != "stale") == (2, True)
    assert "first/index.html" in Path("out/index.html").read_text()


def test_a_token_that_nobody_named_goes_only_to_its_usual_host(rig, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", "s3cr3t")
    assert find_project("github:acme/widgets", None, None)[1].token() == "s3cr3t"
    rig.tracker.token = "s3cr3t"
    backfill(rig, code=1)
    assert not any("Authorization" in request.headers for request in rig.tracker.requests)
    backfill(rig, "--token-env", "GITHUB_TOKEN")


def test_a_source_is_not_collected_twice_at_once_and_that_is_no_failure_of_its_own(rig):
    settings = rig.settings
    with rig.store() as store:
        history_id = store.history_id(settings.projects[0].address.identity)
        with held(store.path, f"history-{history_id}", stop=Event()), pytest.raises(StoreError):
            collect_project(
                settings, settings.projects[0], clock=lambda: rig.now, stop=Event(), longest_wait=0
            )
        assert (rig.tracker.requests, store.collection(history_id).error) == ([], "")
