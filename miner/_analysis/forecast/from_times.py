"""`miner.forecast`: the nightly job's forecast, from a plain list of opening times."""

from collections.abc import Iterable
from datetime import datetime
from numbers import Real

import numpy as np

from miner._analysis.clock import DAY, build_clock
from miner._analysis.forecast.arrivals import prepare
from miner._analysis.forecast.prediction import predict
from miner._core.errors import InputError
from miner._core.target import LONGEST_DAYS
from miner._settings.rules import Rules
from miner.models.forecasting.distribution import Distribution

_DEFAULTS = Rules()
_YEARS = range(1000, 9001)  # outside them, a date stands for "unknown" or "never"


def forecast(opened: Iterable[datetime], *, as_of: datetime, days: float = 28) -> Distribution:
    """Forecast the bugs that will be opened in the `days` after `as_of`.

    `opened` holds an aware datetime for each bug, in any order. Those after `as_of` are ignored.
    The result has `.mean`, and `.quantile(p)`: the count not exceeded with probability `p`.
    """
    end = _seconds(as_of, "as_of")
    if isinstance(days, bool) or not isinstance(days, Real) or not 0 < days <= LONGEST_DAYS:
        raise InputError(f"days must be a number above 0 and at most {LONGEST_DAYS}, not {days!r}.")
    if isinstance(opened, str) or not isinstance(opened, Iterable):
        raise InputError(f"opened must be a list with a datetime for each bug, not {opened!r}.")
    moments = np.sort([_seconds(moment, "each item of opened") for moment in opened])
    arrivals = prepare(moments, end)
    if arrivals.start >= end:
        raise InputError(
            f"no bug was opened before {as_of.isoformat()}, so there is nothing to forecast from. "
            "Give a later as_of, or earlier bugs."
        )
    clock = build_clock(_DEFAULTS, arrivals.moments[~arrivals.bulk], arrivals.start, end)
    predicted = predict(arrivals, clock, end, models=_DEFAULTS.models)
    return predicted.over(clock.between(end, end + float(days) * DAY))


def _seconds(moment: object, name: str) -> float:
    if not isinstance(moment, datetime) or moment.utcoffset() is None:
        raise InputError(
            f"{name} must be a datetime with a time zone, not {moment!r}. "
            "Write it like datetime(2025, 3, 1, tzinfo=UTC)."
        )
    if moment.year not in _YEARS:
        raise InputError(
            f"{name} must lie in the years {_YEARS[0]} to {_YEARS[-1]}, not {moment.isoformat()}. "
            "Leave out dates that are only placeholders."
        )
    return moment.timestamp()
