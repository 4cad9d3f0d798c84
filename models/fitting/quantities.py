"""Quantities derived from a fitted law, with a row for each set of parameters."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from miner.models.failures import Failures, Floats
from miner.models.growth.model import Law

Question = Callable[[Law], Floats]

_NOW = np.zeros(1)
_FURTHER = np.append(0.0, np.geomspace(1e-4, 1e8, 49))
_SO_FAR = np.geomspace(1e-9, 1, 73)
_HALVINGS = 36


@dataclass(frozen=True)
class Quantities:
    """The derived quantities, in the time unit of these failures."""

    failures: Failures

    def intensity(self, law: Law) -> Floats:
        return law.intensity(_NOW) / self.failures.end

    def reliability(self, mission: float) -> Question:
        _positive(mission, "The mission's length")
        return lambda law: np.exp(-law.risk(_NOW, mission / self.failures.end))

    def time_to_reliability(self, mission: float, reliability: float) -> Question:
        _positive(mission, "The mission's length")
        if not 0 < reliability < 1:
            raise ValueError(f"The reliability must be between 0 and 1, not {reliability:g}.")

        def answer(law: Law) -> Floats:
            end = self.failures.end
            risk = partial(law.risk, mission=mission / end)
            return end * _settles(risk, -math.log(reliability), _FURTHER)

        return answer

    def time_to_intensity(self, intensity: float) -> Question:
        _positive(intensity, "The target intensity")

        def answer(law: Law) -> Floats:
            end = self.failures.end
            return end * _settles(law.intensity, intensity * end, _FURTHER)

        return answer

    def cheapest_release(self, fix_before: float, fix_after: float, testing: float) -> Question:
        """Find when the intensity falls to testing/(fix_after − fix_before)."""
        _positive(testing, "The cost of testing")
        if not (0 <= fix_before < math.inf and 0 <= fix_after < math.inf):
            raise ValueError("The costs of a fix must be finite, and zero or more.")
        if fix_after <= fix_before:
            return lambda law: np.zeros_like(law.remaining())
        level = testing / (fix_after - fix_before)

        def answer(law: Law) -> Floats:
            end = self.failures.end
            further = _settles(law.intensity, level * end, _FURTHER)
            past = np.minimum(_settles(law.slope, level * end, _SO_FAR), 1)
            return end * np.where(further > 0, 1 + further, past)

        return answer


def _positive(value: float, name: str) -> None:
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be a finite number above zero, not {value:g}.")


def _settles(function: Callable[[Floats], Floats], level: float, times: Floats) -> Floats:
    """Find when a function comes to stay at or below a level: 0 if always, inf if never."""
    above = ~(function(times) <= level)
    last = len(times) - 1 - above[:, ::-1].argmax(axis=1, keepdims=True)
    low, high = times[last], times[np.minimum(last + 1, len(times) - 1)]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        met = function(middle) <= level
        low, high = np.where(met, low, middle), np.where(met, middle, high)
    return np.where(above[:, -1:], np.inf, np.where(above.any(axis=1, keepdims=True), high, 0.0))
