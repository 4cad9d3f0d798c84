"""Simulated trackers: bugs that follow a known law, among the other traffic of a project."""

import math
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import product

from miner._core.csv_text import csv_text

WEEKS = 52  # the present week's number
OTHERS_A_DAY = {"pull request": 2.0, "enhancement": 0.5}

_PARTS = ("Export", "Sign-in", "Search", "Sync", "The editor", "Printing", "The installer")
_FAULTS = (
    "hangs on an empty file", "loses the last change", "ignores the time zone",
    "fails behind a proxy", "crashes after a resume", "garbles long names",
)  # fmt: skip
_TITLES = [" ".join(pair) for pair in product(_PARTS, _FAULTS)]
_HEADER = ("id", "created_at", "closed_at", "kind", "title", "severity", "resolution", "version")
_SEVERITY_SHARES = {"blocker": 1, "critical": 2, "major": 8, "minor": 9}
_MEDIAN_DAYS_OPEN = {"blocker": 8, "critical": 21, "major": 21, "minor": 28, "": 4}
_MOST_A_WEEK = 200.0  # above every sample's rate in its busiest hour

Rate = Callable[[float], float]  # bugs a week, by the week's number


@dataclass(frozen=True)
class Sample:
    name: str
    target: str
    bugs_a_week: Mapping[str, Rate]  # by the version that they name, if any
    releases: Mapping[str, float]  # the week of each
    shutdown: range = range(0)  # weeks in which nobody works
    first_week: int = 0
    release: str | None = None  # the one that is judged
    ship_week: float | None = None

    def issues_csv(self, now: datetime) -> str:
        return csv_text(_HEADER, ((number, *row) for number, row in enumerate(self._rows(now), 1)))

    def releases_csv(self, now: datetime) -> str:
        rows = [(name, _moment(week, now)) for name, week in self.releases.items()]
        return csv_text(("name", "date"), rows)

    def ship_date(self, now: datetime) -> date | None:
        return None if self.ship_week is None else _moment(self.ship_week, now).date()

    def _rows(self, now: datetime) -> Iterator[tuple[datetime | str | None, ...]]:
        """Draw issues by thinning: keep each of a steady stream with the chance of its rate."""
        chance, week = random.Random(self.name), float(self.first_week)
        while (opened := _moment(week := week + chance.expovariate(_MOST_A_WEEK), now)) <= now:
            rates = {("bug", version): rate(week) for version, rate in self.bugs_a_week.items()}
            rates |= {(kind, ""): 7 * a_day for kind, a_day in OTHERS_A_DAY.items()}
            activity = 0.0 if math.floor(week) in self.shutdown else _activity(opened)
            if chance.random() * _MOST_A_WEEK >= activity * sum(rates.values()):
                continue
            [(kind, version)] = chance.choices(list(rates), list(rates.values()))
            title, severity, resolution = _bug(chance) if kind == "bug" else ("", "", "")
            days_open = _MEDIAN_DAYS_OPEN[severity] * chance.lognormvariate(0, 0.8)
            closed = _moment(week + days_open / 7, now)
            if closed <= now:
                yield opened, closed, kind, title, severity, resolution, version
            else:
                yield opened, None, kind, title, severity, "", version
        yield now, None, "pull request", "", "", "", ""  # a file is observed up to its last row


def _bug(chance: random.Random) -> tuple[str, str, str]:
    """Draw a title, a severity and the resolution that it will get."""
    [severity] = chance.choices(list(_SEVERITY_SHARES), list(_SEVERITY_SHARES.values()))
    [resolution] = chance.choices(("fixed", "duplicate", "invalid"), (17, 2, 1))
    return chance.choice(_TITLES), severity, resolution


def _moment(week: float, now: datetime) -> datetime:
    """Count weeks from a Monday, so that a sample's past is the same on any day of the week."""
    midnight = now.replace(hour=0, minute=0, second=0, microsecond=0)
    return (midnight + timedelta(days=-now.weekday(), weeks=week - WEEKS)).replace(microsecond=0)


def _activity(moment: datetime) -> float:
    return (2.2 if 8 <= moment.hour < 18 else 0.5) * (1.0 if moment.weekday() < 5 else 0.3)


def _rise_and_fade(total: float, peak: float, start: float = 0) -> Rate:
    """Spread `total` bugs over a wave that peaks `peak` weeks after its `start`."""
    return lambda week: total * (age := max(week - start, 0)) / peak**2 * math.exp(-age / peak)


def _release(in_testing: float, ship_week: float) -> Rate:
    """Give a wave of bugs in testing, and a smaller one that users bring after shipping."""
    testers = _rise_and_fade(in_testing, peak=4.5, start=ship_week - 28)
    users = _rise_and_fade(in_testing / 12, peak=3, start=ship_week)
    return lambda week: testers(week) + users(week)


_GADGETS = {"2.0": (420, -27.5), "3.0": (520, 0.5), "4.0": (460, 28.5), "5.0": (400, 56.6)}
SAMPLES = (
    Sample(
        "widgets",
        "0 open blocker bugs and 10 bugs per 28 days",
        {"": _rise_and_fade(total=700, peak=6)},
        releases={"2.0-beta": 4, "2.0-rc1": 24, "2.0-rc2": 38},
        shutdown=range(15, 18),
    ),
    Sample(
        "gadgets",
        "0 open blocker bugs and 15 open bugs and 75 bugs after shipping",
        {name: _release(*plan) for name, plan in _GADGETS.items()},
        releases={name: week for name, (_, week) in _GADGETS.items() if week < WEEKS},
        first_week=-56,
        release="5.0",
        ship_week=_GADGETS["5.0"][1],
    ),
    Sample("gizmos", "10 bugs per 28 days", {"": lambda week: 8.0}, {"1.1": 14, "1.2": 40}),
)
