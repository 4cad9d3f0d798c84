"""`--require reached` and `--markdown`, and the pipeline jobs of the manual."""

import json
import os
import shlex
import shutil
import subprocess
from datetime import UTC, datetime, timedelta
from pathlib import Path
from string import Template

import pytest
import yaml

from miner._core.history import Issue
from tests.miner.service.harness import MET, documented, miner, quiet_history
from tests.support.shared import unavailable
from tests.support.trackers import GitHub, GitLab

RULES = ("--clock", "calendar", "--models", "goel-okumoto")
GATE = ("--require", "reached", "--markdown", "summary.md", "--json", *RULES)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def summary():
    return Path("summary.md").read_text(encoding="utf-8")


def export(ended=0, saved=0):
    """A file at the target MET, whose data ends, and which was saved, so many days ago."""
    bugs = [issue for issue in quiet_history() if "bug" in issue.labels]
    rows = (f"{bug.key},{bug.opened_at - timedelta(ended):%FT%TZ}\n" for bug in bugs)
    Path("bugs.csv").write_text("id,created_at\n" + "".join(rows))
    os.utime("bugs.csv", ((datetime.now(UTC) - timedelta(saved)).timestamp(),) * 2)
    return "bugs.csv"


def backfill(tracker, **options):
    source = (tracker.source, "--api-url", tracker.api_url)
    return miner("backfill", *source, "--target", MET, *GATE, **options)


@pytest.mark.parametrize("command", ["analyze", "backfill"])
@pytest.mark.parametrize(
    ("target", "ended", "saved", "state"),
    [
        (MET, 0, 0, "reached"),
        ("1 bug per 28 days", 0, 0, "not_converging"),
        (MET, 40, 0, "stale"),
        (MET, 4, 4, "stale"),
    ],
)
def test_only_a_target_reached_on_fresh_data_passes(command, target, ended, saved, state):
    code = 0 if state == "reached" else 3
    result = miner(command, export(ended, saved), "--target", target, *GATE, code=code)
    assert json.loads(result.stdout)["verdict"]["state"] == state
    assert ("Not reached: bugs." in result.stderr) == bool(code)
    assert ("is reached" in summary()) != bool(code)
    assert all(one["holds"] for one in json.loads(result.stdout)["criteria"]) != bool(code)
    if command == "backfill":
        (row,) = json.loads(Path("miner-report/status.json").read_text())
        assert row["verdict"]["state"] == state


def test_a_date_that_is_asked_for_is_judged_as_of_then():
    as_of = f"{datetime.now(UTC) - timedelta(401):%F}"
    miner("analyze", export(400, 400), "--target", MET, "--as-of", as_of, *GATE)


def test_with_no_target_the_gate_is_shut_and_with_no_gate_the_status_is_zero():
    miner("analyze", export(), *GATE, code=3)
    miner(
        "analyze", export(), "--markdown", "folder/new.md", "--target", "1 bug per 28 days", *RULES
    )
    assert "1 bug per 28 days" in Path("folder/new.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["analyze", "backfill"])
def test_the_summary_never_replaces_the_export(command):
    before = Path(export()).read_text()
    miner(command, "bugs.csv", "--markdown", "./bugs.csv", code=2)
    assert Path("bugs.csv").read_text() == before


def test_a_tracker_that_fails_leaves_no_earlier_verdict_standing(tracker):
    backfill(tracker)
    tracker.outage = 401
    assert backfill(tracker, code=1).stdout == ""
    assert "No verdict" in summary()
    assert "reached" not in summary()


def test_imported_bugs_that_a_kept_database_lacks_shut_the_gate(tracker):
    backfill(tracker)
    now = datetime.now(UTC)
    moments = (now - timedelta(days=4, hours=hours) for hours in range(500))
    tracker.add(*(Issue(str(n), at, labels=("bug",)) for n, at in enumerate(moments, 1000)))
    assert json.loads(backfill(tracker, code=3).stdout)["bugs"] == 560


def test_actionlint_accepts_the_github_job():
    if not shutil.which("actionlint"):
        unavailable("actionlint is not installed")
    Path("gate.yml").write_text(documented("pipelines", "runs-on"))
    result = subprocess.run(["actionlint", "gate.yml"], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "")


def run_job(command, variables, kept, published):
    words = shlex.split(Template(command).substitute(variables).replace("5 bugs per 28 days", MET))
    miner(*words[1:], *RULES, env=variables)
    assert "is reached" in summary()
    assert all(any(Path().glob(pattern)) for pattern in (kept, *published))


def test_the_github_job_runs_and_keeps_what_it_wrote(servers):
    tracker = servers.enter_context(GitHub(quiet_history(), token="s3cr3t"))
    job = yaml.safe_load(documented("pipelines", "runs-on"))["jobs"]["gate"]
    _, restore, gate, save, upload = job["steps"]
    assert restore["with"].items() >= save["with"].items()
    variables = {
        "GITHUB_REPOSITORY": tracker.name,
        "GITHUB_STEP_SUMMARY": "summary.md",
        "GITHUB_TOKEN": "s3cr3t",
    }
    command = f"{gate['run']} --api-url {tracker.api_url} --token-env GITHUB_TOKEN"
    run_job(command, variables, save["with"]["path"], [upload["with"]["path"]])


def test_the_gitlab_job_runs_and_keeps_what_it_wrote(servers):
    tracker = servers.enter_context(GitLab(quiet_history(), token="s3cr3t"))
    job = yaml.safe_load(documented("pipelines", "image:"))["release-gate"]
    variables = {
        "CI_PROJECT_PATH": tracker.source.removeprefix("gitlab:"),
        "CI_API_V4_URL": tracker.api_url,
        "GITLAB_TOKEN": "s3cr3t",
    }
    run_job(job["script"][-1], variables, *job["cache"]["paths"], job["artifacts"]["paths"])
