"""Replay the surge alert on real histories: how often it fires, and how soon it finds a tripling.

python -m benchmarks.surges HISTORIES CACHE [--tune]

Every night of each history is replayed with no hindsight. For the tripling, the rate is raised from
a night drawn at random: each real bug from then on is joined by two more, at moments drawn within a
day of it. The thresholds were chosen, with --tune, on the communities in TUNED_ON. The figures to
quote are those of the others. CACHE is filled by `python -m benchmarks.forecast_fit`, so that each
history is forecast with constants that were fitted without its community.
"""

import argparse
import os
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks.forecast_fit import left_out
from miner._alerts.due import due_surge
from miner._analysis.clock import DAY, WEEK, moment_at
from miner._analysis.observation import Timeline
from miner._analysis.surge import THRESHOLDS, find_surge
from miner._files.reader import read_history
from miner._settings.rules import Rules
from miner._store.outbox import Alert

TUNED_ON = (  # whole communities, by how their files' names begin
    "android", "angularjs", "apache", "appcelerator", "titanium", "aspnetcore", "onnxruntime",
    "powertoys", "prism", "vscode", "wpf", "bitcoin", "secp256k1", "gdc", "mypy", "rust",
    "seamonkey", "whatsapi",
)  # fmt: skip
YEAR = 365.25 * DAY
LAST_YEARS = 3  # of each history
TRIPLINGS = 6  # for each history
DAYS_TO_CATCH = 28
RATES = ((0, 3), (3, 10), (10, np.inf))  # bugs a week, before the tripling
GRID = [THRESHOLDS._replace(quantile=level) for level in (0.95, 0.98, 0.99)]


class Score(NamedTuple):
    years: float
    alerts: int
    triplings: list[tuple[float, float]]  # the weekly rate before each, and the days to its alert


class Remembering(Timeline):
    """Keeps the last few observations, so that thresholds share one forecast."""

    def __init__(self, history):
        super().__init__(history, Rules())
        self._kept = {}

    def at(self, moment):
        if moment not in self._kept:
            self._kept[moment] = super().at(moment)
            if len(self._kept) > 20:
                del self._kept[next(iter(self._kept))]
        return self._kept[moment]


def alerts(timeline, nights, tried, past=None, *, first_only=False):
    """For each set of thresholds, the nights on which an alert goes out."""
    raised = {each: [] for each in tried}
    for night in nights:
        for each in tried:
            if first_only and raised[each]:
                continue
            earlier = [at for at in (past or {}).get(each, ()) if at < nights[0]] + raised[each]
            told = [Alert(0, 0, "surge", frozenset(), moment_at(at)) for at in earlier]
            if due_surge(told, find_surge(timeline.at(night), each), (), moment_at(night)):
                raised[each].append(night)
    return raised


def tripled(history, timeline, start, chance):
    end = start + DAYS_TO_CATCH * DAY
    seen = timeline.at(end)
    positions = np.flatnonzero(seen.selection.counted)[(seen.bugs > start) & ~seen.arrivals.bulk]
    added = []
    for position in np.repeat(positions, 2):
        bug = timeline.ledger.issues[position]
        real = bug.opened_at.timestamp()
        moment = chance.uniform(max(start, real - DAY), real + DAY)
        added.append(bug._replace(key=f"added-{len(added)}", opened_at=moment_at(moment)))
    return replace(history, issues=[*timeline.ledger.issues[: len(seen.selection.opened)], *added])


def score(path, tried):
    history = read_history(path)
    timeline, end = Remembering(history), history.observed_until.timestamp()
    bugs = timeline.at(end).bugs
    start = max(bugs[:30][-1], bugs[0] + 9 * WEEK, bugs[-1] - LAST_YEARS * YEAR)
    nights = np.arange(start // DAY * DAY + DAY, bugs[-1], DAY).tolist()
    if len(nights) < 4 * DAYS_TO_CATCH:
        return {}
    raised = alerts(timeline, nights, tried)
    scores = {each: Score(len(nights) * DAY / YEAR, len(raised[each]), []) for each in tried}
    chance = np.random.default_rng(len(bugs))
    for first in chance.integers(0, len(nights) - DAYS_TO_CATCH, TRIPLINGS):
        began, *after = nights[first : first + DAYS_TO_CATCH + 1]
        rate = np.count_nonzero((bugs > began - 8 * WEEK) & (bugs <= began)) / 8
        raised_rate = Remembering(tripled(history, timeline, began, chance))
        for each, caught in alerts(raised_rate, after, tried, raised, first_only=True).items():
            scores[each].triplings.append((rate, (caught[0] - began) / DAY if caught else np.inf))
    return scores


def row(name, scores):
    years, fired = np.array([(one.years, one.alerts) for one in scores]).T
    rates, days = np.array([tripling for one in scores for tripling in one.triplings]).T
    parts = [
        f"{name}: {len(scores)} projects, {years.sum():.0f} years",
        f"{fired.sum() / years.sum():.2f} alerts a project-year (median project "
        f"{np.median(fired / years):.1f}, most {np.max(fired / years):.1f}, "
        f"over 2 in {np.mean(fired / years > 2):.0%})",
    ]
    for low, high in ((0, np.inf), *RATES):
        if len(delays := days[(rates >= low) & (rates < high)]):
            caught = delays[np.isfinite(delays)]
            parts.append(
                f"{len(delays)} triplings of {low} to {high} bugs a week: caught in 7, 14, 28 days "
                + ", ".join(f"{np.mean(delays <= limit):.0%}" for limit in (7, 14, DAYS_TO_CATCH))
                + (f"; median of those caught {np.median(caught):.0f} days" if len(caught) else "")
            )
    return "\n    ".join(parts)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cache", type=Path)
    parser.add_argument("--tune", action="store_true", help="try GRID on the tuning communities")
    options = parser.parse_args()
    scores = defaultdict(list)
    for path in sorted(options.folder.glob("*.csv")):
        is_tuning = path.stem.startswith(TUNED_ON)
        if is_tuning or not options.tune:
            with left_out(path.stem, options.cache):
                scored = score(path, GRID if options.tune else [THRESHOLDS])
            for each, found in scored.items():
                name = "tuned on" if is_tuning else "other communities"
                scores[str(each) if options.tune else name].append(found)
    for name, found in scores.items():
        print(row(name, found))


if __name__ == "__main__":
    main()
