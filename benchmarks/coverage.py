"""How often the 90% intervals hold the truth, on data simulated from each model.

python -m benchmarks.coverage [--failures 100] [--runs 100] [--models a,b]
"""

import argparse
import time
from collections import defaultdict

import numpy as np

from miner.models.fitting.estimation import fit
from miner.models.fitting.intervals import Intervals
from miner.models.growth.catalogue import MODELS
from tests.support import textbook
from tests.support.truth import outcomes

COLUMNS = ("parameters", "intensity", "reliability", "further", "release", "remaining", "at_most")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--failures", type=int, default=100)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--models", type=lambda text: text.split(","), default=list(MODELS))
    arguments = parser.parse_args()
    started = time.perf_counter()
    print(f"{'model':20}{'ok':>6}", *(f"{column:>11}" for column in COLUMNS))
    pooled = defaultdict(list)
    for seed, model in enumerate(arguments.models):
        held = _trial(model, arguments.failures, arguments.runs, np.random.default_rng(seed))
        _show(model, held)
        for column, values in held.items():
            pooled[column] += values
    _show("all", pooled)
    print(f"{time.process_time():.0f} s of CPU, {time.perf_counter() - started:.0f} s in all")


def _trial(model: str, size: int, runs: int, rng: np.random.Generator) -> dict[str, list[bool]]:
    truth = textbook.examples(size)[model]
    held = defaultdict(list)
    for _ in range(runs):
        result = fit(model, textbook.simulate(model, truth, 100.0, rng))
        held["ok"].append(result.status == "ok")
        for column, outcome in outcomes(Intervals(result), truth, rng):
            held[column].append(outcome)
    return held


def _show(name: str, held: dict[str, list[bool]]) -> None:
    cells = (f"{np.mean(held[column]):.3f}" if held[column] else "-" for column in COLUMNS)
    print(f"{name:20}{np.mean(held['ok']):6.2f}", *(f"{cell:>11}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
