"""Fit and score the forecasts for a ship date, each community left out of its own fit.

python -m benchmarks.shipping FOLDER_OF_HISTORIES [--write] [--cache FILE] [--forecast-cache DIR]

Release dates are read from ../releases, and communities from ../histories.csv. --write stores the
constants that are fitted to all of them. With the cache of benchmarks.forecast_fit, whole projects
are scored too.
"""

import argparse
import csv
import json
import os
import pickle
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.optimize import minimize
from scipy.stats import poisson

from benchmarks import forecast_fit
from benchmarks.shipping_cases import ShippingCase, cases_in, main_ship_days, read_tracker
from miner._analysis.clock import DAY
from miner._analysis.observation import FEWEST_BUGS, FORECAST_DAYS, Timeline
from miner._analysis.release import counts
from miner._analysis.release.arrival_model import ArrivalConstants, expect
from miner._analysis.release.closing_model import ClosingConstants, staying_open
from miner._analysis.release.forecasts import (
    AFTER,
    CONSTANTS_FILE,
    ShippingConstants,
    after_shipping,
)
from miner._analysis.release.open_bugs import own_bugs
from miner._core.result import LEVELS
from miner._settings.rules import Rules

# Where each fit starts, and what it is drawn toward. The leading ones are fitted as logarithms.
ARRIVAL_PRIOR = ArrivalConstants(0.4, 0.2, 0.06, 0.005, 0.5, 1, 1, 1, 0, 0, 0.7, 0), 8
CLOSING_PRIOR = ClosingConstants(1, 7, 0.5, 0.5, 0), 2
EVEN_UP_TO = 50  # releases: beyond these, a community's weight grows only as the square root
CASES_PER_RELEASE = 3


def fit(prior: tuple[tuple, int], weights: np.ndarray, log_likelihoods: Callable) -> tuple:
    start, logged = prior
    centre = np.append(np.log(start[:logged]), start[logged:])

    def constants(free: np.ndarray) -> tuple:
        return type(start)(*np.exp(free[:logged]).tolist(), *free[logged:].tolist())

    def cost(free: np.ndarray) -> float:
        return np.sum((free - centre) ** 2) / 2 - weights @ log_likelihoods(constants(free))

    bounds = [(value - 5, value + 5) for value in centre]
    return constants(minimize(cost, centre, bounds=bounds, options={"ftol": 1e-5}).x)


def stacked(evidence: Sequence[tuple]) -> tuple:
    return type(evidence[0])(*map(np.array, zip(*evidence, strict=True)))


def weights_of(cases: Sequence[ShippingCase], community: dict[str, str]) -> np.ndarray:
    sizes = Counter(community[case.tracker] for case in cases)
    releases = np.array([sizes[community[case.tracker]] for case in cases]) / CASES_PER_RELEASE
    return np.maximum(1, releases / EVEN_UP_TO) ** -0.5 / CASES_PER_RELEASE


def fit_arrivals(cases: Sequence[ShippingCase], community: dict[str, str]) -> ArrivalConstants:
    evidence = stacked([case.arrivals for case in cases])
    came = np.array([case.outcome - case.stayed for case in cases])
    return fit(
        ARRIVAL_PRIOR,
        weights_of(cases, community),
        lambda constants: counts.negative_binomial_log_pmf(came, *expect(evidence, constants)[:2]),
    )


def fit_closing(cases: Sequence[ShippingCase], community: dict[str, str]) -> ClosingConstants:
    evidence = stacked([case.closings for case in cases])
    stayed = np.array([case.stayed for case in cases])
    return fit(
        CLOSING_PRIOR,
        weights_of(cases, community),
        lambda constants: counts.beta_binomial_log_pmf(
            stayed, evidence.open_now, *staying_open(evidence, constants)
        ),
    )


def fit_all(cases: Sequence[ShippingCase], community: dict[str, str]) -> ShippingConstants:
    cases = [case for case in cases if case.seen >= FEWEST_BUGS]
    still_open = [case for case in cases if case.closings]
    return ShippingConstants(
        fit_arrivals([case for case in cases if case.question == "after"], community),
        fit_arrivals([case for case in cases if case.question == "since"], community),
        fit_arrivals(still_open, community),
        fit_closing(still_open, community),
    )


def foreseen(case: ShippingCase, constants: ShippingConstants) -> counts.Counts:
    fitted = {"after": constants.before_shipping, "since": constants.since_shipping}
    mean, size, _ = expect(case.arrivals, fitted.get(case.question, constants.new_open))
    bugs = counts.Counts.negative_binomial(float(mean), float(size))
    if case.closings is None:
        return bugs
    staying = staying_open(case.closings, constants.closing)
    return bugs + counts.Counts.beta_binomial(int(case.closings.open_now), *staying)


def left_out(cases: Sequence[ShippingCase], community: dict[str, str]) -> list[counts.Counts]:
    fits = {
        name: fit_all([case for case in cases if community[case.tracker] != name], community)
        for name in {community[case.tracker] for case in cases}
    }
    return [foreseen(case, fits[community[case.tracker]]) for case in cases]


