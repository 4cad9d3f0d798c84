"""Maximum likelihood for any model of the catalogue, with a status that says what was found."""

from dataclasses import replace

import numpy as np

from miner.models.diagnostics.trend import CRITICAL, laplace
from miner.models.failures import FailureCounts, Failures, FailureTimes
from miner.models.fitting import preparation
from miner.models.fitting.fit_result import Fit, FitStatus, Solution
from miner.models.fitting.optimiser import Peak
from miner.models.growth.catalogue import find
from miner.models.growth.model import Likelihood, Model
from miner.models.growth.poisson import PoissonModel
from miner.models.growth.poisson_limits import ConstantRate, ExponentialRise
from miner.models.growth.poisson_models import Duane

_SAME = 1e-6  # log-likelihoods this close are those of one law
_NOW_AND_SOON = np.array([1.0, 1.001])
_NEVER_FALLING = (ConstantRate(), ExponentialRise(), Duane())


def fit(model_id: str, failures: Failures) -> Fit:
    """Fit a model. Raises ValueError only for an unknown model or impossible data."""
    model = find(model_id)
    preparation.check(failures)
    if reason := _shortage(model, failures):
        return Fit(model_id, failures, "too_few", reason)
    with np.errstate(all="ignore"):
        if isinstance(failures, FailureCounts):
            return _fit(model, failures, failures)
        if model.takes_times:
            return _fit(model, failures, preparation.after_zero(failures))
        return _fit_in_intervals(model, failures)


def _shortage(model: Model, failures: Failures) -> str:
    parameters = len(model.axes) + 1
    counted = isinstance(failures, FailureCounts)
    if counted and not model.takes_counts:
        return "Needs the time of each failure, and the data has only counts."
    if failures.count <= parameters:
        return f"Needs at least {parameters + 1} failures, and the data has {failures.count}."
    if preparation.distinct(failures) < parameters:
        where = (
            f"in at least {parameters} intervals" if counted else f"at {parameters} different times"
        )
        return f"Needs failures {where}."
    return ""


def _fit_in_intervals(model: Model, failures: FailureTimes) -> Fit:
    counted = preparation.in_intervals(failures)
    note = f"The times were counted in {len(counted.ends)} equal intervals."
    if reason := _shortage(model, counted):
        return Fit(model.id, failures, "too_few", reason, note=note)
    result = _fit(model, failures, counted, preparation.density_of_times(counted))
    return replace(result, note=f"{note} {result.note}".strip())


def _fit(model: Model, failures: Failures, data: Failures, offset: float = 0.0) -> Fit:
    own = Solution(*model.best(data))
    if not np.isfinite(own.peak.value):
        return Fit(model.id, failures, "too_few", "The failures are too close together to fit.")
    reached = _simplest(own)
    likelihood, point = reached.likelihood, reached.peak.point[None]
    exact, whole = likelihood.exact(), likelihood.whole()
    value = float(exact.profile(point)[0] + exact.offset)
    compared = value if whole is likelihood else float(whole.profile(point)[0] + whole.offset)
    status, reason = _judge(own, reached)
    choices = own.likelihood.choice is not None
    return Fit(
        model.id,
        failures,
        status,
        reason,
        note=own.likelihood.note,
        limit=None if reached is own else likelihood.model.id,
        log_likelihood=value + offset,
        aic=2 * (len(own.likelihood.axes) + 1 + choices) - 2 * (compared + offset),
        parameter_count=len(own.likelihood.axes) + 1 + choices,
        own=own,
        reached=reached if _is_estimate(reached) else None,
    )


def _simplest(solution: Solution) -> Solution:
    """Give the simpler model that the likelihood rises toward, or else the solution itself."""
    likelihood, peak = solution.likelihood, solution.peak
    if not likelihood.model.limits or (peak.sharp and solution.finite):
        return solution
    limits = [likelihood.of(limit) for limit in likelihood.model.limits]
    best = max((Solution(limit, limit.peak()) for limit in limits), key=lambda s: s.peak.value)
    # A parameter beyond the range of floating point is at an edge in all but name.
    overflowed = peak.settled and not solution.finite and peak.value - best.peak.value < 0.01
    return _simplest(best) if overflowed or best.peak.value > peak.value - _SAME else solution


def _is_estimate(solution: Solution) -> bool:
    return (
        solution.peak.settled or _all_found(solution.likelihood, solution.peak)
    ) and solution.finite


def _all_found(likelihood: Likelihood, peak: Peak) -> bool:
    return bool(likelihood.model.full_edge and peak.point[0] >= likelihood.axes[0].box[1])


def _judge(own: Solution, reached: Solution) -> tuple[FitStatus, str]:
    model = reached.likelihood.model
    if not _is_estimate(reached):
        return "limit", (
            "The likelihood rises toward a curve with a jump in it, so there is no estimate. "
            "Tied or tightly bunched failures cause this."
        )
    if _all_found(reached.likelihood, reached.peak):
        return "limit", model.full_edge
    now, soon = reached.law.slope(_NOW_AND_SOON)[0]
    if reached is not own and not model.grows:
        return "no_growth", f"The data shows no growth: the likelihood rises toward {model.id}."
    if soon >= now > 0:
        return "no_growth", "The fitted rate is not falling at the end of observation."
    if _needs_no_fall(reached):
        return "no_growth", "There is no clear fall, and a rate that never falls fits as well."
    if reached is not own:
        return "limit", f"The likelihood rises toward {model.id}, whose values are given."
    return "ok", ""


def _needs_no_fall(solution: Solution) -> bool:
    """Say whether the curve would give a total even for a steady or rising rate.

    Unless the Laplace test shows a clear fall, a curve must be as likely as a constant rate.
    Where it shows none at all, the curve must beat each rate that never falls, by AIC.
    """
    likelihood, value = solution.likelihood, solution.peak.value
    if not isinstance(likelihood.model, PoissonModel):
        return False
    factor = laplace(likelihood.failures) or 0.0
    if factor < -1e-9:
        return factor > -CRITICAL and likelihood.of(ConstantRate()).peak().value > value
    rivals = (likelihood.of(rival).peak() for rival in _NEVER_FALLING)
    score = value - len(likelihood.axes)
    # Below a coordinate of zero, Duane's rate falls too.
    return any(peak.value - len(peak.point) >= score for peak in rivals if (peak.point >= 0).all())
