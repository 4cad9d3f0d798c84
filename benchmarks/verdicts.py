"""Replay verdicts on real histories: how often "reached" and the date range hold, and flapping.

python -m benchmarks.verdicts FOLDER_OF_HISTORIES
"""

import argparse
import os
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from miner._analysis.clock import DAY, WEEK, moment_at
from miner._analysis.observation import Timeline
from miner._analysis.verdict.decision import judge
from miner._analysis.verdict.eta import eta
from miner._analysis.verdict.probability import chance
from miner._analysis.verdict.remaining import supported_total
from miner._files.reader import read_history
from miner._settings.rules import Rules

FEWEST_VERSION_BUGS = 80
MONTH = 28 * DAY


def projects(path: Path) -> Iterator[tuple[Timeline, float, float]]:
    """The whole project and each large version, with a quarter of its busiest month as target."""
    history = read_history(path)
    end = history.observed_until.timestamp()
    versions = Counter(version for issue in history.issues for version in issue.versions)
    for release in (None, *(name for name, n in versions.items() if n >= FEWEST_VERSION_BUGS)):
        arrivals = Timeline(history, Rules(release=release)).at(end).arrivals
        bugs = arrivals.moments[~arrivals.bulk]
        if len(bugs) >= FEWEST_VERSION_BUGS:
            monthly = bugs.searchsorted(bugs + MONTH) - np.arange(len(bugs))
            rules = Rules(release=release, target=f"{monthly.max() // 4} bugs per 28 days")
            faded = np.quantile(bugs, 0.98) + 52 * WEEK if release else end
            # The target is only known once the busiest month is over.
            peak = bugs[monthly.argmax()]
            yield Timeline(history, rules), peak + MONTH, min(faded, end)


def score(path: Path) -> Counter:
    tally: Counter = Counter()
    for project, start, end in projects(path):
        moments = np.arange(start, end - MONTH, WEEK).tolist()
        nights = [project.at(moment) for moment in moments]
        states, ranges = [], []
        while nights:
            seen = nights.pop(0)
            states.append(judge(seen).state)
            is_first = states[-1] == "approaching" and "reached" not in states
            ranges.append(eta(seen, project.rules.target) if is_first else False)
        tally["series"] += bool(moments)
        _score_calls(project, moments, states, end, tally)
        _score_ranges(moments, states, ranges, tally)
        _score_totals(project, moments, states, tally)
        if "reached" in states:
            _score_flapping(project, moments[states.index("reached")], end, tally)
    return tally


def _score_calls(project, moments, states, end, tally) -> None:
    bugs = project.at(end).bugs
    came = bugs.searchsorted(np.add(moments, MONTH)) - bugs.searchsorted(moments)
    met = came <= project.rules.target.bugs
    called = np.array([state == "reached" for state in states], bool)
    tally.update(states)
    tally.update(
        nights=len(states),
        broken=int((called & ~met).sum()),
        met=int(met.sum()),
        found=int((called & met).sum()),
        first=int(called.any()),
        first_broken=int(called.any() and not met[called.argmax()]),
    )


def _score_ranges(moments, states, ranges, tally) -> None:
    """Verdicts are a week apart, so a range holds if it meets the week that ends at the first."""
    reached = moments[states.index("reached")] if "reached" in states else None
    for shown in ranges:
        tally["approaches"] += shown is not False
        if not shown:
            continue
        tally["ranges"] += 1
        if reached is None:
            late = shown.late is not None and shown.late < moment_at(moments[-1]).date()
            outcome = "late" if late else "undecided"
        elif moment_at(reached).date() < shown.early:
            outcome = "early"
        else:
            late = shown.late is not None and shown.late < moment_at(reached - WEEK).date()
            outcome = "late" if late else "held"
            tally["by_likely"] += moment_at(reached - WEEK / 2).date() <= shown.likely
        tally["by_likely"] += outcome == "early"
        tally[outcome] += 1
        if shown.late:
            tally[f"closed_{outcome}"] += 1


def _score_totals(project, moments, states, tally) -> None:
    """Quarterly. More bugs may come after a history ends, so the true miss rate is no lower."""
    end = project.history.observed_until.timestamp()
    bugs = project.at(end).bugs
    for moment, state in list(zip(moments, states, strict=True))[::13]:
        if state in ("reached", "approaching") and moment < end - 26 * WEEK:
            total = supported_total(project.at(moment))
            tally["converging"] += 1
            tally["totals"] += bool(total)
            tally["exceeded"] += bool(total and (bugs > moment).sum() > total.remaining.high)


def _score_flapping(project, first, end, tally) -> None:
    """Every night of the eight weeks around the first call, beside a bare threshold."""
    ours, bare = [], []
    for moment in np.arange(first - MONTH, min(first + MONTH, end), DAY).tolist():
        seen = project.at(moment)
        ours.append(judge(seen).state == "reached")
        bare.append((chance(seen, project.rules.target) or 0) >= project.rules.confidence)
    for name, calls in (("ours", ours), ("bare", bare)):
        changes = [night for night, (a, b) in enumerate(pairwise(calls)) if a != b]
        tally[f"{name}_flaps"] += sum(b - a <= 3 for a, b in pairwise(changes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    with ProcessPoolExecutor() as pool:
        t = sum(pool.map(score, sorted(parser.parse_args().folder.glob("*.csv"))), Counter())

    def line(label: str, part: int, whole: int) -> None:
        print(f"{label:52}{part:6} of {whole:6}  {part / max(whole, 1):6.1%}")

    print(f"{t['series']} series")
    for state in ("reached", "approaching", "not_converging", "too_early", "dormant"):
        line(f"weekly verdicts that were {state}", t[state], t["nights"])
    line("reached calls broken in the next 28 days", t["broken"], t["reached"])
    line("first calls broken", t["first_broken"], t["first"])
    line("met targets that were called", t["found"], t["met"])
    line("approaching verdicts with a date range", t["ranges"], t["approaches"])
    for outcome in ("held", "early", "late"):
        line(f"decided ranges: {outcome}", t[outcome], t["ranges"] - t["undecided"])
    closed = sum(t[f"closed_{outcome}"] for outcome in ("held", "early", "late"))
    line("decided ranges with a late end: held", t["closed_held"], closed)
    line("reached by the likely date", t["by_likely"], t["ranges"] - t["undecided"])
    line("converging verdicts with bugs remaining", t["totals"], t["converging"])
    line("upper bounds on bugs remaining later exceeded", t["exceeded"], t["totals"])
    print(f"changes undone within 3 nights: {t['ours_flaps']} (bare threshold: {t['bare_flaps']})")


if __name__ == "__main__":
    main()
