"""Every model on every file of a folder, in three time units, against an independent maximiser.

python -m benchmarks.maxima FOLDER
"""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

from miner.models.fitting.estimation import fit
from miner.models.growth.catalogue import MODELS
from tests.support.maximiser import applies, read_failures, shortfall

TOLERANCE = 0.01


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="CSV files of times, intervals or counts")
    paths = sorted(parser.parse_args().folder.glob("*.csv"))
    if not paths:
        parser.error("the folder has no CSV files")
    started = time.perf_counter()
    statuses, shortfalls = Counter(), {}
    for path in paths:
        failures = read_failures(path)
        for model in MODELS:
            if applies(model, failures):
                statuses[fit(model, failures).status] += 1
                shortfalls[path.stem, model] = shortfall(model, failures)
    print(f"{len(shortfalls)} fits of {len(paths)} files: {dict(statuses)}")
    agreed = sum(abs(value) <= TOLERANCE for value in shortfalls.values())
    print(f"{agreed} are within {TOLERANCE} of the maximiser. The lowest and the highest:")
    ranked = sorted(shortfalls, key=shortfalls.get, reverse=True)
    for name, model in ranked[:3] + ranked[-3:]:
        print(f"{-shortfalls[name, model]:+.1e}  {model} on {name}")
    print(f"{time.process_time():.0f} s of CPU, {time.perf_counter() - started:.0f} s in all")
    sys.exit(not all(value <= TOLERANCE for value in shortfalls.values()))


if __name__ == "__main__":
    main()
