"""Score the forecast on real histories, each with its whole community left out of the fit.

python -m benchmarks.forecast FOLDER_OF_HISTORIES CACHE

CACHE is the folder that benchmarks.forecast_fit filled.
"""

import argparse
import os
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks.forecast_fit import left_out
from miner import forecast
from miner._analysis.clock import DAY, moment_at
from miner._analysis.observation import Timeline
from miner._core.result import LEVELS
from miner.models.failures import Floats
from tests.support.real_trackers import Series, read_series
from tests.support.replay import replay, row, same_again

HORIZONS = (28, 7, 90, 365)
CONFIDENCES = (0.5, 0.9, 0.95, 0.99)


def show_scores(everything: list[Series], cache: Path, *, in_context: bool) -> None:
    replayed: list[tuple[Series, Floats]] = []
    for series in everything:
        with left_out(series.project, cache):
            found = replay(series, HORIZONS, levels=LEVELS + CONFIDENCES, in_context=in_context)
        replayed.append((series, found))
    how = "in context" if in_context else "alone"
    for at, days in enumerate(HORIZONS):
        pairs = [(series, found[at, :, : len(LEVELS)]) for series, found in replayed]
        print(row(f"{how}, {days} days", pairs, days))
        for kind in ("project", "version") if days == 28 else ():
            print(row(f"  each {kind}", [pair for pair in pairs if pair[0].kind == kind]))
    above = [s.count(s.origins, 28)[:, None] > found[0, :, len(LEVELS) :] for s, found in replayed]
    for level, share in zip(CONFIDENCES, np.vstack(above).mean(axis=0), strict=True):
        print(f"{how}, 28 days, above the {level:.0%} quantile: {share:.3f}", flush=True)


def show_steady() -> None:
    """Print the mean forecast of a steady rate over the true count, at each horizon."""
    rng, horizons = np.random.default_rng(1), (28, 365, 3650)
    for age, per_day in ((30, 1), (90, 1), (90, 10), (365, 0.3), (1500, 0.3), (1500, 3)):
        ratios = []
        for start in rng.uniform(1.6e9, 1.7e9, 40):
            opened = start + rng.uniform(0, age * DAY, rng.poisson(age * per_day))
            bugs, as_of = list(map(moment_at, opened)), moment_at(start + age * DAY)
            ratios.append([forecast(bugs, as_of=as_of, days=d).mean / d for d in horizons])
        means = (np.mean(ratios, axis=0) / per_day).round(2)
        print(f"steady {per_day} a day for {age} days, at {horizons} days: {means}")


def show_speed(everything: list[Series]) -> None:
    """Time a forecast in context, from the counting rule to the quantiles."""
    projects = sorted((s for s in everything if s.kind == "project"), key=lambda s: len(s.opened))
    for series in (projects[len(projects) // 2], projects[-1]):
        timeline, cpu = Timeline(series.history, series.rules), time.process_time()
        for days in range(20):
            timeline.at(series.end - days * DAY).outlook()
        each = (time.process_time() - cpu) * 50
        print(f"{len(series.history.issues)} issues: {each:.1f} ms of CPU for a forecast")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="CSV files of issues")
    parser.add_argument("cache", type=Path)
    arguments = parser.parse_args()
    everything = [series for series in read_series(arguments.folder) if series.is_scored]
    show_speed(everything)
    show_steady()
    print(row("the same as the last 28 days", [(s, same_again(s)) for s in everything]))
    for in_context in (True, False):
        show_scores(everything, arguments.cache, in_context=in_context)


if __name__ == "__main__":
    main()
