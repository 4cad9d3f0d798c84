"""The growth models, fitted to the bugs since the last change point. Time is in active days."""

from dataclasses import dataclass, field

import numpy as np

from miner._analysis.clock import Clock
from miner._analysis.forecast import Arrivals
from miner.models.diagnostics.change_points import change_points
from miner.models.failures import FailureTimes, Floats
from miner.models.fitting.estimation import fit
from miner.models.fitting.fit_result import Fit
from miner.models.fitting.intervals import Intervals

ACTIVE_DAY = 24.0  # hours
_LEAD_BUGS = 5


@dataclass(frozen=True, eq=False)
class Fits:
    """The fitted models by id. Each is fitted when it is first asked for."""

    failures: FailureTimes
    zero: float  # the stretch's time zero, in the clock's active days
    changes: list[float]  # likewise
    moments: Floats  # of the failures
    _fitted: dict[str, Fit] = field(default_factory=dict)
    _intervals: dict[str, Intervals] = field(default_factory=dict)

    def __getitem__(self, model: str) -> Fit:
        if model not in self._fitted:
            self._fitted[model] = fit(model, self.failures)
        return self._fitted[model]

    def intervals(self, model: str) -> Intervals:
        if model not in self._intervals:
            self._intervals[model] = Intervals(self[model])
        return self._intervals[model]


def fit_stretch(arrivals: Arrivals, clock: Clock, as_of: float) -> Fits:
    moments = thinned(arrivals)
    whole, zero = failure_times(moments, clock, as_of)
    changes = change_points(whole) if whole.count else []
    start = changes[-1] if changes else 0.0
    first = int(whole.times.searchsorted(start, "right")) if changes else 0
    stretch = FailureTimes(whole.times[first:] - start, whole.end - start)
    return Fits(stretch, zero + start, [zero + change for change in changes], moments[first:])


def failure_times(moments: Floats, clock: Clock, as_of: float) -> tuple[FailureTimes, float]:
    """Convert moments to failure times, and give the clock's reading at their zero.

    Nobody recorded when use began, so zero is put one early interval before the first bug.
    """
    days = np.maximum.accumulate(clock.active(np.append(moments, as_of))) / ACTIVE_DAY
    early = days[:-1][: _LEAD_BUGS + 1]
    zero = float(days[0] - (np.diff(early).mean() if len(early) > 1 else 0.0))
    return FailureTimes(days[:-1] - zero, float(days[-1] - zero)), zero


def thinned(arrivals: Arrivals) -> Floats:
    """Drop stragglers, and keep as many of a bulk filing's bugs as its days would have had."""
    whole_bugs = np.ceil(np.cumsum(arrivals.weights) - 1e-6)
    return arrivals.moments[np.diff(whole_bugs, prepend=0.0) > 0]
