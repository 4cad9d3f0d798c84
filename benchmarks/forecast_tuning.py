"""Check that the forecast's constants do not owe their score to the histories they came from.

python -m benchmarks.forecast_tuning FOLDER_OF_HISTORIES

Sets of constants are drawn at random. Each community of projects is then scored with the set that
did best on all the others. The shipped set is not among those to choose from.
"""

import argparse
import os
import time
from dataclasses import asdict
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from miner.models.forecasting.tuning import TUNED, Tuning
from tests.support.replay import left_out, read_series, replay_tunings, row, scores

DRAWS = 16
WIDEST_FACTOR = 2.0


def draw_tunings() -> list[Tuning]:
    """Every constant at once, anywhere from half to twice its shipped value."""
    powers = np.random.default_rng(0).uniform(-1, 1, (DRAWS, len(asdict(TUNED))))
    values = np.array(list(asdict(TUNED).values())) * WIDEST_FACTOR**powers
    return [Tuning(*each) for each in values.tolist()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    wall = time.perf_counter()
    everything = [series for series in read_series(parser.parse_args().folder) if series.tuned_on]
    found = {series: replay_tunings(series, [*draw_tunings(), TUNED]) for series in everything}
    picks = left_out({series: tried[:DRAWS] for series, tried in found.items()})
    for community in sorted({series.community for series in everything}):
        print(row(community, [pair for pair in picks if pair[0].community == community]))
    print(row("each community left out", picks))
    print(row("shipped constants", [(series, tried[DRAWS]) for series, tried in found.items()]))
    losses = [scores((s, tried[at]) for s, tried in found.items())["loss"] for at in range(DRAWS)]
    best, middle, worst = np.quantile(losses, [0, 0.5, 1])
    print(f"loss of the draws: best {best:.3f}, median {middle:.3f}, worst {worst:.3f}")
    print(f"{time.perf_counter() - wall:.0f} s wall, {time.process_time():.0f} s CPU")


if __name__ == "__main__":
    main()
