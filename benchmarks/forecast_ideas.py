"""Score ideas that the forecast does not use, with each community of projects left out in turn.

python -m benchmarks.forecast_ideas FOLDER_OF_HISTORIES FOLDER_OF_RELEASES
"""

import argparse
import csv
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache, cached_property
from itertools import product
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from miner._analysis.clock import DAY
from miner._analysis.forecast import Arrivals, Distribution, predict
from miner._core.result import LEVELS
from miner.models.diagnostics.change_points import change_points
from miner.models.failures import FailureTimes, Floats
from miner.models.forecasting.tuning import TUNED, Tuning
from tests.support.replay import AUTO, MONTH, Series, left_out, read_series, row, situation


@dataclass
class Night:
    series: Series
    origin: float
    issues: Floats  # of every type and version, in the same tracker
    releases: Floats

    def __post_init__(self) -> None:
        self.arrivals, self.clock = situation(self.series, self.origin)

    def forecast(self, arrivals: Arrivals, tuning: Tuning = TUNED) -> Distribution:
        found = predict(arrivals, self.clock, self.origin, models=AUTO.models, tuning=tuning)
        return found.over(self.clock.between(self.origin, self.origin + MONTH))

    @cached_property
    def usual(self) -> Distribution:
        return self.forecast(self.arrivals)

    def scaled(self, mean: float, spread: float = 1.0) -> Distribution:
        bugs = self.usual
        return Distribution(bugs.mean * mean, bugs.variation * spread, bugs.clumping * spread)


def equal_weights(night: Night) -> Iterator[Distribution]:
    yield night.forecast(night.arrivals, replace(TUNED, skill_gain=0))


def one_winner(night: Night) -> Iterator[Distribution]:
    yield night.forecast(night.arrivals, replace(TUNED, skill_gain=100))


def restart_at_change_points(night: Night) -> Iterator[Distribution]:
    arrivals = night.arrivals
    times = arrivals.moments[arrivals.weights == 1] - arrivals.start
    changes = change_points(FailureTimes(times, night.origin - arrivals.start))
    restarted = replace(arrivals, start=arrivals.start + max(changes, default=0.0))
    yield night.forecast(restarted) if changes else night.usual


def recalibration(night: Night) -> Iterator[Distribution]:
    return (night.scaled(*factors) for factors in product((0.95, 1, 1.05), (0.8, 1, 1.25)))


def other_activity(night: Night) -> Iterator[Distribution]:
    """The rest of the tracker in the last four weeks, against its twelve weeks before."""
    marks = night.origin - MONTH * np.array([4, 1, 0])
    before, lately = np.diff(
        night.issues.searchsorted(marks) - night.series.opened.searchsorted(marks)
    )
    return (night.scaled(((lately + 5) / (before / 3 + 5)) ** power) for power in (-0.1, 0.1, 0.2))


def release_dates(night: Night) -> Iterator[Distribution]:
    """A release in the last fortnight, against how often the past year had one."""
    marks = night.origin - 14 * DAY * np.arange(26, -1, -1)
    had = np.diff(night.releases.searchsorted(marks)) > 0
    return (night.scaled(factor ** (had[-1] - had.mean())) for factor in (0.9, 1.1, 1.25))


def as_shipped(night: Night) -> Iterator[Distribution]:
    yield night.usual


IDEAS: tuple[Callable[[Night], Iterator[Distribution]], ...] = (
    as_shipped,
    equal_weights,
    one_winner,
    restart_at_change_points,
    recalibration,
    other_activity,
    release_dates,
)


@cache
def moments_in(path: Path, column: str) -> Floats:
    if not path.exists():
        return np.empty(0)
    with path.open(encoding="utf-8") as file:
        moments = [datetime.fromisoformat(record[column]) for record in csv.DictReader(file)]
    return np.sort([moment.replace(tzinfo=UTC).timestamp() for moment in moments])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("histories", type=Path)
    parser.add_argument("releases", type=Path)
    folders, wall = parser.parse_args(), time.perf_counter()
    tried: dict[str, dict[Series, Floats]] = {idea.__name__: {} for idea in IDEAS}
    dated = set()
    for series in filter(lambda series: series.tuned_on, read_series(folders.histories)):
        issues = moments_in(folders.histories / f"{series.project}.csv", "created_at")
        releases = moments_in(folders.releases / f"{series.project}.csv", "released_at")
        dated |= {series} if len(releases) else set()
        nights = [Night(series, origin, issues, releases) for origin in series.origins]
        for idea in IDEAS:
            found = [[[bugs.quantile(p) for p in LEVELS] for bugs in idea(n)] for n in nights]
            tried[idea.__name__][series] = np.array(found).swapaxes(0, 1)
    for name, variants in tried.items():
        picks = left_out(variants)
        print(row(name.replace("_", " "), picks))
        if name in (as_shipped.__name__, release_dates.__name__) and dated:
            print(row("  where releases are known", [pair for pair in picks if pair[0] in dated]))
    print(f"{time.perf_counter() - wall:.0f} s wall, {time.process_time():.0f} s CPU")


if __name__ == "__main__":
    main()
