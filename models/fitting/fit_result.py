"""A fitted model, and what it answers in the data's own unit of time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from miner.models.failures import Failures, Floats
from miner.models.fitting.optimiser import Peak
from miner.models.fitting.quantities import Quantities, Question
from miner.models.growth.model import Law, Likelihood, Values

FitStatus = Literal["ok", "limit", "no_growth", "too_few"]


@dataclass(frozen=True, eq=False)
class Solution:
    """A likelihood and its maximum."""

    likelihood: Likelihood
    peak: Peak

    @cached_property
    def law(self) -> Law:
        with np.errstate(all="ignore"):
            return self.likelihood.law_at(self.peak.point[None])

    @cached_property
    def parameters(self) -> dict[str, float]:
        choice = self.likelihood.choice
        return _numbers(self.law.parameters()) | dict([choice] if choice else [])

    @property
    def finite(self) -> bool:
        return all(map(math.isfinite, self.parameters.values()))


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model. An answer is None where it is infinite, or where the fit cannot give it.

    If `limit` names a simpler model, the parameters and answers are that model's.
    """

    model: str
    failures: Failures = field(repr=False)
    status: FitStatus
    reason: str  # why the status is not ok
    note: str = ""  # how the data was adapted to the model
    limit: str | None = None
    log_likelihood: float | None = None
    aic: float | None = None
    parameter_count: int = 0
    own: Solution | None = field(default=None, repr=False)
    reached: Solution | None = field(default=None, repr=False)  # `own`, or that of the limit

    @property
    def parameters(self) -> dict[str, float]:
        """The estimates: empty if there are none, or if they imply a total without growth."""
        if not self.growing and self._answer(lambda law: law.remaining()) is not None:
            return {}
        return dict(self.reached.parameters) if self.reached else {}

    @property
    def derived(self) -> dict[str, float]:
        """Further figures at the end of observation, such as SSD's secondary defects."""
        with np.errstate(all="ignore"):
            return _numbers(self.reached.law.derived()) if self.reached else {}

    @property
    def bic(self) -> float | None:
        if self.aic is None:
            return None
        return self.aic + self.parameter_count * (math.log(self.failures.count) - 2)

    @property
    def predicts(self) -> bool:
        """Whether there is a curve. If not, the methods that return arrays raise ValueError."""
        return self.reached is not None

    @property
    def growing(self) -> bool:
        return self.predicts and self.status != "no_growth"

    @property
    def remaining(self) -> float | None:
        return self._answer(lambda law: law.remaining()) if self.growing else None

    @property
    def total(self) -> float | None:
        remaining = self.remaining
        return None if remaining is None else self.failures.count + remaining

    @property
    def intensity(self) -> float | None:
        """Failures per unit of time at the end of observation."""
        return self._answer(self.ask.intensity) if self.predicts else None

    @property
    def mtbf(self) -> float | None:
        intensity = self.intensity
        return _finite(1 / intensity) if intensity else None

    def reliability(self, mission: float) -> float | None:
        """Give the chance of no failure in a mission that starts at the end of observation."""
        return self._answer(self.ask.reliability(mission))

    def time_to_reliability(self, mission: float, reliability: float) -> float | None:
        """Give the further testing until a mission has that reliability, and keeps it."""
        question = self.ask.time_to_reliability(mission, reliability)
        return self._answer(question) if self.growing else None

    def time_to_intensity(self, intensity: float) -> float | None:
        question = self.ask.time_to_intensity(intensity)
        return self._answer(question) if self.growing else None

    def cheapest_release(self, fix_before: float, fix_after: float, testing: float) -> float | None:
        """Give the time from zero after which testing costs more than it saves."""
        question = self.ask.cheapest_release(fix_before, fix_after, testing)
        return self._answer(question) if self.growing else None

    def expected(self, times: ArrayLike) -> Floats:
        """Evaluate the cumulative curve m(t)."""
        return self._at(self._law.cumulative, times)

    def intensity_at(self, times: ArrayLike) -> Floats:
        """Evaluate the slope of the cumulative curve."""
        return self._at(self._law.slope, times) / self.failures.end

    def expected_further(self, further: ArrayLike) -> Floats:
        """Give the failures expected in further testing, given those found."""
        return self._at(self._law.ahead, further)

    def next_gaps(self, times: Floats) -> tuple[Floats, Floats]:
        """Give each later gap's summed hazard H, and its last log hazard.

        Each gap is predicted from the failures before it, with the parameters held. Its
        distribution function is 1 − e^(−H), and its log density is the log hazard less H.
        """
        edges = np.append(self.failures.end, times) / self.failures.end
        found = self.failures.count + np.arange(len(times), dtype=float)
        with np.errstate(all="ignore"):
            hazards = self._law.log_hazards(edges, found)[0] - np.log(self.failures.end)
            return self._law.steps(edges, found)[0], hazards

    def next_counts(self, ends: Floats, counts: Floats) -> Floats:
        """Give each later interval's Poisson mean, given the counts before it."""
        edges = np.append(self.failures.end, ends) / self.failures.end
        found = self.failures.count + counts.cumsum() - counts
        with np.errstate(all="ignore"):
            means: Floats = self._law.means(edges, found)[0]
        return means

    @property
    def ask(self) -> Quantities:
        return Quantities(self.failures)

    @property
    def _law(self) -> Law:
        if self.reached is None:
            raise ValueError(f"{self.model} has no curve for this data. {self.reason}")
        return self.reached.law

    def _answer(self, question: Question) -> float | None:
        with np.errstate(all="ignore"):
            return _finite(question(self._law).item()) if self.predicts else None

    def _at(self, function: Callable[[Floats], Floats], times: ArrayLike) -> Floats:
        scaled = np.asarray(times, float) / self.failures.end
        with np.errstate(all="ignore"):
            return function(scaled.ravel()).reshape(scaled.shape)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _numbers(values: Values) -> dict[str, float]:
    return {name: value.item() for name, value in values.items()}
