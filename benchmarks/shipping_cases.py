"""Real releases, each seen from some days before or after it shipped, with what then happened."""

import csv
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from miner._analysis.clock import DAY
from miner._analysis.observation import FEWEST_BUGS, Observation, Timeline
from miner._analysis.release.arrival_model import ArrivalEvidence
from miner._analysis.release.closing_model import ClosingEvidence
from miner._analysis.release.forecasts import AFTER, after_evidence, open_evidence
from miner._analysis.release.open_bugs import own_bugs
from miner._analysis.release.release_bugs import reports_name_it
from miner._analysis.release.severity import BLOCKER, CRITICAL, UNSET
from miner._analysis.release.versions import releases_like, spaced
from miner._core.history import History, Issue, Release
from miner._settings.rules import Rules

LEADS = (-56, -28, -7, 0, 7, 28, 70, 140)  # days from the question to the ship date
WHOLE_PROJECT_RELEASES = 12


class ShippingCase(NamedTuple):
    question: str  # after, since, open, open critical or open blocker; "project …" with no version
    tracker: str
    lead: int
    seen: int  # the release's bugs so far
    earlier: int  # releases that have been out for 90 days
    naive: int  # the bugs of as many days just gone, or those open now
    outcome: int
    arrivals: ArrivalEvidence
    closings: ClosingEvidence | None = None
    stayed: int = 0  # of the outcome, bugs that were already open


def read_tracker(path: Path) -> History:
    """Leave out resolutions, which are as they stood when collected, not on the day."""
    rows = _rows(path)
    issues = [row for row in rows if row["kind"] != "pull_request"]
    marked = sum(row["kind"] in ("bug", "defect") for row in issues) >= len(issues) / 20
    closes = any(row.get("closed_at") for row in rows)
    bugs = [
        Issue(
            str(number),
            _moment(row["created_at"]),
            closed_at=_moment(row["closed_at"]) if row.get("closed_at") else None,
            is_closed=bool(row["closed_at"]) if closes else None,
            type="bug",
            severity=row.get("severity", ""),
            versions=tuple(filter(None, row["version"].split("|"))),
        )
        for number, row in enumerate(issues)
        if not marked or row["kind"] in ("bug", "defect")
    ]
    releases = [
        Release(row["version"], _moment(row["released_at"]))
        for row in _rows(path.parent.parent / "releases" / path.name)
        if row["released_at"]
    ]
    return History(bugs, max(_moment(row["created_at"]) for row in rows), releases=releases)


def main_ship_days(history: History) -> list[float]:
    """Give the last main releases whose 90 days were observed."""
    end = history.observed_until.timestamp()
    days = map(_ship_day, spaced(releases_like(None, history.releases)))
    return [day for day in days if day + AFTER <= end][:WHOLE_PROJECT_RELEASES]


def cases_in(path: Path) -> list[ShippingCase]:
    history = read_tracker(path)
    named = {version for issue in history.issues for version in issue.versions}
    real = [r for r in history.releases if r.name in named and re.search(r"\d\.\d", r.name)]
    days, cases = np.array([r.released_at.timestamp() for r in real]), []
    for release in real:
        if _ship_day(release) + AFTER <= history.observed_until.timestamp():
            timeline = Timeline(history, Rules(release=release.name))
            cases += _cases(timeline, _ship_day(release), path.stem, days)
    whole = Timeline(history, Rules())
    for ships in main_ship_days(history):
        cases += _cases(whole, ships, path.stem, days)
    return cases


def _cases(timeline: Timeline, ships: float, tracker: str, days: np.ndarray) -> Iterator:
    bugs, prefix = own_bugs(timeline.at(np.inf)), "" if timeline.rules.release else "project "
    for lead in LEADS:
        now = ships - lead * DAY
        observation = Observation(timeline, now)
        seen = len(observation.bugs)
        is_awaited = lead >= 0 and reports_name_it(observation)
        if seen < (FEWEST_BUGS if prefix else 1) and not is_awaited:
            continue
        known = (tracker, lead, seen, int((days + AFTER <= now).sum()))
        if not prefix:
            start, end = max(now, ships), ships + AFTER
            counts = bugs.found(now - (end - start), now), bugs.found(start, end)
            question = "since" if lead < 0 else "after"
            yield ShippingCase(question, *known, *counts, after_evidence(observation, ships))
        if lead <= 0 or not seen or not np.isfinite(bugs.closed_by).any():
            continue
        for name, rank in (("open", UNSET), ("open critical", CRITICAL), ("open blocker", BLOCKER)):
            if (severe := bugs.ranks <= rank).any():
                before, then = (severe & bugs.open_at(moment) for moment in (now, ships))
                closings, arrivals = open_evidence(observation, ships, rank)
                counts, stayed = (int(before.sum()), int(then.sum())), int((before & then).sum())
                yield ShippingCase(prefix + name, *known, *counts, arrivals, closings, stayed)


def _ship_day(release: Release) -> float:
    return release.released_at.timestamp() // DAY * DAY


def _moment(text: str) -> datetime:
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
