"""Staying fresh within GitHub's quota, in simulated time: python -m benchmarks.quota [NAME...]

The real collector asks the GitHub stand-in over loopback, which enforces the hourly quota. All
the projects show the same issues and start as copies of one backfill, so their sweeps fall due
together. Each round follows the daemon's order: all polls, and then the sweeps that are due.
The token has 50 requests an hour for each project, so `--projects 100` is a whole quota of 5,000.
That takes about half an hour of CPU time.
"""

import argparse
import json
import random
import re
import sqlite3
import tempfile
from bisect import bisect_left
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from miner._core.history import Issue
from miner._service.collection import collect, open_source
from miner._settings.schema import Schedule
from miner._store import Store
from miner._trackers.address import parse_source
from miner._trackers.retry import RateLimitedError
from tests.support.trackers import GitHub, Hasty, made_up

START = datetime(2027, 1, 4, 2, tzinfo=UTC)
HOUR, DAY = timedelta(hours=1), timedelta(days=1)
ITEMS, NEW_EACH_DAY, EDITS_EACH_DAY = 20_000, 8, 16
STALE_AFTER = Schedule().stale_after


class Scenario(NamedTuple):
    projects: int
    token: str | None
    every: timedelta
    days: int
    bulk_edit: int = 0  # items changed in one second, on the third day


SCENARIOS = {
    "no-token": Scenario(1, None, DAY, 28),
    "no-token-bulk": Scenario(1, None, DAY, 28, bulk_edit=4000),
    "no-token-bulk-all": Scenario(1, None, DAY, 28, bulk_edit=ITEMS - 1),
    "hourly": Scenario(100, "token", HOUR, 8, bulk_edit=4000),
    "nightly": Scenario(100, "token", DAY, 8),
}


class Organisation(GitHub):
    """Answers for any repository, and works out each answer only once between changes."""

    has_cursors = True
    _by_update, _answers, refused = None, None, 0

    def add(self, *issues):
        super().add(*issues)
        self._by_update, self._answers = None, {}

    def delete(self, *keys):
        super().delete(*keys)
        self._by_update, self._answers = None, {}

    def answer(self, request):
        self.requests.clear()
        answer = super().answer(request._replace(path=re.sub(r"/r\d+", "/widgets", request.path)))
        self.refused += answer.status == 403
        return answer

    def _route(self, request):
        asked = (request.path, *request.query.items())
        if asked not in self._answers:
            answer = super()._route(request)
            self._answers[asked] = answer._replace(data=json.dumps(answer.data).encode())
        return self._answers[asked]

    def repository(self):
        return super().repository() | {"full_name": None}

    def _matching(self, query):
        self._by_update = self._by_update or self.listed()
        since = datetime.fromisoformat(query.get("since", "2000-01-01T00:00Z"))
        return self._by_update[bisect_left(self._by_update, since, key=lambda i: i.updated_at) :]


