"""Past forecasts of real series, scored against what came."""

import numpy as np
from scipy.stats import poisson

from miner._analysis.clock import DAY, build_clock
from miner._analysis.forecast import predict, prepare
from miner._analysis.observation import Timeline
from miner._core.result import LEVELS


def replay(series, horizons=(28,), *, levels=LEVELS, in_context=False):
    """Give forecast quantiles at [horizon, origin, level]."""
    timeline = Timeline(series.history, series.rules) if in_context else None
    quantiles = []
    for origin in series.origins.tolist():
        if timeline and (observation := timeline.at(origin)).can_forecast:
            forecast, clock = observation.forecast, observation.clock
        else:
            forecast, clock = _from_bugs_alone(series, origin)
        ahead = (forecast.over(clock.between(origin, origin + days * DAY)) for days in horizons)
        quantiles.append([[bugs.quantile(p) for p in levels] for bugs in ahead])
    return np.array(quantiles).swapaxes(0, 1)


def _from_bugs_alone(series, origin):
    arrivals = prepare(series.opened[series.opened < origin], origin)
    clock = build_clock(series.rules, arrivals.moments[~arrivals.bulk], arrivals.start, origin)
    return predict(arrivals, clock, origin, models=series.rules.models), clock


def same_again(series, days=28):
    """Poisson quantiles around the count of the last `days`, at [origin, level]."""
    before = series.count(series.origins - days * DAY, days)
    return poisson.ppf(LEVELS, np.maximum(before, 0.5)[:, None])


def relative_loss(series, quantiles, days=28):
    """Quantile loss against "the same as the last `days`", or None if no outcome is known."""
    known = series.origins + days * DAY <= series.end
    if not known.any():
        return None
    came = series.count(series.origins[known], days)
    ours, naive = (quantile_loss(q[known], came) for q in (quantiles, same_again(series, days)))
    return max(ours.sum(), 0.1) / max(naive.sum(), 0.1)


def quantile_loss(quantiles, came):
    """Sum the pinball loss over LEVELS, for each origin."""
    errors = came[:, None] - quantiles
    return np.sum(errors * (np.array(LEVELS) - (errors < 0)), axis=1)


def scores(replayed, days=28):
    """The forecast's scores, from pairs of a series and its quantiles at LEVELS."""
    losses, outcomes, first_calls = [], [], []
    for series, quantiles in replayed:
        if (loss := relative_loss(series, quantiles, days)) is None:
            continue
        came, targets = series.count(series.origins, days), series.targets * days // 28
        low, *_, ninety, high = quantiles.T
        rows = np.array([(low <= came) & (came <= high), came > ninety, ninety <= targets])
        rows = np.vstack((rows, came <= targets))[:, series.origins + days * DAY <= series.end]
        losses.append(loss)
        outcomes.append(rows)
        first_calls += rows[3, rows[2]][:1].tolist()
    inside, above, called, met = np.hstack(outcomes)
    return {
        "series": len(losses),
        "forecasts": len(met),
        "loss": float(np.exp(np.mean(np.log(losses)))),
        "inside": inside.mean(),
        "above": above.mean(),
        "broken": (called & ~met).sum() / max(called.sum(), 1),
        "first broken": first_calls.count(False) / max(len(first_calls), 1),
        "found": (called & met).sum() / max(met.sum(), 1),
    }


def row(name, replayed, days=28):
    figures = (
        f"{key} {value:{'.3f' if isinstance(value, float) else 'd'}}"
        for key, value in scores(replayed, days).items()
    )
    return f"{name:38} {'  '.join(figures)}"
