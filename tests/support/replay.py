"""Real histories cut into series, and forecasts of them scored against what came."""

import csv
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from scipy.stats import poisson

from miner._analysis.clock import DAY, WEEK, build_clock
from miner._analysis.forecast import predict, prepare
from miner._core.result import LEVELS
from miner._settings.rules import Rules

MONTH = 28 * DAY
FEWEST_SEEN = 30
BUG_KINDS = ("bug", "defect")
# Trackers run by the same people would leak into each other's tuning.
SAME_COMMUNITY = {"titanium": "appcelerator", "secp256k1": "bitcoin"}
AUTO = Rules()


@dataclass(frozen=True, eq=False)
class Series:
    project: str
    kind: str
    opened: np.ndarray
    end: float

    def count(self, start, days):
        return self.opened.searchsorted(start + days * DAY) - self.opened.searchsorted(start)

    @property
    def tuned_on(self):
        return self.kind in ("project", "version")

    @property
    def community(self):
        prefix = self.project.split("-")[0]
        return SAME_COMMUNITY.get(prefix, prefix)

    @property
    def calendar(self):
        """Every fourth week from the ninth on, while four more weeks were observed."""
        return np.arange(self.opened[0] // DAY * DAY + 9 * WEEK, self.end - MONTH + 1, MONTH)

    @property
    def origins(self):
        return self.calendar[self.opened.searchsorted(self.calendar) >= FEWEST_SEEN]

    @property
    def targets(self):
        """For each origin, a quarter of the busiest four weeks before it."""
        busiest = np.maximum.accumulate(self.count(self.calendar - MONTH, 28))
        return busiest[len(busiest) - len(self.origins) :] // 4


def read_series(folder, names=None):
    """Whole projects and their versions, then the series that no constant was tuned on."""
    paths = [path for path in sorted(folder.glob("*.csv")) if not names or path.stem in names]
    found = [series for path in paths for series in _series_in(path)]
    return [series for series in found if len(series.origins) >= 2]


def _series_in(path):
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    marked = sum(row["kind"] in BUG_KINDS for row in rows) >= len(rows) / 20
    bugs, versions, others = [], defaultdict(list), defaultdict(list)
    for row in sorted(rows, key=lambda row: row["created_at"]):
        moment = datetime.fromisoformat(row["created_at"]).timestamp()
        if marked and row["kind"] not in BUG_KINDS:
            others[row["kind"]].append(moment)
            continue
        bugs.append(moment)
        for version in filter(None, row["version"].split("|")):
            versions[version].append(moment)
    yield Series(path.stem, "project", np.array(bugs), bugs[-1])
    for opened in versions.values():
        if len(opened) >= 40:
            end = min(opened[int(0.98 * len(opened)) - 1] + 26 * WEEK, bugs[-1])
            kind = "version" if len(opened) >= 80 else "small version"
            yield Series(path.stem, kind, np.array(opened), end)
    for opened in others.values():
        if len(opened) >= 80:
            yield Series(path.stem, "other issue type", np.array(opened), bugs[-1])


def read_daily_counts(paths):
    """Failure logs with a count for each day, as exports of bare dates from 1970 on."""
    found = []
    for path in paths:
        counts = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1).astype(int)
        opened = np.repeat(np.arange(len(counts)) * DAY + DAY / 2, counts)
        found.append(Series(path.stem, "daily failure log", opened, len(counts) * DAY))
    return [series for series in found if len(series.origins) >= 2]


def situation(series, origin, rules=AUTO, prepare=prepare):
    """The arrivals and the clock, knowing only the bugs before `origin`."""
    arrivals = prepare(series.opened[series.opened < origin], origin)
    activity = arrivals.moments[~arrivals.bulk]
    return arrivals, build_clock(rules, activity, arrivals.start, origin)


def replay(series, horizons=(28,), *, levels=LEVELS, models=AUTO.models, **how):
    """Forecast quantiles at [horizon, origin, level]."""
    quantiles = []
    for origin in series.origins:
        arrivals, clock = situation(series, origin, **how)
        forecast = predict(arrivals, clock, origin, models=models)
        ahead = (forecast.over(clock.between(origin, origin + days * DAY)) for days in horizons)
        quantiles.append([[bugs.quantile(p) for p in levels] for bugs in ahead])
    return np.array(quantiles).swapaxes(0, 1)


def replay_tunings(series, tunings):
    """Quantiles 28 days ahead at [tuning, origin, level]."""
    quantiles = []
    for origin in series.origins:
        arrivals, clock = situation(series, origin)
        hours = clock.between(origin, origin + MONTH)
        tried = (predict(arrivals, clock, origin, models=AUTO.models, tuning=t) for t in tunings)
        ahead = (forecast.over(hours) for forecast in tried)
        quantiles.append([[bugs.quantile(p) for p in LEVELS] for bugs in ahead])
    return np.array(quantiles).swapaxes(0, 1)


def same_again(series, days=28):
    """Poisson quantiles around the count of the last `days`, at [origin, level]."""
    before = series.count(series.origins - days * DAY, days)
    return poisson.ppf(LEVELS, np.maximum(before, 0.5)[:, None])


def relative_loss(series, quantiles, days=28):
    """Quantile loss against "the same as the last `days`", or None if no outcome is known."""
    known = series.origins + days * DAY <= series.end
    if not known.any():
        return None
    came = series.count(series.origins[known], days)
    return _pinball(quantiles[known], came) / _pinball(same_again(series, days)[known], came)


def _pinball(quantiles, came):
    errors = came[:, None] - quantiles
    return max(np.sum(errors * (np.array(LEVELS) - (errors < 0))), 0.1)


def left_out(variants):
    """Pair each series with the variant of its quantiles that did best outside its community."""
    logs = np.log([[relative_loss(s, each) for each in tried] for s, tried in variants.items()])
    communities = np.array([series.community for series in variants])
    return [
        (series, tried[logs[communities != series.community].sum(axis=0).argmin()])
        for series, tried in variants.items()
    ]


def scores(replayed, days=28):
    """The forecast's scores, from pairs of a series and its quantiles at LEVELS."""
    losses, outcomes, first_calls = [], [], []
    for series, quantiles in replayed:
        if (loss := relative_loss(series, quantiles, days)) is None:
            continue
        came, targets = series.count(series.origins, days), series.targets * days // 28
        low, *_, ninety, high = quantiles.T
        rows = np.array([(low <= came) & (came <= high), came > ninety, ninety <= targets])
        rows = np.vstack((rows, came <= targets))[:, series.origins + days * DAY <= series.end]
        losses.append(loss)
        outcomes.append(rows)
        first_calls += rows[3, rows[2]][:1].tolist()
    inside, above, called, met = np.hstack(outcomes)
    return {
        "series": len(losses),
        "forecasts": len(met),
        "loss": float(np.exp(np.mean(np.log(losses)))),
        "inside": inside.mean(),
        "above": above.mean(),
        "broken": (called & ~met).sum() / max(called.sum(), 1),
        "first broken": first_calls.count(False) / max(len(first_calls), 1),
        "found": (called & met).sum() / max(met.sum(), 1),
    }


def row(name, replayed, days=28):
    figures = (
        f"{key} {value:{'.3f' if isinstance(value, float) else 'd'}}"
        for key, value in scores(replayed, days).items()
    )
    return f"{name:38} {'  '.join(figures)}"
