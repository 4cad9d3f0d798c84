"""Whether the rate of bugs is falling now, as opposed to having fallen once."""

import numpy as np

from miner.models.failures import Floats

WINDOWS = (6, 13, 26, 52, 104)  # weeks
SIGNIFICANT = -2.5  # stricter than one test needs, as several windows are tried
FLATTENED = 1.5
RISING = 2.0


def is_falling(weekly: Floats) -> bool:
    """Whether the bugs in each week of active time, oldest first, are still falling."""
    if _trend(weekly[-13:]) > RISING:
        return False
    for window in (weekly[-weeks:] for weeks in WINDOWS):
        trend = _trend(window)
        if trend < SIGNIFICANT:
            later = window[len(window) // 2 :]
            if_it_went_on = trend / 2 * np.sqrt(later.sum() / window.sum())
            if _trend(later) - if_it_went_on < FLATTENED:
                return True
    return False


def has_fallen(weekly: Floats) -> bool:
    """Whether the busiest weeks are over."""
    if len(weekly) < 4:
        return False
    peak = int(np.convolve(weekly, np.ones(4), "valid").argmax())
    return _trend(weekly[peak:]) < SIGNIFICANT


def _trend(counts: Floats) -> float:
    """Compute Laplace's factor, allowing for counts that vary more than Poisson counts do."""
    if len(counts) < 3 or not counts.any():
        return 0.0
    centred = np.arange(len(counts)) - (len(counts) - 1) / 2
    variance = max(counts.mean(), np.mean(np.diff(counts) ** 2) / 2)
    return float(centred @ counts / np.sqrt(variance * (centred @ centred)))
