"""Simulated trackers: bugs that follow a known law, among the other traffic of a project."""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import product

from miner._core.csv_text import csv_text

WEEKS = 52
OTHERS_A_DAY = {"pull request": 2.0, "enhancement": 0.5}

_PARTS = ("Export", "Sign-in", "Search", "Sync", "The editor", "Printing", "The installer")
_FAULTS = (
    "hangs on an empty file", "loses the last change", "ignores the time zone",
    "fails behind a proxy", "crashes after a resume", "garbles long names",
)  # fmt: skip
_TITLES = [" ".join(pair) for pair in product(_PARTS, _FAULTS)]
_HEADER = ("id", "created_at", "kind", "title", "severity", "resolution")


@dataclass(frozen=True)
class Sample:
    name: str
    target: str
    bugs_a_week: Callable[[float], float]  # by the weeks since its start
    releases: dict[str, int]  # the week of each
    shutdown: range = range(0)  # weeks in which nobody works

    def issues_csv(self, now: datetime) -> str:
        rows = (row for row in self._rows(_start(now)) if row[0] <= now)
        return csv_text(_HEADER, ((number, *row) for number, row in enumerate(rows, 1)))

    def releases_csv(self, now: datetime) -> str:
        rows = [(name, _start(now) + timedelta(weeks=at)) for name, at in self.releases.items()]
        return csv_text(("name", "date"), rows)

    def _rows(self, start: datetime) -> Iterator[tuple[datetime, str, str, str, str]]:
        """By thinning: each of a steady stream of moments is kept with the chance of its rate."""
        chance, week, most = random.Random(self.name), 0.0, 400.0
        while (week := week + chance.expovariate(most)) < WEEKS + 1:
            moment = (start + timedelta(weeks=week)).replace(microsecond=0)
            activity = 0.0 if int(week) in self.shutdown else _activity(moment)
            rates = {"bug": self.bugs_a_week(week)} | {k: 7 * n for k, n in OTHERS_A_DAY.items()}
            if chance.random() * most >= activity * sum(rates.values()):
                continue
            [kind] = chance.choices(list(rates), list(rates.values()))
            if kind == "bug":
                [severity] = chance.choices(("critical", "major", "minor"), (1, 4, 5))
                [resolution] = chance.choices(("fixed", "duplicate", "invalid"), (17, 2, 1))
                yield moment, kind, chance.choice(_TITLES), severity, resolution
            else:
                yield moment, kind, "", "", ""


def _start(now: datetime) -> datetime:
    """A Monday, so that a sample's past is the same on whichever day it is run."""
    midnight = now.replace(hour=0, minute=0, second=0, microsecond=0)
    return midnight - timedelta(days=now.weekday(), weeks=WEEKS)


def _activity(moment: datetime) -> float:
    return (2.2 if 8 <= moment.hour < 18 else 0.5) * (1.0 if moment.weekday() < 5 else 0.3)


def _rise_and_fade(total: float, peak: float) -> Callable[[float], float]:
    return lambda week: total * week / peak**2 * math.exp(-week / peak)


SAMPLES = (
    Sample(
        "widgets",
        "10 bugs per 28 days",
        _rise_and_fade(total=700, peak=7),
        releases={"2.0-beta": 4, "2.0-rc1": 24, "2.0-rc2": 38},
        shutdown=range(15, 18),
    ),
    Sample("gadgets", "15 bugs per 28 days", _rise_and_fade(1100, 12), releases={"5.0-beta": 9}),
    Sample("gizmos", "10 bugs per 28 days", lambda week: 8.0, releases={"1.1": 14, "1.2": 40}),
)
