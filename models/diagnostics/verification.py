"""Maevsky's verification: every model's error over many data sets, in and out of sample."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from miner.models.diagnostics.goodness import forecast_error, mean_squared_error
from miner.models.diagnostics.trend import failures_so_far
from miner.models.failures import FailureCounts, Failures
from miner.models.fitting.estimation import fit
from miner.models.fitting.subsets import moments, part
from miner.models.growth.catalogue import MODELS

HELD_OUT = 0.25  # the last share of the observations
FEWEST_FAILURES = 10  # before those held out
_SMALLEST_ERROR = 1 / 12  # that of rounding to whole failures: a smaller one is no better
_LARGEST_RATIO = 1e4  # so that one runaway curve cannot decide a mean


class ModelTrial(NamedTuple):
    """One model on one data set. An error is None where there is no curve."""

    fitted: bool  # with an estimate that shows growth
    error: float | None
    forecast_error: float | None


class SetResult(NamedTuple):
    trials: dict[str, ModelTrial]  # less the models that cannot take this form of data
    naive_error: float | None  # of the forecast that the latest rate goes on


class Errors(NamedTuple):
    """The mean squared errors of one model over some data sets."""

    sets: int
    least: float
    greatest: float
    mean: float
    median: float
    variance: float | None


class ModelScore(NamedTuple):
    id: str
    sets: int  # those in a form that the model takes
    unfitted: float | None  # as a share of those
    in_sample: Errors | None  # over the sets that it fitted
    against_best: float | None  # the geometric mean of its error over each set's least
    out_of_sample: Errors | None
    against_naive: float | None  # the geometric mean of its forecast's error over the naive one's


def try_models(model_ids: Sequence[str], failures: Failures) -> SetResult:
    earlier = _before_held_out(failures)
    counted = isinstance(failures, FailureCounts)
    trials = {
        model_id: _trial(model_id, failures, earlier)
        for model_id in model_ids
        if MODELS[model_id].takes_counts or not counted
    }
    return SetResult(trials, _naive_error(earlier, failures) if earlier else None)


def model_score(model_id: str, results: Sequence[SetResult]) -> ModelScore:
    """Summarise a model's errors, counting fits with no growth so that all see the same data."""
    tried = [(result.trials[model_id], result) for result in results if model_id in result.trials]
    fitted = [trial.error for trial, _ in tried if trial.fitted]
    return ModelScore(
        id=model_id,
        sets=len(tried),
        unfitted=1 - len(fitted) / len(tried) if tried else None,
        in_sample=_errors(fitted),
        against_best=_ratio([(trial.error, _least(result)) for trial, result in tried]),
        out_of_sample=_errors([trial.forecast_error for trial, _ in tried]),
        against_naive=_ratio([(trial.forecast_error, r.naive_error) for trial, r in tried]),
    )


def _trial(model_id: str, failures: Failures, earlier: Failures | None) -> ModelTrial:
    whole = fit(model_id, failures)
    before = earlier and fit(model_id, earlier)
    return ModelTrial(
        whole.growing,
        mean_squared_error(whole) if whole.predicts else None,
        forecast_error(before, failures) if before and before.predicts else None,
    )


def _before_held_out(failures: Failures) -> Failures | None:
    times = moments(failures)
    if len(times) < 1 / HELD_OUT:
        return None
    # Tied failures stay on one side of the cut.
    size = int(times.searchsorted(times[round(len(times) * (1 - HELD_OUT)) - 1], "right"))
    earlier = part(failures, 0, size)
    enough = size < len(times) and earlier.count >= FEWEST_FAILURES and earlier.end > 0
    return earlier if enough else None


def _naive_error(earlier: Failures, whole: Failures) -> float:
    """Give the error of a constant rate, taken from as many observations as are held out."""
    times, found = (np.append(0.0, values) for values in failures_so_far(whole))
    cut = len(moments(earlier))
    since = min(max(2 * cut + 1 - len(times), 0), int(times.searchsorted(earlier.end)) - 1)
    rate = (found[cut] - found[since]) / (times[cut] - times[since])
    errors = found[cut] + rate * (times[cut + 1 :] - times[cut]) - found[cut + 1 :]
    return float(np.mean(errors**2))


def _least(result: SetResult) -> float | None:
    return min((t.error for t in result.trials.values() if t.error is not None), default=None)


def _errors(errors: Sequence[float | None]) -> Errors | None:
    values = np.array([error for error in errors if error is not None])
    if not len(values):
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        variance = float(values.var(ddof=1)) if len(values) > 1 else None
    middles = float(values.mean()), float(np.median(values))
    return Errors(len(values), float(values.min()), float(values.max()), *middles, variance)


def _ratio(pairs: Sequence[tuple[float | None, float | None]]) -> float | None:
    known = np.array([pair for pair in pairs if None not in pair])
    if not len(known):
        return None
    own, other = np.maximum(known, _SMALLEST_ERROR).T
    return float(np.exp(np.log(np.clip(own / other, 1 / _LARGEST_RATIO, _LARGEST_RATIO)).mean()))
