"""Replay the verdict on real histories from their start, and count the calls that broke.

python -m benchmarks.verdicts FOLDER_OF_HISTORIES [CACHE]

A series is a whole project or a version. Its target is a quarter of its busiest 28 days so far, so
nothing is known that was not known at the time. It is judged weekly up to its first call, the one
that sends mail, and every fourth week throughout. With the CACHE that benchmarks.forecast_fit
fills, each tracker is forecast with constants fitted without its community.
"""

import argparse
import os
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks.forecast_fit import left_out
from miner._analysis.clock import DAY, WEEK, moment_at
from miner._analysis.observation import Observation, Timeline
from miner._analysis.verdict.decision import judge
from miner._analysis.verdict.eta import eta
from miner._analysis.verdict.remaining import supported_total
from miner._core.result import Eta
from miner._core.target import RateTarget
from miner._service.file_analysis import read_file
from miner._settings.read_options import ReadOptions
from miner._settings.rules import Rules

FEWEST_BUGS = 80  # in a series
FEWEST_SEEN = 30  # before it is first judged
MONTH = 28 * DAY


class Look(NamedTuple):
    week: int
    observation: Observation
    target: RateTarget
    is_met: bool  # by the 28 days that followed
    is_hopeless: bool  # the last 28 days were so far above the target that no call is expected


def series(path: Path) -> Iterator[tuple[Timeline, float, float]]:
    """Yield the whole project and each large version, with the times of its first and last look."""
    dates = path.parent.parent / "releases" / path.name
    history = read_file(path, Rules(), ReadOptions(), dates if dates.exists() else None)
    end = history.observed_until.timestamp()
    versions = Counter(version for issue in history.issues for version in issue.versions)
    for release in (None, *(name for name, n in versions.items() if n >= FEWEST_BUGS)):
        timeline = Timeline(history, Rules(release=release))
        bugs = timeline.at(end).bugs
        if len(bugs) >= FEWEST_BUGS:
            # The years after a version has faded would only add easy calls.
            faded = np.quantile(bugs, 0.98) + 26 * WEEK if release else end
            yield timeline, bugs[0] + MONTH, min(faded, end) - MONTH


def looks(timeline: Timeline, first: float, last: float) -> Iterator[Look]:
    busiest = 0
    for week, moment in enumerate(np.arange(first, last, WEEK).tolist()):
        seen = timeline.at(moment)
        recent = int(np.count_nonzero(seen.bugs > moment - MONTH))
        busiest = max(busiest, recent)
        if len(seen.bugs) >= FEWEST_SEEN:
            target = RateTarget(busiest // 4, 28)
            is_met = _came(seen, moment + MONTH) <= target.bugs
            yield Look(week, seen, target, is_met, recent > 1.5 * target.bugs + 2)


def _came(seen: Observation, until: float) -> int:
    later = seen.timeline.ledger.until(until, counts_all=seen.tracker.counts_all)
    return int(np.count_nonzero(later.counted[len(seen.tracker.opened) :]))


def score(path: Path, cache: Path | None) -> Counter:
    with left_out(path.stem, cache) if cache else nullcontext():
        return sum((_score_series(*each) for each in series(path)), Counter())


def _score_series(timeline: Timeline, first: float, last: float) -> Counter:
    tally, ranges, call = Counter(series=1), [], None
    for look in looks(timeline, first, last):
        is_sampled = look.week % 4 == 0
        if not is_sampled and (call or look.is_hopeless):
            continue
        state = judge(look.observation, look.target).state
        if state == "reached" and call is None:
            call = look
            tally.update(first=1, first_broken=not look.is_met)
        if is_sampled:
            _score_look(look, state, last, tally)
        if look.week % 12 == 0 and state == "approaching" and call is None:
            ranges.append((look.target, eta(look.observation, look.target)))
    for target, shown in ranges:
        tally.update(approaches=1, ranges=bool(shown))
        # A range for a target that a later peak replaced cannot be scored.
        if shown and (call is None or call.target == target):
            tally[_outcome(shown, call, last)] += 1
    return tally


def _score_look(look: Look, state: str, last: float, tally: Counter) -> None:
    called = state == "reached"
    tally.update([state, "looks"])
    tally.update(
        met=look.is_met,
        found=called and look.is_met,
        broken=called and not look.is_met,
        hopeless=called and look.is_hopeless,
    )
    seen = look.observation
    if (
        look.week % 52 == 0
        and state in ("reached", "approaching")
        and seen.moment < last - 6 * MONTH
    ):
        total = supported_total(seen)
        exceeded = total and _came(seen, np.inf) > total.remaining.high
        tally.update(totals=bool(total), exceeded=bool(exceeded))


def _outcome(shown: Eta, call: Look | None, last: float) -> str:
    """Say whether a date range met the week that ends at the first call."""
    moment = call.observation.moment if call else last
    if shown.late and shown.late < moment_at(moment - WEEK).date():
        return "late"
    if call is None:
        return "undecided"
    return "early" if moment_at(moment).date() < shown.early else "held"


def report(t: Counter) -> None:
    def line(label: str, part: int, whole: int) -> None:
        print(f"{label:52}{part:6} of {whole:6}  {part / max(whole, 1):6.1%}")

    print(f"{t['series']} series")
    for state in ("reached", "approaching", "not_converging", "too_early", "dormant"):
        line(f"verdicts that were {state}", t[state], t["looks"])
    line("first calls broken in the next 28 days", t["first_broken"], t["first"])
    line("all calls broken", t["broken"], t["reached"])
    line("met targets that were called", t["found"], t["met"])
    line("calls of the kind that the weekly search skips", t["hopeless"], t["reached"])
    line("approaching verdicts with a date range", t["ranges"], t["approaches"])
    for outcome in ("held", "early", "late"):
        line(f"decided ranges: {outcome}", t[outcome], t["held"] + t["early"] + t["late"])
    line("upper bounds on bugs remaining later exceeded", t["exceeded"], t["totals"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cache", type=Path, nargs="?")
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        tallies = pool.map(partial(score, cache=given.cache), sorted(given.folder.glob("*.csv")))
        report(sum(tallies, Counter()))


if __name__ == "__main__":
    main()
