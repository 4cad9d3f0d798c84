"""Rebuild the forecast's constants, models/forecasting/constants.json, from real histories.

python -m benchmarks.forecast_fit FOLDER_OF_HISTORIES CACHE

It also fits them once more for each group of communities, with that group left out, and keeps those
in CACHE for the benchmarks that score the forecast. Empty CACHE after changing a feature.
"""

import argparse
import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from unittest.mock import patch

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks.forecast_examples import examples
from benchmarks.forecast_training import Plan, Table, fit
from miner.models.forecasting import correction
from miner.models.forecasting.network import read_network
from tests.support.real_trackers import communities

GROUPS = 6


@contextmanager
def left_out(tracker: str, cache: Path) -> Iterator[None]:
    """Forecast, in this process, with constants that never saw the tracker's community."""
    groups = json.loads((cache / "groups.json").read_text(encoding="utf-8"))
    network = read_network(cache / f"without-{groups[tracker]}.json")
    with patch.object(correction, "fitted_network", lambda: network):
        yield


def grouped(community_of: Mapping[str, str], table: Table) -> dict[str, int]:
    """Put each tracker in a group, keeping communities whole and groups of like size."""
    scored = np.isin(table.kinds, ("project", "version"))
    firsts = np.unique(table.series[scored], return_index=True)[1]
    sizes = Counter(dict.fromkeys(community_of.values(), 1))
    sizes.update(community_of[tracker] for tracker in table.trackers[scored][firsts])
    totals, group_of = [0] * GROUPS, {}
    for community, size in sizes.most_common():
        group_of[community] = group = totals.index(min(totals))
        totals[group] += size
    return {tracker: group_of[community] for tracker, community in community_of.items()}


def write_constants(path: Path, table: Table, rows: np.ndarray) -> None:
    parts = asdict(fit(table, rows, Plan()))
    plain = {key: p if key == "features" else p.round(4).tolist() for key, p in parts.items()}
    # One row of numbers to a line.
    text = re.sub(r"\n *(?=[-\d])|(?<=\d)\n *(?=])", "", json.dumps(plain, indent=1))
    path.write_text(text + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="CSV files of issues")
    parser.add_argument("cache", type=Path, help="a folder for replayed dates and left-out fits")
    arguments = parser.parse_args()
    table = Table.of(examples(arguments.folder, arguments.cache))
    write_constants(Path(str(correction.CONSTANTS)), table, np.arange(len(table.inputs)))
    groups = grouped(communities(arguments.folder), table)
    row_groups = np.array([groups.get(tracker, -1) for tracker in table.trackers])
    for group in sorted(set(groups.values())):
        rows = np.flatnonzero(row_groups != group)
        write_constants(arguments.cache / f"without-{group}.json", table, rows)
    (arguments.cache / "groups.json").write_text(json.dumps(groups), encoding="utf-8")


if __name__ == "__main__":
    main()
