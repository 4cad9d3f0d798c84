"""Time `miner run --once` over many projects, with the default models, pages and mail.

The issues are stored beforehand, as on any night but the first. Every project gets an alert,
which is the dearest case. The tracker and the mail server are on loopback.
"""

import os
import re
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np

from miner._core.history import Issue
from tests.support.rig import Rig, collect_all
from tests.support.trackers.github import GitHub

SIZES = ("10x5000", "100x5000", "10x50000")
DAYS = 3 * 365


def simulated(bugs: int, seed: int, now: datetime) -> list[Issue]:
    """Three years of slow growth with uneven weeks and quiet weekends, and some pull requests."""
    chance, days = np.random.default_rng(seed), np.arange(DAYS)
    weeks = chance.gamma(8, size=DAYS // 7 + 1)[days // 7]
    rate = np.exp(days / DAYS * chance.uniform(0.5, 3)) * weeks * np.where(days % 7 < 2, 0.3, 1)
    items = bugs + bugs // 5
    ages = chance.choice(days, items, p=rate / rate.sum()) + chance.random(items)
    return [
        Issue(
            str(number),
            now - timedelta(age),
            f"A simulated report, number {number}",
            f"https://tracker.example.org/acme/widgets/issues/{number}",
            is_pull_request=number >= bugs,
            labels=("bug",),
        )
        for number, age in enumerate(ages.tolist())
    ]


def show_one_old_issue(tracker: GitHub, now: datetime) -> None:
    """Answer alike for every repository, so that each poll finds nothing new."""
    tracker.issues.clear()
    tracker.add(Issue("999999", now - timedelta(DAYS), labels=("bug",)))
    tracker.repository = lambda: {"has_issues": True}
    tracker.on_request = lambda request: tracker.answer(
        request._replace(path=re.sub(r"acme/p\d+", tracker.name, request.path))
    )


def prepare(rig: Rig, projects: int, bugs: int) -> None:
    show_one_old_issue(rig.tracker, rig.now)
    rig.tables["mail"]["digest"] = "nightly"
    common = {key: rig.project[key] for key in ("api_url", "notify")}
    common["target"] = f"{bugs // 10} bugs per 28 days"
    rig.projects = [
        common | {"name": f"p{number}", "source": f"github:acme/p{number}"}
        for number in range(projects)
    ]
    settings = rig.settings
    collect_all(settings, rig.now)
    with rig.store() as store:
        for seed, project in enumerate(settings.projects):
            history_id = store.history_id(project.address.identity)
            cursor = store.cursor(history_id)
            del cursor["swept_at"]  # a sweep would find that the stand-in lacks these issues
            store.save_page(history_id, simulated(bugs, seed, rig.now), cursor)


def measure(projects: int, bugs: int) -> str:
    with TemporaryDirectory() as folder, Rig(Path(folder), datetime.now(UTC)) as rig:
        prepare(rig, projects, bugs)
        command = [sys.executable, "-m", "miner", "run", "--once", "-c", rig.config]
        log, started = rig.folder / "log", time.monotonic()
        with log.open("w") as errors, subprocess.Popen(command, stderr=errors) as run:
            _, status, usage = os.wait4(run.pid, 0)
        wall = time.monotonic() - started
        if status or len(rig.mail.mails) <= projects / 2:
            sys.exit(log.read_text())
        database = (rig.folder / "miner.db").stat().st_size / 1e6
        return (
            f"{projects:8}{bugs:8}{wall:8.1f}{usage.ru_utime + usage.ru_stime:8.1f}"
            f"{usage.ru_maxrss / 1000:11.0f}{len(rig.mail.mails):7}{database:13.0f}"
        )


@click.command(help=__doc__)
@click.argument("sizes", nargs=-1, metavar="[PROJECTSxBUGS]...")
def main(sizes: tuple[str, ...]) -> None:
    print("projects    bugs  wall s   CPU s    peak MB  mails  database MB")
    for size in sizes or SIZES:
        print(measure(*map(int, size.split("x"))), flush=True)


if __name__ == "__main__":
    main()
