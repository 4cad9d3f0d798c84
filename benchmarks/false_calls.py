"""Count false "reached" verdicts: with real bugs hidden, and with a steady rate seen every night.

python -m benchmarks.false_calls FOLDER_OF_HISTORIES

Each history is cut where a year of steady bugs ends, and its target is a third of their rate. Its
last bugs are then edited: all of those in 120 days, or a share that grows from 400 days back.
"""

import argparse
import os
import random
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from miner._analysis.clock import DAY, moment_at
from miner._analysis.observation import Timeline
from miner._analysis.verdict.decision import judge
from miner._analysis.verdict.inactivity import has_other_issues
from miner._analysis.verdict.probability import beyond_luck
from miner._core.history import History, Issue
from miner._core.target import RateTarget
from miner._files.reader import read_history
from miner._settings.rules import Rules

QUARTER = 91 * DAY
FEWEST_IN_A_QUARTER = 15
RUNS = 200
PACES: dict[str, Callable[[float], float]] = {
    "at once": lambda age: age < 120,
    "gradually": lambda age: (400 - age) / 250,
}
SCOPED = {"severity": "high", "components": ("core",), "milestones": ("2.0",), "versions": ()}
# The edits from which each bug gets one, and the rules under which they hide it.
EDITS = {
    "label renamed": ([{"type": "", "labels": ("problem",)}], {}),
    "split over 8 labels": ([{"type": "", "labels": (name,)} for name in "abcdefgh"], {}),
    "left unlabelled": ([{"type": "", "labels": ()}], {}),
    "typed as enhancements": ([{"type": "enhancement", "labels": ()}], {}),
    "closed as invalid": ([{"resolution": "invalid"}], {}),
    "severity lowered": ([{"severity": "low"}], {"bugs": {"severities": "high"}}),
    "component changed": ([{"components": ("ui",)}], {"bugs": {"components": "core"}}),
    "deferred": ([{"milestones": ("2.1",)}], {"release": "2.0"}),
    "version respelt": ([{"milestones": (), "versions": ("2.0.0",)}], {"release": "2.0"}),
}


def steady_end(timeline: Timeline) -> tuple[float, float] | None:
    """Find the last year of steady, marked bugs: its end, and its bugs in 28 days."""
    tracker = timeline.at(np.inf).tracker
    bugs = tracker.opened[tracker.counted]
    for end in np.arange(bugs[-1] - 35 * DAY, bugs[0] + 600 * DAY, -QUARTER).tolist():
        counts = np.diff(bugs.searchsorted(end - QUARTER * np.arange(4, -1, -1)))
        is_steady = counts.min() >= max(FEWEST_IN_A_QUARTER, counts.max() / 2)
        if is_steady and not timeline.at(end).tracker.counts_all:
            return end, counts.sum() / 13
    return None


def variants(timeline: Timeline, end: float) -> Iterator[tuple[str, list[Issue], dict]]:
    tracker, chance = timeline.at(end).tracker, random.Random(1)
    rows = [
        (issue._replace(**SCOPED), age, is_bug)
        for issue, age, is_bug in zip(
            timeline.ledger.issues, (end - tracker.opened) / DAY, tracker.counted, strict=False
        )
        if age < 1100
    ]
    yield "untouched", [issue for issue, *_ in rows], {}
    for pace, share in PACES.items():
        hit = [
            (issue, is_bug and chance.random() < 0.97 * share(age)) for issue, age, is_bug in rows
        ]
        yield f"REALLY FIXED, {pace}", [issue for issue, is_hit in hit if not is_hit], {}
        for name, (edits, rules) in EDITS.items():
            edited = [
                one._replace(**chance.choice(edits)) if is_hit else one for one, is_hit in hit
            ]
            yield f"{name}, {pace}", edited, rules
        if has_other_issues(tracker):
            rest = [(one, chance.random() < 0.97 * share(age)) for one, age, _ in rows]
            for name, issues in all_issues_hit(rest, end):
                yield f"{name}, {pace}", issues, {}


def all_issues_hit(rows: list[tuple[Issue, bool]], end: float) -> Iterator[tuple[str, list[Issue]]]:
    """Disturb every kind of issue. In a source that holds only bugs, this cannot be seen."""
    stay = [issue for issue, is_hit in rows if issue.is_pull_request or not is_hit]
    hit = [issue for issue, is_hit in rows if is_hit and not issue.is_pull_request]
    yield "triage stops", stay + [issue._replace(type="", labels=()) for issue in hit]
    yield "all go elsewhere", stay
    for name, label in (("a bot stays", "dependencies"), ("an unknown bot stays", "nightly")):
        days = range(0, 1100, 2)
        bot = [Issue(f"bot {n}", moment_at(end - n * DAY), labels=(label,)) for n in days]
        yield name, stay + bot


def hide(path: Path) -> Counter:
    timeline, tally = Timeline(read_history(path), Rules()), Counter()
    if steady := steady_end(timeline):
        end, rate = steady
        for name, issues, rules in variants(timeline, end):
            seen = Timeline(History(issues, moment_at(end)), Rules(**rules)).at(end)
            tally[name, judge(seen, RateTarget(int(rate / 3), 28)).state == "reached"] += 1
    return tally


def is_ever_called(seed: int) -> bool:
    """Look every night for two years at a steady 6 bugs a month, with a target of 5."""
    chance, target = np.random.default_rng(seed), RateTarget(5, 30)
    start, days = datetime(2020, 1, 1, tzinfo=UTC), 180 + 730
    opened = chance.uniform(0, days, chance.poisson(6 * days / 30))
    issues = [Issue(str(day), start + timedelta(day), type="Bug") for day in opened.tolist()]
    timeline = Timeline(History(issues, start + timedelta(days)), Rules())
    nights = (timeline.at(start.timestamp() + night * DAY) for night in range(180, days))
    # The cheap test first: no call is made without it.
    return any(
        beyond_luck(seen, target) >= 0 and judge(seen, target).state == "reached" for seen in nights
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    tally: Counter = Counter()
    with ProcessPoolExecutor() as pool:
        for each in pool.map(hide, sorted(parser.parse_args().folder.glob("*.csv"))):
            tally.update(each)
        lucky = sum(pool.map(is_ever_called, range(RUNS)))
    for name in dict.fromkeys(name for name, _ in tally):
        reached = tally[name, True]
        print(f"{name:36} reached in {reached:3} of {reached + tally[name, False]}")
    print(f"{'steadily above the target':36} reached in {lucky:3} of {RUNS}")


if __name__ == "__main__":
    main()
