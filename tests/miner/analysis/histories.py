"""Simulated histories, built from streams of issues whose rates are given in days from START."""

import math
from datetime import UTC, datetime, timedelta
from itertools import count

import numpy as np

from miner._analysis import analyze_history
from miner._analysis.observation import Timeline
from miner._analysis.verdict.decision import judge
from miner._core.history import History, Issue
from miner._settings.rules import Rules

START = datetime(2023, 1, 9, tzinfo=UTC)
TARGET = "8 bugs per 28 days"
_keys = count(1)


def at(day):
    return START + timedelta(day)


def stream(rate, start, end, seed=0, **fields):
    """A Poisson process. `rate` is issues a day, or a function of the day that gives them."""
    chance = np.random.default_rng(seed)
    steps = np.arange(start, end, 0.02)
    rates = np.vectorize(rate, otypes=[float])(steps) if callable(rate) else rate
    days = np.repeat(steps, chance.poisson(0.02 * rates, len(steps)))
    days = np.sort(days + chance.uniform(0, 0.02, len(days)))
    return [Issue(str(next(_keys)), at(day), **fields) for day in days.tolist()]


def bugs(rate, start, end, seed=0, **fields):
    return stream(rate, start, end, seed, **{"labels": ("bug",)} | fields)


def work(start, end, rate=2.0):
    return stream(rate, start, end, seed=99, is_pull_request=True)


def fading(total=500, days=45):
    return lambda day: total / days * math.exp(-day / days)


def history(issues, end, **fields):
    return History(issues, at(end), **fields)


def analyze(issues, end, *, known=None, **rules):
    """`known` holds the history's other fields."""
    whole = history(issues, end, **known or {})
    return analyze_history(whole, Rules(**{"target": TARGET} | rules), name="p", now=at(end))


def verdicts(issues, days, *, known=None, **rules):
    """What would be said on each of the days."""
    whole = history(issues, max(days), **known or {})
    project = Timeline(whole, Rules(**{"target": TARGET} | rules))
    return [judge(project.at(at(day).timestamp())) for day in days]


def verdict(issues, day, **rules):
    return verdicts(issues, [day], **rules)[0]


def states(issues, days, **rules):
    return [said.state for said in verdicts(issues, days, **rules)]
