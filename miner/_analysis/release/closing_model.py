"""How many of today's open bugs will stay open, from how fast the project closes bugs by age."""

from typing import NamedTuple

import numpy as np

from miner._analysis.clock import DAY
from miner._analysis.release.states import IssueStates
from miner.models.failures import Floats

PROJECT_DAYS = 365
OWN_DAYS = 56
_AGES = np.array([0, 2, 7, 14, 28, 56, 112, 224, 448, 896, 100_000.0])  # edges, in days
_WIDTHS = np.diff(_AGES)
_USUAL_SHAPE = 1 / (_AGES[:-1] + np.minimum(_WIDTHS, 1000) / 2 + 5)  # young bugs close soonest


class ClosingConstants(NamedTuple):
    """Fitted by benchmarks/shipping.py. The first two are positive."""

    push: float  # how much faster bugs close before a ship date
    concentration: float
    own_speed: float  # the power to which the release's own speed is raised
    concentration_by_chance: float
    concentration_by_count: float


class ClosingEvidence(NamedTuple):
    open_now: Floats
    staying: Floats  # their mean chance of staying open, at the project's usual speed
    own_speed: Floats  # of late, against the project's


def hazards(project: IssueStates, now: float) -> Floats:
    """Give the closings per bug and day at each age, over the last year."""
    closings, exposure = _closings(project, now, PROJECT_DAYS)
    usual = _USUAL_SHAPE * (closings.sum() + 0.5) / (exposure @ _USUAL_SHAPE + 1)
    return np.asarray((closings + 2) / (exposure + 2 / usual))


def gather_closings(own: IssueStates, hazard: Floats, now: float, days: float) -> ClosingEvidence:
    ages = (now - own.opened[own.open_at(now)]) / DAY
    staying = np.exp(_cumulative(hazard, ages) - _cumulative(hazard, ages + days))
    closings, exposure = _closings(own, now, OWN_DAYS)
    speed = (closings.sum() + 5) / (exposure @ hazard + 5)
    return ClosingEvidence(*np.array([len(ages), staying.mean() if len(ages) else 0.5, speed]))


def days_of_open_arrivals(hazard: Floats, days: float) -> float:
    """Give how many days' worth of the bugs that come in `days` are open at their end."""
    return float(days * np.exp(-_cumulative(hazard, (np.arange(16) + 0.5) / 16 * days)).mean())


def staying_open(evidence: ClosingEvidence, constants: ClosingConstants) -> tuple[Floats, Floats]:
    """Give the two parameters of a beta distribution for the share that stays open."""
    c = constants
    chance = (evidence.staying ** (c.push * evidence.own_speed**c.own_speed)).clip(1e-3, 1 - 1e-4)
    concentration = c.concentration * (evidence.open_now + 1) ** c.concentration_by_count
    concentration /= (1 - chance) ** c.concentration_by_chance
    return chance * concentration, (1 - chance) * concentration


def _closings(bugs: IssueStates, now: float, days: float) -> tuple[Floats, Floats]:
    """Count the closings, and the days that bugs spent open, at each age in the last `days`."""
    entered = np.maximum(now - days * DAY - bugs.opened, 0) / DAY
    left = (np.minimum(bugs.closed_by, now) - bugs.opened) / DAY
    seen = left >= entered
    entered, left, closed = entered[seen], left[seen], bugs.closed_by[seen] <= now
    exposure = np.diff([(np.minimum(left, age) - np.minimum(entered, age)).sum() for age in _AGES])
    return np.histogram(left[closed], _AGES)[0].astype(float), exposure


def _cumulative(hazard: Floats, ages: Floats) -> Floats:
    return np.asarray(np.interp(ages, _AGES, np.append(0, np.cumsum(hazard * _WIDTHS))))
