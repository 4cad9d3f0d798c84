"""Examples for fitting the forecast: past dates of real and simulated trackers, with outcomes."""

import math
import pickle
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincinv

from miner._analysis.clock import DAY, WEEK, moment_at
from miner._analysis.observation import Observation, Timeline
from miner._core.history import History, Issue, Release
from miner._settings.rules import Rules
from miner.models.failures import Floats
from miner.models.forecasting.baseline import Baseline
from tests.support.real_trackers import MONTH, Series, series_in

EDGES = np.array([0, 0.5, 1, 2, 4, 8, 13, 17, 26, 52, 104, 208, 520])  # of cells, in weeks ahead
MIDDLES = (EDGES[:-1] + EDGES[1:]) / 2
WINDOWS = np.array([(0, 4), (0, 1), (0, 13), (13, 17), (0, 52), (0, 208), (0, 520)])  # weeks
STRIDES = {"project": 28, "version": 14, "small version": 42}  # days between examples
OTHER_STRIDE = 112
FEWEST_BUGS = 5
SIMULATED = "simulated"
SIMULATIONS = 900


class Example(NamedTuple):
    tracker: str
    kind: str
    series: int  # its number within the tracker
    moment: float
    seen: int  # bugs so far
    recent: int  # bugs in the last four weeks
    baseline: Baseline
    features: dict[str, float]
    context: dict[str, float]
    exposures: Floats  # each window's active time, as a share of its calendar time
    outcomes: Floats  # each window's bugs, or -1 where it was not observed to its end


def examples(folder: Path, cache: Path) -> list[Example]:
    """Replay every tracker in `folder`, and the simulated ones. Results are kept in `cache`."""
    cache.mkdir(parents=True, exist_ok=True)
    makers = {path.stem: _real(path) for path in sorted(folder.glob("*.csv"))}
    found = []
    for name, maker in (makers | {SIMULATED: _simulated()}).items():
        if not (kept := cache / f"{name}.pickle").exists():
            kept.write_bytes(pickle.dumps(list(maker)))
        found += pickle.loads(kept.read_bytes())
    return found


def _real(path: Path) -> Iterator[Example]:
    for number, series in enumerate(series_in(path)):
        timeline, last = Timeline(series.history, series.rules), series.end
        step = STRIDES.get(series.kind, OTHER_STRIDE) * DAY
        moments = np.arange(series.opened[0] // DAY * DAY + WEEK, series.end - MONTH + 1, step)
        if "version" in series.kind:  # whose silence is observed for as long as its tracker is
            last = series.history.observed_until.timestamp()
            moments = np.append(moments, np.arange(series.end, last - MONTH, 52 * WEEK)[:3])
        for moment in moments.tolist():
            observation = timeline.at(moment)
            # Where the counting rule of the time took in other issues, the outcome is not theirs.
            is_alike = len(observation.bugs) <= 1.25 * series.opened.searchsorted(moment) + 3
            if len(observation.bugs) >= FEWEST_BUGS and is_alike:
                came = np.diff(series.opened.searchsorted(moment + WINDOWS * WEEK))[:, 0]
                observed = moment + WINDOWS[:, 1] * WEEK <= last + 1
                yield _example(series, number, observation, np.where(observed, came, -1))


def _example(series: Series, number: int, observation: Observation, outcomes: Floats) -> Example:
    forecast, moment = observation.forecast, observation.moment
    curve = np.interp(np.log(MIDDLES), np.log(forecast.blended.ahead), forecast.baseline.curve)
    active = np.diff(observation.clock.active(moment + WINDOWS * WEEK)) / forecast.week
    return Example(
        series.project,
        series.kind,
        number,
        moment,
        len(observation.bugs),
        series.count(moment - MONTH, 28),
        forecast.baseline._replace(curve=curve),
        dict(forecast.features),
        dict(forecast.context.features),
        (active / np.diff(WINDOWS))[:, 0],
        outcomes,
    )


def _simulated() -> Iterator[Example]:
    """Simulate steady rates and textbook decays, which real trackers show too seldom to teach."""
    rng = np.random.default_rng(0)
    for number in range(SIMULATIONS):
        yield from _simulation(number, rng)


def _simulation(number: int, rng: np.random.Generator) -> Iterator[Example]:
    span = math.exp(rng.uniform(math.log(30), math.log(4000))) * DAY
    bugs = math.exp(rng.uniform(math.log(25), math.log(4000)))
    start, kind = rng.uniform(1.2e9, 1.3e9), "steady" if number % 3 else "decaying"
    shape, speed = rng.choice([1, 1, 2]), rng.uniform(1, 8) / span
    whole = gammainc(shape, shape * speed * span)

    def share_by(moments: Floats) -> Floats:
        if kind == "steady":
            return (moments - start) / span
        return gammainc(shape, shape * speed * (moments - start)) / whole

    shares = np.sort(rng.random(rng.poisson(bugs)))
    decayed = gammaincinv(shape, shares * whole) / (shape * speed)
    series = Series(SIMULATED, kind, start + (shares * span if kind == "steady" else decayed), 0)
    timeline = _simulated_tracker(series.opened, start, start + span, rng)
    for moment in (start + span * np.array([0.3, 0.5, 0.75, 1])).tolist():
        if len((observation := timeline.at(moment)).bugs) >= FEWEST_BUGS:
            expected = bugs * np.diff(share_by(moment + WINDOWS * WEEK))[:, 0]
            yield _example(series, number, observation, rng.poisson(expected))


def _simulated_tracker(
    bugs: Floats, start: float, end: float, rng: np.random.Generator
) -> Timeline:
    """Surround the bugs, at random, with other activity and releases that mean nothing."""
    opened = {"bug": bugs}
    for kind in ("task", "pull request"):
        if rng.random() < 0.6:
            opened[kind] = rng.uniform(start, end, int(len(bugs) * rng.uniform(0.1, 1.5)))
    issues = [
        Issue("", moment_at(at), type=kind, is_pull_request=kind == "pull request", versions=("1",))
        for kind, moments in opened.items()
        for at in moments.tolist()
    ]
    dates = np.arange(start, end, rng.uniform(14, 180) * DAY) if rng.random() < 0.35 else ()
    releases = [Release(f"0.{number}", moment_at(at)) for number, at in enumerate(dates)]
    rules = Rules(release="1" if rng.random() < 0.1 else None)
    return Timeline(History(issues, moment_at(end), releases=releases), rules)
