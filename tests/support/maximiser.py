"""A slow maximiser, independent of the fitter: differential evolution on textbook formulas."""

import json

import numpy as np
from scipy.optimize import differential_evolution

from miner.models.failures import FailureCounts, FailureTimes
from miner.models.fitting.estimation import fit
from tests.support import textbook

exp = np.exp
WIDE, POWER = (-14, 14), (-4, 4)

# For each model: bounds, and the parameters at a point. `n` is the number of failures.
# Any amplitude will do, as the best one is found in closed form.
SEARCHES = {
    "goel-okumoto": ([WIDE], lambda x, end, n: {"a": 1, "b": exp(x) / end}),
    "musa-okumoto": ([WIDE], lambda x, end, n: {"lambda0": exp(x) / end, "theta": 1}),
    "duane": ([POWER], lambda x, end, n: {"alpha": 1, "beta": exp(x)}),
    "s-shaped": ([(-9, 14)], lambda x, end, n: {"a": 1, "b": exp(x) / end}),
    "inflection-s": (
        [(-12, 8), (-14, 30)],
        lambda x, y, end, n: {"a": 1, "b": exp(x) / end, "psi": np.expm1(y)},
    ),
    "weibull": ([(-14, 40), POWER], lambda x, y, end, n: {"a": 1, "s": end * exp(x), "c": exp(y)}),
    "pareto": ([WIDE, WIDE], lambda x, y, end, n: {"a": 1, "b": exp(x), "c": end * exp(y)}),
    "gamma": ([POWER, WIDE], lambda x, y, end, n: {"a": 1, "shape": exp(x), "rate": exp(y) / end}),
    "log-normal": (
        [(-30, 30), POWER],
        lambda x, y, end, n: {"a": 1, "mu": np.log(end) + x * exp(y), "sigma": exp(y)},
    ),
    "log-logistic": (
        [(-14, 40), POWER],
        lambda x, y, end, n: {"a": 1, "s": end * exp(x), "c": exp(y)},
    ),
    "gompertz": (
        [(-14, 9), (-7, 7)],
        lambda x, y, end, n: {"a": 1, "mu": x * end * exp(y), "sigma": end * exp(y)},
    ),
    "ssd": (
        [(-8, 14), (-8, 8)],
        lambda x, y, end, n: {
            "F0": 1,
            "A1": exp(x) / end,
            "A2": np.abs(exp(x) - np.sinh(y) - 1e-9) / end,
        },
    ),
    "jelinski-moranda": ([(-12, 22)], lambda x, end, n: {"N": n + exp(x), "phi": 1}),
    "geometric": ([(-14, 5)], lambda x, end, n: {"D": 1, "phi": exp(-exp(x) / n)}),
    "littlewood-verrall": (
        [WIDE, (-22, 14), (0.5, 2.49)],
        lambda x, y, z, end, n: {
            "alpha": 1,
            "beta0": (exp(x) - exp(y)) * end / n,
            "beta1": exp(y) * end / n,
            "power": np.floor(z + 0.5),
        },
    ),
    "generalized-poisson": (
        [(-12, 22), (-5, 5)],
        lambda x, y, end, n: {"N": n + exp(x), "phi": 1, "alpha": y},
    ),
    "schick-wolverton": ([(-12, 22)], lambda x, end, n: {"N": n + exp(x), "phi": 1}),
}
SAME_CURVE = {"musa-basic": "goel-okumoto", "schneidewind": "goel-okumoto"}


def applies(model, failures):
    """Whether the model has a likelihood for this form of data as it stands."""
    if isinstance(failures, FailureCounts):
        return model not in ("geometric", "littlewood-verrall")
    return model not in ("schneidewind", "generalized-poisson", "schick-wolverton")


def shortfall(model, failures):
    """The most by which our fit is below the maximiser's, in any of three units of time."""
    densities = failures.count if isinstance(failures, FailureTimes) else 0
    ours = [
        fit(model, in_unit(failures, factor)).log_likelihood + densities * np.log(factor)
        for factor in (1e-6, 1, 3600)
    ]
    if model == "schneidewind":
        failures = _pooled(failures, fit(model, failures).own.parameters["s"])
    return highest_log_likelihood(model, failures) - np.min(ours)


def _pooled(failures, start):
    """With the intervals before number `start` made into one."""
    first = max(start - 2, 0)
    found = failures.counts.cumsum()[first:]
    return FailureCounts(failures.ends[first:], np.diff(found, prepend=0))


def highest_log_likelihood(model, failures):
    model = SAME_CURVE.get(model, model)
    bounds, parameters = SEARCHES[model]
    n = failures.count

    def loss(points):
        values = parameters(*points[..., None], failures.end, n)
        logs, total = textbook.terms(model, values, failures)
        with np.errstate(all="ignore"):
            best = logs + n * np.log(n / total) - n
        # Numbers this small have lost digits, which a search would turn into a false maximum.
        return np.where(np.isfinite(best) & (total > 1e-200), -best, 1e12)

    options = {"vectorized": True, "updating": "deferred", "polish": False, "strategy": "rand1bin"}
    options |= {"popsize": 20, "recombination": 0.9, "tol": 0, "atol": 1e-5, "maxiter": 300}
    return -differential_evolution(loss, bounds, seed=0, **options).fun


def read_failures(path):
    """A file of times, intervals or counts, with the quiet time that censoring.json gives it."""
    header = path.read_text().partition("\n")[0].strip()
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    if header == "length,count":
        return FailureCounts(table[:, 0].cumsum(), table[:, 1])
    times = table.cumsum() if header == "interval" else table
    censoring = path.with_name("censoring.json")
    quiet = json.loads(censoring.read_text()).get(path.stem, 0) if censoring.exists() else 0
    return FailureTimes(times, times[-1] + quiet)


def in_unit(failures, factor):
    if isinstance(failures, FailureCounts):
        return FailureCounts(failures.ends * factor, failures.counts)
    return FailureTimes(failures.times * factor, failures.end * factor)
