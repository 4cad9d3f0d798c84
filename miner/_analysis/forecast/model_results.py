"""The fitted models, as a report shows them."""

from collections.abc import Iterator
from datetime import date, datetime

import numpy as np

from miner._analysis.clock import moment_at
from miner._analysis.forecast.growth_fits import ACTIVE_DAY
from miner._analysis.observation import Observation
from miner._analysis.series import points
from miner._core.result import Estimate, ModelResult, Point, Stretch
from miner.models.diagnostics.prequential import assess
from miner.models.diagnostics.trend import laplace
from miner.models.fitting.fit_result import Fit

CURVE_POINTS = 80
REFITS = 8
FARTHEST_RELEASE_DAYS = 1825


def model_results(observation: Observation, *, with_totals: bool) -> Iterator[ModelResult]:
    weights = observation.forecast.weights if observation.can_forecast else {}
    weight_notes = observation.forecast.weight_notes if observation.can_forecast else {}
    for model in dict.fromkeys(observation.rules.models):
        fit, intervals = observation.fits[model], observation.fits.intervals(model)
        shown = with_totals and fit.remaining is not None
        judged = assess(model, fit.failures, most=REFITS)
        yield ModelResult(
            id=model,
            status=fit.status,
            reason=f"{fit.reason} {fit.note}".strip(),
            parameters={
                name: Estimate(value, *intervals.parameters.get(name, (None, None)))
                for name, value in fit.parameters.items()
            },
            log_likelihood=fit.log_likelihood,
            aic=fit.aic,
            total=_bounded(fit.total, intervals.total) if shown else None,
            remaining=_bounded(fit.remaining, intervals.remaining) if shown else None,
            intensity=fit.intensity,
            weight=weights.get(model),
            weight_note=weight_notes.get(model, ""),
            derived=fit.derived,
            curve=_curve(observation, fit) if fit.predicts else (),
            u_plot=judged.u_plot if judged else (),
            y_plot=judged.y_plot if judged else (),
        )


def stretch(observation: Observation) -> Stretch | None:
    fits = observation.fits
    if not fits.failures.count:
        return None
    changes = tuple(
        map(moment_at, observation.clock.calendar(np.multiply(fits.changes, ACTIVE_DAY)))
    )
    start = changes[-1] if changes else moment_at(observation.arrivals.start)
    return Stretch(start, fits.failures.count, changes, laplace(fits.failures))


def cheapest_release(observation: Observation) -> date | None:
    """Give the cost-optimal release date by the best fit. It may have passed."""
    costs, clock = observation.rules.costs, observation.clock
    fits = [
        fit
        for model in observation.rules.models
        if (fit := observation.fits[model]).aic is not None
    ]
    if costs is None or not fits:
        return None
    best = min(fits, key=lambda fit: fit.aic or 0.0)
    per_day = clock.hours_per_day / ACTIVE_DAY
    time = best.cheapest_release(costs.fix_before, costs.fix_after, costs.testing_per_day / per_day)
    if time is None or time - best.failures.end > FARTHEST_RELEASE_DAYS * per_day:
        return None
    moment = float(clock.calendar(max(0.0, observation.fits.zero + time) * ACTIVE_DAY))
    return datetime.fromtimestamp(moment, clock.zone).date()


def _bounded(
    value: float | None, interval: tuple[float | None, float | None] | None
) -> Estimate | None:
    if value is None or interval is None or interval[1] is None:
        return None
    return Estimate(value, *interval)


def _curve(observation: Observation, fit: Fit) -> tuple[Point, ...]:
    """Give the fitted curve, raised by the bugs before its change point and in bulk filings."""
    fits = observation.fits
    moments = np.linspace(fits.moments[0], observation.moment, CURVE_POINTS)
    times = (observation.clock.active(moments) / ACTIVE_DAY - fits.zero).clip(0, fit.failures.end)
    unseen = observation.bugs.searchsorted(moments, "right") - fits.moments.searchsorted(
        moments, "right"
    )
    return points(observation, moments, fit.expected(times) + unseen)