class Simulation:
    def __init__(self, store, scenario, items=ITEMS):
        self.store, self.scenario, self.now = store, scenario, START
        issues = made_up(items, start=START - 40 * DAY - items * 3 * HOUR, every=3 * HOUR)
        self.tracker = Organisation(issues, token=scenario.token, now=lambda: self.now)
        self.chance, self.next_number = random.Random(0), items + 1

    def __enter__(self):
        self.tracker.start()
        self.addresses = [
            parse_source(f"github:acme/r{number}", self.tracker.api_url)
            for number in range(self.scenario.projects)
        ]
        self.tracker.quota = 50 * self.scenario.projects if self.scenario.token else 60
        return self

    def __exit__(self, *error):
        self.tracker.stop()

    def backfill(self):
        """Collect one project, waiting out the quota, and copy it for the others."""
        first, *others = (self.store.history_id(one.identity) for one in self.addresses)
        while not self.collect(self.addresses[0]):
            self.now += HOUR
        with closing(sqlite3.connect(self.store.path)) as database, database:
            for table, owner in (("histories", "id"), ("issues", "history_id")):
                names = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
                copied = {
                    owner: ":id",
                    "identity": "(SELECT identity FROM histories WHERE id = :id)",
                }
                columns = ", ".join(copied.get(name, name) for name in names)
                database.executemany(
                    f"REPLACE INTO {table} SELECT {columns} FROM {table} WHERE {owner} = {first}",
                    [{"id": other} for other in others],
                )

    def round(self):
        """Poll and sweep, and return the requests charged."""
        before = self.tracker.spent
        in_order = sorted(self.addresses, key=self.collected_at)
        polled = [(address, self.collect(address, sweep=False)) for address in in_order]
        for address, collected in polled:
            if collected and collected.is_sweep_due:
                self.collect(address, poll=False)
        return self.tracker.spent - before

    def collect(self, address, **steps):
        options = {"retry": Hasty, "longest_wait": 0, "clock": lambda: self.now}
        with (
            suppress(RateLimitedError),
            open_source(address, self.scenario.token, **options) as source,
        ):
            return collect(self.store, source, now=self.now, **steps)

    def collected_at(self, address):
        return self.store.collection(self.store.history_id(address.identity)).collected_at

    def work(self, span):
        """Let time pass, in which issues are opened and edited."""
        for _ in range(span // HOUR):
            moment, self.now = self.now + HOUR / 2, self.now + HOUR
            if self.chance.random() < NEW_EACH_DAY / 24:
                self.tracker.add(Issue(str(self.next_number), moment, "New"))
                self.next_number += 1
            if self.chance.random() < EDITS_EACH_DAY / 24:
                self.tracker.edit(self.chance.choice(list(self.tracker.issues)), updated_at=moment)

    def bulk_edit(self, count):
        for key in list(self.tracker.issues)[:count]:
            self.tracker.edit(key, labels=("triaged",), updated_at=self.now - HOUR / 4)

    def differences(self):
        """Count the issues that are stored otherwise than they are served, in all projects."""
        served = {(one.key, one.updated_at) for one in self.tracker.issues.values()}
        histories = (self.store.history(self.store.history_id(a.identity)) for a in self.addresses)
        return sum(
            len(served ^ {(one.key, one.updated_at) for one in history.issues})
            for history in histories
        )


def measure(name, scenario, store):
    with Simulation(store, scenario) as run:
        run.backfill()
        began, spent, oldest, stale = run.now, [], timedelta(0), 0
        run.tracker.delete("1")  # only a sweep can find this
        while run.now < began + scenario.days * DAY:
            run.work(scenario.every)
            if run.now == began + 3 * DAY:
                run.bulk_edit(scenario.bulk_edit)
            spent.append(run.round())
            ages = [run.now - run.collected_at(address) for address in run.addresses]
            oldest, stale = max(oldest, *ages), stale + sum(age >= STALE_AFTER for age in ages)
        weekly = sum(spent) * 7 / scenario.days / scenario.projects
        figures = (max(spent), weekly, oldest / HOUR, stale, run.tracker.refused)
        print(f"{name:<18}", *(f"{x:>9.0f}" for x in (*figures, run.differences())), flush=True)


def quiet_polls(token, store):
    with Simulation(store, Scenario(1, token, HOUR, 0), items=1000) as run:
        run.tracker.quota = None
        run.backfill()
        costs = []
        for _ in range(48):
            run.now += HOUR
            costs.append(run.round())
    counts = ", ".join(f"{costs.count(cost)} cost {cost}" for cost in sorted(set(costs)))
    print(f"48 quiet hourly polls {'with' if token else 'without'} a token: {counts}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(SCENARIOS))
    parser.add_argument("--projects", type=int, default=10, help="on the one token")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for token in ("token", None):
            with Store.open(Path(folder, f"quiet-{token}.db")) as store:
                quiet_polls(token, store)
        headings = ("most in", "a project", "oldest", "times", "requests", "issues")
        units = ("a round", "a week", "hours", "stale", "refused", "wrong")
        for row in (headings, units):
            print(f"{'':<18}", *(f"{text:>9}" for text in row))
        for name in arguments.names or SCENARIOS:
            scenario = SCENARIOS[name]
            if scenario.token:
                scenario = scenario._replace(projects=arguments.projects)
            with Store.open(Path(folder, f"{name}.db")) as store:
                measure(name, scenario, store)


if __name__ == "__main__":
    main()
