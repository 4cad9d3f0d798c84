"""The product as a user gets it: installed outside the checkout, and run as a command."""

import csv
import json
import os
import subprocess
import sys
import sysconfig
import venv
from datetime import UTC, datetime, timedelta

import pytest

from miner._core.history import Issue
from tests.support.mail import MailServer
from tests.support.shared import ROOT, shared_data, unavailable
from tests.support.trackers import GitHub

SETTINGS = """
[mail]
host = "127.0.0.1"
port = {port}
security = "none"
from = "miner@example.org"
"""
PROJECT = """
[[project]]
name = "{name}"
source = "{tracker.source}"
api_url = "{tracker.api_url}"
target = "{target}"
clock = "calendar"  # so that today's weekday and the year's end do not matter
notify = ["releases@example.org"]
"""
TARGETS = {
    "mypy": "1 bug per 28 days",
    "apache-hadoop": "500 bugs per 28 days",
    "android-2007-2009": "1 bug per 28 days",
}
# This test's own reading of the histories' resolutions, apart from the product's.
DUPLICATE = {"duplicate"}
INVALID = {
    "invalid", "not a problem", "not a bug", "cannot reproduce", "works for me", "unreproducible",
    "workingasintended", "question", "usererror", "wrongforum", "spam", "information provided",
}  # fmt: skip


def call(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def install(requirement, folder):
    """Only the project is installed. Its dependencies are borrowed, to spare the network."""
    venv.create(folder / "venv", symlinks=True)
    [packages] = (folder / "venv").glob("lib/python*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = folder / "venv" / "bin" / "python"
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed")
    call(python, "-m", "pip", "install", *offline, requirement, cwd=folder)
    assert str(packages) in call(python, "-c", "import miner; print(miner.__file__)", cwd=folder)
    return python.with_name("miner")


@pytest.fixture(scope="module")
def miner(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
    return install(next(folder.glob("*.whl")), folder)


def assert_the_demo_works(miner, folder):
    assert "is reached" in call(miner, "demo", cwd=folder)
    assert (folder / "miner-demo" / "musa-sys1" / "index.html").exists()
    assert len(list(folder.glob("miner-demo/mail/*.eml"))) == 1


def test_the_demo_works_from_a_wheel(miner, tmp_path):
    assert_the_demo_works(miner, tmp_path)


def test_the_demo_works_from_a_git_url(tmp_path):
    if not (ROOT / ".git").exists():
        unavailable("needs a git checkout")
    assert_the_demo_works(install(f"git+{ROOT.as_uri()}", tmp_path), tmp_path)


def served(name):
    """A history as GitHub would hold it, moved to end an hour ago; and its bugs."""
    with shared_data("histories", f"{name}.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    opened = [datetime.fromisoformat(row["created_at"]) for row in rows]
    shift = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=1) - max(opened)
    issues, bugs = [], 0
    for number, (row, moment) in enumerate(zip(rows, opened, strict=True), 1):
        resolution = row["resolution"].lower()
        is_bug = row["kind"].lower() in ("bug", "defect")
        labels = ("bug",) * is_bug + ("invalid",) * (resolution in INVALID)
        is_pull_request = row["kind"] == "pull_request"
        bugs += is_bug and resolution not in DUPLICATE | INVALID
        fields = {"labels": labels, "resolution": resolution, "is_closed": bool(resolution)}
        issues.append(Issue(str(number), moment + shift, is_pull_request=is_pull_request, **fields))
    return issues, bugs


def test_real_histories_give_their_bugs_their_pages_and_one_alert(miner, tmp_path, request):
    histories = {name: served(name) for name in TARGETS}
    with MailServer() as mail:
        text, trackers = SETTINGS.format(port=mail.port), {}
        for name, (issues, _) in histories.items():
            trackers[name] = tracker = GitHub(issues).__enter__()
            request.addfinalizer(tracker.stop)
            text += PROJECT.format(name=name, tracker=tracker, target=TARGETS[name])
        (tmp_path / "miner.toml").write_text(text)

        call(miner, "run", "--once", cwd=tmp_path)
        first = {name: len(tracker.requests) for name, tracker in trackers.items()}
        call(miner, "run", "--once", cwd=tmp_path)

    found = {row["name"]: row for row in json.loads(call(miner, "status", "--json", cwd=tmp_path))}
    for name, (issues, bugs) in histories.items():
        assert found[name]["bugs"] == bugs
        assert bugs + sum(found[name]["excluded"].values()) == len(issues)
        assert first[name] <= 12 * len(issues) / 1000 + 2
        assert len(trackers[name].requests) - first[name] <= 3
        assert f"{name}/index.html" in (tmp_path / "site" / "index.html").read_text()
        assert TARGETS[name] in (tmp_path / "site" / name / "index.html").read_text()
    [subject] = mail.subjects
    assert "apache-hadoop" in subject
    assert "reached" in subject
