"""Score the forecast on real histories: by horizon, by kind of series, and less each of its parts.

python -m benchmarks.forecast FOLDER_OF_HISTORIES [--daily FILE...]
"""

import argparse
import os
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.stats import poisson

from miner import fit, forecast
from miner._analysis.clock import DAY, moment_at
from miner._analysis.forecast import Arrivals
from miner._core.result import LEVELS
from miner._settings.rules import Rules
from miner.models.failures import Floats
from tests.support.replay import Series, read_daily_counts, read_series, replay, row, same_again

HORIZONS = (7, 28, 90)
CONFIDENCES = (0.5, 0.9, 0.95, 0.99)


def as_filed(opened: Floats, as_of: float) -> Arrivals:
    return Arrivals(opened[0], 0, (), opened, np.ones(len(opened)), np.zeros(len(opened), bool))


WITHOUT = {
    "the clock": {"rules": Rules(clock="calendar")},
    "bursts and stragglers": {"prepare": as_filed},
    "growth curves": {"models": ()},
}


def textbook(series: Series) -> Floats:
    """Poisson quantiles from one Goel-Okumoto curve over all the calendar time so far."""
    zero, means = series.opened[0] - DAY, []
    for origin in series.origins:
        times = series.opened[series.opened < origin] - zero
        means.append(fit("goel-okumoto", times=times, end=origin - zero).expected_further(28 * DAY))
    return poisson.ppf(LEVELS, np.array(means)[:, None])


def show_by_kind(replayed: list[tuple[Series, Floats]]) -> None:
    for kind in sorted({series.kind for series, _ in replayed}):
        print(row(f"28 days, {kind}", [pair for pair in replayed if pair[0].kind == kind]))


def show_tail(replayed: list[tuple[Series, Floats]]) -> None:
    above = np.vstack([s.count(s.origins, 28)[:, None] > quantiles for s, quantiles in replayed])
    for level, share in zip(CONFIDENCES, above.mean(axis=0), strict=True):
        print(f"outcomes above the {level:.0%} quantile: {share:.3f}")


def show_speed() -> None:
    for bugs in (100, 5_000, 100_000):
        seconds = np.random.default_rng(0).uniform(0, 1500 * DAY, bugs) + 1.6e9
        opened, as_of = [moment_at(s) for s in np.sort(seconds)], moment_at(seconds.max())
        forecast(opened, as_of=as_of)
        wall, cpu = time.perf_counter(), time.process_time()
        for _ in range(20):
            forecast(opened, as_of=as_of).quantile(0.9)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"miner.forecast, {bugs} bugs: {wall * 50:.1f} ms wall, {cpu * 50:.1f} ms CPU")


def show_horizons(suffix: str, replayed: dict[Series, Floats]) -> None:
    for at, days in enumerate(HORIZONS):
        pairs = [(series, each[at]) for series, each in replayed.items() if series.tuned_on]
        print(row(f"{days} days{suffix}", pairs, days), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="CSV files of issues")
    parser.add_argument(
        "--daily", type=Path, nargs="+", default=[], help="CSV files of daily counts"
    )
    arguments, wall = parser.parse_args(), time.perf_counter()
    everything = read_series(arguments.folder) + read_daily_counts(arguments.daily)
    both = {series: replay(series, HORIZONS, levels=LEVELS + CONFIDENCES) for series in everything}
    usual = {series: found[..., : len(LEVELS)] for series, found in both.items()}
    show_horizons("", usual)
    month = HORIZONS.index(28)
    show_by_kind([(series, found[month]) for series, found in usual.items()])
    tuned = [series for series in everything if series.tuned_on]
    show_tail([(series, both[series][month, :, len(LEVELS) :]) for series in tuned])
    for baseline in (same_again, textbook):
        print(row(f"28 days, {baseline.__name__}", [(s, baseline(s)) for s in tuned]))
    for part, how in WITHOUT.items():
        show_horizons(f" without {part}", {s: replay(s, HORIZONS, **how) for s in tuned})
    show_speed()
    print(f"{time.perf_counter() - wall:.0f} s wall, {time.process_time():.0f} s CPU")


if __name__ == "__main__":
    main()