def pinball(quantiles: np.ndarray, came: np.ndarray) -> np.ndarray:
    errors = came[:, None] - quantiles
    return np.sum(errors * (np.array(LEVELS) - (errors < 0)), axis=1)


def row(name: str, scored: Sequence[tuple[str, int, int, Sequence[int]]]) -> str:
    """Score rows of (tracker, naive count, outcome, quantiles). Each release has an equal say."""
    trackers, naive, came, quantiles = map(np.array, zip(*scored, strict=True))
    ours = pinball(quantiles, came)
    simple = pinball(poisson.ppf(LEVELS, np.maximum(naive, 0.5)[:, None]), came)
    ratios = [
        max(ours[trackers == each].sum(), 0.1) / max(simple[trackers == each].sum(), 0.1)
        for each in trackers
    ]
    return (
        f"{name:52} releases {len(came):4}  loss {np.exp(np.log(ratios).mean()):.3f}  "
        f"inside {np.mean((quantiles[:, 0] <= came) & (came <= quantiles[:, -1])):.3f}  "
        f"above {np.mean(came > quantiles[:, 5]):.3f}  below {np.mean(came < quantiles[:, 1]):.3f}"
    )


def show_scores(cases: Sequence[ShippingCase], forecasts: Sequence[counts.Counts]) -> None:
    groups = defaultdict(list)
    for case, bugs in zip(cases, forecasts, strict=True):
        if -case.lead >= FORECAST_DAYS and case.seen >= FEWEST_BUGS:
            continue  # the release's own forecast has taken over
        if not case.seen:
            key = (case.question, "no bug so far")
        elif case.seen < FEWEST_BUGS:
            key = (case.question, f"under {FEWEST_BUGS} bugs so far")
        elif case.earlier < 2 and not case.question.startswith("project"):
            key = (case.question, "under 2 earlier releases")
        else:
            key = (case.question, f"{case.lead:4} days ahead")
        groups[key].append((case.tracker, case.naive, case.outcome, [*map(bugs.quantile, LEVELS)]))
    for key, scored in sorted(groups.items()):
        print(row(", ".join(key), scored))


def show_blockers(cases: Sequence[ShippingCase], forecasts: Sequence[counts.Counts]) -> None:
    pairs = zip(cases, forecasts, strict=True)
    said, none = np.array(
        [(bugs.cdf(0), case.outcome == 0) for case, bugs in pairs if "blocker" in case.question]
    ).T
    for low, high in ((0, 0.1), (0.1, 0.5), (0.5, 0.9), (0.9, 1.1)):
        within = (low <= said) & (said < high)
        print(
            f"no open blocker on the day: said {said[within].mean():.2f}, "
            f"came true {none[within].mean():.2f}, of {within.sum()}"
        )


def whole_project_rows(path: Path) -> Iterator[tuple[int, tuple]]:
    timeline = Timeline(history := read_tracker(path), Rules())
    bugs = own_bugs(timeline.at(np.inf))
    for ships in main_ship_days(history):
        for lead in (0, 28):
            now = ships - lead * DAY
            if after := after_shipping(timeline.at(now), ships):
                came = bugs.found(now - AFTER, now), bugs.found(ships, ships + AFTER)
                quantiles = [*after.outlook(ships, AFTER / DAY).quantiles.values()]
                yield lead, (path.stem, *came, quantiles)


def show_whole_projects(paths: Sequence[Path], forecast_cache: Path) -> None:
    """Score the project's own forecast, which is used where bugs name no version."""
    scored = defaultdict(list)
    for path in paths:
        with forecast_fit.left_out(path.stem, forecast_cache):
            for lead, outcome in whole_project_rows(path):
                scored[lead].append(outcome)
    for lead, rows in scored.items():
        print(row(f"project after, {lead:4} days ahead", rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--cache", type=Path, help="keep the cases between runs")
    parser.add_argument("--forecast-cache", type=Path)
    args = parser.parse_args()
    with (args.folder.parent / "histories.csv").open(encoding="utf-8") as file:
        community = {row["name"]: row["community"] for row in csv.DictReader(file)}
    dated = sorted((args.folder.parent / "releases").glob("*.csv"))
    paths = [args.folder / path.name for path in dated]
    if args.cache and args.cache.exists():
        cases = pickle.loads(args.cache.read_bytes())
    else:
        cases = [case for path in paths for case in cases_in(path)]
    if args.cache:
        args.cache.write_bytes(pickle.dumps(cases))
    if args.write:
        tables = {
            name: {key: float(f"{value:.3g}") for key, value in table._asdict().items()}
            for name, table in fit_all(cases, community)._asdict().items()
        }
        Path(str(CONSTANTS_FILE)).write_text(json.dumps(tables, indent=2) + "\n", encoding="utf-8")
    forecasts = left_out(cases, community)
    show_scores(cases, forecasts)
    show_blockers(cases, forecasts)
    if args.forecast_cache:
        show_whole_projects(paths, args.forecast_cache)


if __name__ == "__main__":
    main()
