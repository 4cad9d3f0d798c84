"""What every kind of release criterion shares: its outcome, and the wording of its verdict."""

import math
from collections.abc import Callable
from typing import NamedTuple

from miner._analysis.observation import Observation
from miner._analysis.verdict.probability import CLEARLY, SETTLING_NIGHTS, uncertain
from miner._analysis.verdict.trend import is_falling
from miner._core.result import Estimate, Verdict
from miner._core.target import Criterion
from miner._core.wording import about, exact_percent, percent


class Figure(NamedTuple):
    """What is set against a criterion's limit."""

    words: str = ""
    value: Estimate | None = None


def forecast_figure(mean: float, low: int, high: int) -> Figure:
    words = "almost none expected" if mean < 0.05 else f"about {about(mean)} expected"
    return Figure(words, Estimate(mean, low, high))


def cannot_tell(because: str) -> Verdict:
    return Verdict("too_early", None, f"Cannot tell, because {because}.")


def by_chance(
    observation: Observation,
    criterion: Criterion,
    chance_at: Callable[[Observation], float | None],
    objection: Callable[[], Verdict | None],
    luck_margin: Callable[[Observation], float] = lambda _: math.inf,
) -> Verdict:
    """Judge a criterion by its chance. `objection` is asked only if it would otherwise hold."""
    chance, confidence = uncertain(chance_at(observation) or 0.0), observation.rules.confidence
    said = (
        f"chance that the target of {criterion} holds is {percent(chance)} "
        f"({exact_percent(confidence)} is required)"
    )
    if chance < confidence:
        falling = chance > 0 and is_falling(observation.weekly)
        return Verdict("approaching" if falling else "not_converging", chance, f"The {said}.")
    if refusal := objection():
        return refusal
    for nights in range(SETTLING_NIGHTS):
        night = observation.earlier(nights) if nights else observation
        then, margin = chance_at(night) or 0.0, luck_margin(night)
        if then < confidence or margin < 0:
            wait = (
                "a quiet spell as short as this one could still be luck"
                if margin < 0
                else f"the chance must stay that high for {SETTLING_NIGHTS} nights, or rise further"
            )
            return Verdict("approaching", chance, f"The {said}, but {wait}.")
        if then >= (1 + confidence) / 2 and margin >= CLEARLY:
            break
    return Verdict("reached", chance, f"The {said}.")
