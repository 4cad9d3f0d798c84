"""Time and log-likelihood beside surpyval and pysrat, on the models shared with each.

pip install surpyval pysrat
python -m benchmarks.fitting [--sizes 136,1000]
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysrat.nhpp.models
import surpyval.recurrent
from pysrat.data.nhpp import NHPPData

from miner.models.failures import FailureTimes, Floats
from miner.models.fitting.estimation import fit

SYS1 = Path(__file__).parents[1] / "tests/data/published/sys1-times.csv"
SURPYVAL = {
    "goel-okumoto": "GoelOkumoto",
    "musa-okumoto": "MusaOkumoto",
    "duane": "CrowAMSAA",
    "s-shaped": "YamadaDelayedS",
    "inflection-s": "InflectionS",
    "jelinski-moranda": "JelinskiMoranda",
    "littlewood-verrall": "LittlewoodVerrall",
}
PYSRAT = {
    "goel-okumoto": "ExponentialNHPP",
    "inflection-s": "TruncatedLogisticNHPP",
    "weibull": "LogExtremeValueMinNHPP",
    "pareto": "Pareto2NHPP",
    "gamma": "GammaNHPP",
    "log-normal": "LogNormalNHPP",
    "log-logistic": "LogLogisticNHPP",
    "gompertz": "TruncatedExtremeValueMaxNHPP",
}


class Run(NamedTuple):
    log_likelihood: float
    cpu: float
    wall: float


def ours(model: str, times: Floats) -> float:
    return fit(model, FailureTimes(times, times[-1])).log_likelihood


def with_surpyval(model: str, times: Floats) -> float:
    return getattr(surpyval.recurrent, SURPYVAL[model]).fit(times).log_likelihood


def with_pysrat(model: str, times: Floats) -> float:
    data = NHPPData.from_intervals(intervals=np.diff(times, prepend=0), te=0.0)
    return getattr(pysrat.nhpp.models, PYSRAT[model])().fit(data).llf_


def failure_times(size: int) -> Floats:
    """SYS1, or the first four fifths of a Weibull sample that is shaped like it."""
    if size == 136:
        return np.loadtxt(SYS1, skiprows=1)
    return 46_000 * np.sort(np.random.default_rng(size).weibull(0.68, size * 5 // 4))[:size]


def timed(work: Callable[[], float]) -> Run:
    """The fastest of five runs, or of as many as start within half a second."""
    runs: list[Run] = []
    while len(runs) < 5 and sum(run.cpu for run in runs) < 0.5:
        cpu, wall = time.process_time(), time.perf_counter()
        runs.append(Run(work(), time.process_time() - cpu, time.perf_counter() - wall))
    return min(runs, key=lambda run: run.cpu)


def compare(rival: str, models: dict[str, str], theirs: Callable[..., float], size: int) -> None:
    print(f"\n{size:,} failures, beside {rival} {version(rival)}")
    print(f"{'':20}{'CPU ms':>10}{'theirs':>10}{'log-likelihood':>16}{'above theirs':>14}")
    times, pairs = failure_times(size), []
    for model in models:
        try:
            other = timed(partial(theirs, model, times))
        except ValueError as error:
            print(f"{model:20}left out, as {rival} refuses: {str(error)[:48]}")
            continue
        own = timed(partial(ours, model, times))
        pairs.append((own, other))
        print(
            f"{model:20}{own.cpu * 1e3:10.1f}{other.cpu * 1e3:10.1f}{own.log_likelihood:16.4f}"
            f"{own.log_likelihood - other.log_likelihood:14.4f}",
            flush=True,
        )
    (_, cpu, wall), (_, their_cpu, their_wall) = np.sum(pairs, axis=0) * 1e3
    print(f"{'total':20}{cpu:10.1f}{their_cpu:10.1f}   {their_cpu / cpu:.0f} times faster")
    print(f"{'total, wall time':20}{wall:10.1f}{their_wall:10.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", default="136,1000,10000,100000")
    warnings.simplefilter("ignore")
    for size in map(int, parser.parse_args().sizes.split(",")):
        compare("surpyval", SURPYVAL, with_surpyval, size)
        compare("pysrat", PYSRAT, with_pysrat, size)


if __name__ == "__main__":
    main()
