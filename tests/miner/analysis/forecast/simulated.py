"""Opening times drawn at known rates, in seconds."""

import numpy as np

from miner._analysis.clock import DAY

START = 1_609_718_400.0  # Monday 2021-01-04


def day(number):
    return START + number * DAY


def steady(per_day, first, last, seed=0):
    rng = np.random.default_rng(seed)
    return np.sort(rng.uniform(day(first), day(last), rng.poisson(per_day * (last - first))))


def batch(count, on, seconds_apart):
    return day(on + 0.25) + seconds_apart * np.arange(count)


def merged(*parts):
    return np.sort(np.concatenate(parts))


def dates_only(moments):
    return moments // DAY * DAY
