"""Schneidewind's model: the exponential curve, fitted with the early counts pooled."""

import numpy as np

from miner.models.failures import FailureCounts, Failures, Floats
from miner.models.fitting.optimiser import Peak
from miner.models.growth.model import Likelihood, Model, Values
from miner.models.growth.poisson import CountsLikelihood, PoissonModel, Scale
from miner.models.growth.poisson_models import GoelOkumoto, initial_rate

MOST_STARTS = 50
FEWEST_LATER = 5  # intervals with failures that a later start must leave


class Schneidewind(GoelOkumoto):
    """m(t) = (α/β)(1 − e^(−βt))

    Counts before interval s are pooled into one. s lies in the first half of the data, and gives
    the least mean squared error of the cumulative count from s on.
    """

    id = "schneidewind"
    same_curve_as = "goel-okumoto"
    takes_times = False

    def parameters(self, scale: Scale, b: Floats) -> Values:
        return {"alpha": initial_rate(scale, b), "beta": b / scale.end}

    def best(self, failures: Failures) -> tuple[Likelihood, Peak]:
        assert isinstance(failures, FailureCounts)
        forms = [_Pooled(self, failures, start) for start in _starts(failures)]
        return min(((form, form.peak()) for form in forms), key=lambda pair: pair[0].error(pair[1]))


def _starts(failures: FailureCounts) -> list[int]:
    """List the starting intervals to try. Starting at 2 pools nothing, so it is left out."""
    busy = np.flatnonzero(failures.counts) + 1
    last = min(len(failures.ends) // 2 + 1, busy[-FEWEST_LATER] if len(busy) >= FEWEST_LATER else 1)
    return sorted({int(start) for start in np.linspace(1, last, MOST_STARTS)} - {2})


class _Pooled(CountsLikelihood):
    def __init__(self, model: PoissonModel, failures: FailureCounts, start: int) -> None:
        first = max(start - 2, 0)
        counts = np.append(failures.counts[: first + 1].sum(), failures.counts[first + 1 :])
        super().__init__(model, FailureCounts(failures.ends[first:], counts))
        self.unpooled, self.start, self.choice = failures, start, ("s", start)
        if start > 1:
            self.note = (
                f"The first {start - 1} intervals are pooled, so the log-likelihood cannot be "
                "compared with other models'. AIC and BIC can: they use every interval."
            )

    def of(self, limit: Model) -> Likelihood:
        assert isinstance(limit, PoissonModel)
        return _Pooled(limit, self.unpooled, self.start)

    def whole(self) -> Likelihood:
        return CountsLikelihood(self.model, self.unpooled)

    def error(self, peak: Peak) -> float:
        curve = self.law_at(peak.point[None]).cumulative(self.unpooled.ends / self.unpooled.end)
        errors = curve[0] - np.cumsum(self.unpooled.counts)
        return float(np.mean(errors[self.start - 1 :] ** 2))
