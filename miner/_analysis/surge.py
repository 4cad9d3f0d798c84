"""A surge: a week with far more bugs than were forecast for it, and where the excess lies."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from miner._analysis.clock import WEEK, moment_at
from miner._analysis.observation import Observation
from miner._core.history import Issue
from miner._core.result import Surge, SurgeSource
from miner.models.failures import Floats


class Thresholds(NamedTuple):
    """What a week's bugs must pass, all three, to be a surge."""

    bugs: int
    times_forecast: float
    quantile: float  # of the forecast


THRESHOLDS = Thresholds(6, 2.0, 0.98)  # from `python -m benchmarks.surges --tune`

_BUSY = 1.5  # times the median week
_USUAL_WEEKS = 26
_LONGEST_WEEKS = 8  # after which the busy weeks are the new normal
_BATCH_GAP = 600.0  # seconds between two bugs of one batch, at most
_BATCH_GAP_SHARE = 0.05  # of the usual gap, at most, so that a busy tracker is not one batch
_IMPORT_BUGS = 6
_SHARE_OF_EXCESS = 0.3
_RISE_IN_SHARE = 0.15
_MOST_SOURCES = 3
# New bugs carry these whatever their cause.
_AWAITING_TRIAGE = re.compile(r"triage|unconfirmed|\bnew\b|\bneeds?\b|\bstatus\b", re.IGNORECASE)

_Place = tuple[Literal["component", "label", "version"], str]


def find_surge(observation: Observation, least: Thresholds = THRESHOLDS) -> Surge | None:
    """Compare the last seven days, less imports, with the forecast made when they began."""
    end, start = observation.moment, observation.moment - WEEK
    arrivals = observation.arrivals
    edges = end - WEEK * np.arange(_USUAL_WEEKS + 1, -1, -1)
    *past, _ = np.diff(arrivals.moments[~arrivals.bulk].searchsorted(edges, "right"))
    usual = float(np.median(past[-max(1, int((start - arrivals.start) // WEEK)) :]))
    recent = np.flatnonzero((arrivals.moments > start) & ~arrivals.bulk)
    recent = recent[~_in_imports(arrivals.moments[recent], usual)]
    # Most weeks end here, and cost no forecast.
    if len(recent) < max(least.bugs, _BUSY * min(usual, float(np.mean(past[-4:])))):
        return None
    before = observation.earlier(7)
    if not before.can_forecast:
        return None
    clock = observation.clock
    forecast = before.ordinary(max(7, clock.between(start, end) / clock.hours_per_day))
    if len(recent) < max(
        least.times_forecast * forecast.mean, forecast.quantile(least.quantile) + 1
    ):
        return None
    busy_weeks = int(np.cumprod(np.array(past[::-1][:_LONGEST_WEEKS]) > _BUSY * usual + 1).sum())
    earlier = np.flatnonzero((before.bugs > edges[0]) & ~before.arrivals.bulk)
    return Surge(
        start=moment_at(start),
        end=moment_at(end),
        bugs=len(recent),
        expected=float(forecast.mean),
        since=moment_at(start - busy_weeks * WEEK),
        sources=_sources(_issues(observation, recent), _issues(before, earlier), forecast.mean),
    )


def _in_imports(moments: Floats, usual: float) -> NDArray[np.bool_]:
    """Mark the bugs that were entered in large batches.

    The forecast can wait some days to recognise an import. An alert cannot.
    """
    gap = min(_BATCH_GAP, _BATCH_GAP_SHARE * WEEK / max(usual, 1))
    firsts = np.flatnonzero(np.diff(moments, prepend=-np.inf) > gap)
    sizes = np.diff(firsts, append=len(moments))
    # In an export of bare dates each day is a batch, so there one must stand out from the rest.
    is_timed = moments[firsts + sizes - 1] > moments[firsts]
    stands_out = sizes > 2 * np.sort(sizes)[:-2].max(initial=0)
    return np.repeat((sizes >= _IMPORT_BUGS) & (is_timed | stands_out), sizes)


def _issues(observation: Observation, bugs: NDArray[np.intp]) -> list[Issue]:
    positions = np.flatnonzero(observation.selection.counted)[bugs]
    return [observation.timeline.ledger.issues[position] for position in positions.tolist()]


def _sources(
    recent: Sequence[Issue], earlier: Sequence[Issue], expected: float
) -> tuple[SurgeSource, ...]:
    """Name what holds much of the excess, and a larger share of the bugs than it used to."""
    now, then = (
        Counter(place for issue in issues for place in set(_places(issue)))
        for issues in (recent, earlier)
    )
    found = []
    for place, bugs in now.items():
        share = then[place] / max(len(earlier), 1)
        holds_much = bugs - share * expected >= max(2, _SHARE_OF_EXCESS * (len(recent) - expected))
        if holds_much and bugs / len(recent) >= share + _RISE_IN_SHARE:
            found.append(SurgeSource(*place, bugs, float(share * expected)))
    found.sort(key=lambda source: (source.usual - source.bugs, source.kind, source.name))
    return tuple(found[:_MOST_SOURCES])


def _places(issue: Issue) -> Iterator[_Place]:
    yield from (("component", name) for name in issue.components)
    yield from (("label", name) for name in issue.labels if not _AWAITING_TRIAGE.search(name))
    yield from (("version", name) for name in issue.versions)
