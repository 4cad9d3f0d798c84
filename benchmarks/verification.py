"""Maevsky's verification on a folder of failure logs or tracker histories.

    python -m benchmarks.verification FOLDER [--cut whole|change-points|short]

The first two cuts are `miner compare` and `miner compare --split`. `short` takes runs of 30
failures, for errors of the size that he reports. A last table refits the Poisson-process models
by least squares, to show whether SSD's place is owed to maximum likelihood.
"""

import argparse
import time
from pathlib import Path

import numpy as np

from miner._settings.read_options import ReadOptions
from miner._settings.rules import Rules
from miner._workbench.comparison import compare
from miner._workbench.data_sets import load
from miner.models.diagnostics.trend import failures_so_far
from miner.models.failures import FailureTimes
from miner.models.fitting.optimiser import maximise
from miner.models.fitting.subsets import part, stretches
from miner.models.growth.catalogue import MODELS
from miner.models.growth.poisson import PoissonModel
from miner.reports.terminal.comparison import show_comparison
from miner.reports.terminal.output import say, show_table

SHORT = 30
MOST_SHORT = 16  # runs from one file, so that the largest trackers do not decide
MOST_POINTS = 300  # of a curve fitted by least squares


def short_runs(failures):
    if not isinstance(failures, FailureTimes) or failures.count < SHORT:
        return []
    runs = failures.count // SHORT
    starts = np.linspace(0, runs - 1, min(runs, MOST_SHORT)).round().astype(int) * SHORT
    return [run for start in starts if (run := part(failures, start, start + SHORT)).end > 0]


CUTS = {"whole": lambda failures: [failures], "change-points": stretches, "short": short_runs}


def least_squares_error(model, failures):
    times, found = failures_so_far(failures)
    step = len(times) // MOST_POINTS + 1
    times, found = times[::step] / failures.end, found[::step]

    def closeness(points):
        shape = [axis.value(points[:, i, None]) for i, axis in enumerate(model.axes)]
        curves = model.curve(times[None], *shape)
        amplitudes = curves @ found / (curves**2).sum(axis=1)
        errors = ((amplitudes[:, None] * curves - found) ** 2).mean(axis=1)
        return np.where(np.isfinite(errors), -np.log(errors), -np.inf)

    with np.errstate(all="ignore"):
        return float(np.exp(-maximise(closeness, model.axes, peaks=3).value))


def show_least_squares(data_sets):
    curves = [m for m in MODELS.values() if isinstance(m, PoissonModel) and not m.same_curve_as]
    errors = np.array(
        [[least_squares_error(m, data.failures) for m in curves] for data in data_sets]
    )
    ratios = np.exp(np.log(errors / errors.min(axis=1, keepdims=True)).mean(axis=0))
    rows = [
        (curves[i].id, f"{errors[:, i].mean():,.2f}", f"{ratios[i]:.2f}") for i in ratios.argsort()
    ]
    say("In sample, fitted by least squares", "bold")
    show_table(("Model", "Mean", "To best"), rows, right=(1, 2))


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cut", choices=CUTS, default="change-points")
    arguments = parser.parse_args()
    wall, cpu = time.perf_counter(), time.process_time()
    files = [load(path, Rules(), ReadOptions()) for path in sorted(arguments.folder.glob("*.csv"))]
    if not files:
        parser.error(f"{arguments.folder} holds no CSV files")
    cut = CUTS[arguments.cut]
    data_sets = [data.changed(piece) for data in files for piece in cut(data.failures)]
    comparison = compare(data_sets, list(MODELS), split=False)
    show_comparison(comparison._replace(files=len({data.name for data in data_sets})))
    say()
    show_least_squares(data_sets)
    say()
    say(f"{time.perf_counter() - wall:.0f} s, {time.process_time() - cpu:.0f} s of CPU")


if __name__ == "__main__":
    main()
