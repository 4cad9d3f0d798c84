"""Each issue's closing time and rank, as arrays in the ledger's order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from miner._analysis.bugs.rule import COUNTED, RELEASE
from miner._analysis.bugs.selection import Mask
from miner._analysis.observation import Observation, Timeline
from miner._analysis.release.severity import Ranker
from miner._core.history import Issue
from miner.models.failures import Floats

Source = TypeVar("Source", Timeline, Observation)
Derived = TypeVar("Derived")
Indices = NDArray[np.intp]


def once(derive: Callable[[Source], Derived]) -> Callable[[Source], Derived]:
    """Keep a result for as long as its timeline or observation lives. It must not refer to that."""
    kept: WeakKeyDictionary[Source, Derived] = WeakKeyDictionary()

    @wraps(derive)
    def cached(source: Source) -> Derived:
        if source not in kept:
            kept[source] = derive(source)
        return kept[source]

    return cached


@dataclass(frozen=True, eq=False)
class IssueStates:
    """An issue is known to be open before `open_until`, and closed from `closed_by`.

    The two are equal where the source gives a closing time, and infinite while it is open.
    """

    opened: Floats
    open_until: Floats
    closed_by: Floats
    ranks: Indices

    def only(self, kept: Mask) -> "IssueStates":
        """Take the issues in a mask, which may cover only the first of them."""
        return self.taken(np.flatnonzero(kept))

    def taken(self, at: Indices) -> "IssueStates":
        return IssueStates(self.opened[at], self.open_until[at], self.closed_by[at], self.ranks[at])

    def found(self, start: float, end: float) -> int:
        """Count the issues opened from `start` until just before `end`."""
        return int(self.opened.searchsorted(end) - self.opened.searchsorted(start))

    def open_at(self, moment: float) -> Mask:
        """Mark the issues not known to be closed, so that an unknown state never reads as fixed."""
        return (self.opened <= moment) & (self.closed_by > moment)

    def unknown_at(self, moment: float) -> Mask:
        return self.open_at(moment) & (self.open_until <= moment)


@once
def ranker(timeline: Timeline) -> Ranker:
    return Ranker(timeline.rules.bugs.severity_ranks)


@once
def issue_states(timeline: Timeline) -> IssueStates:
    issues, opened, rank = timeline.ledger.issues, timeline.ledger.opened, ranker(timeline)
    closed = np.fromiter(map(_closing_time, issues), float, len(issues))
    closed = np.maximum(closed, opened)
    untimed = np.isnan(closed)
    open_until, closed_by = np.where(untimed, opened, closed), np.where(untimed, np.inf, closed)
    if known := timeline.history.observed_until:
        for at in np.flatnonzero(untimed).tolist():
            if issues[at].is_closed:
                closed_by[at] = min(issues[at].updated_at or known, known).timestamp()
    ranks = np.fromiter((rank(issue).rank for issue in issues), np.intp, len(issues))
    return IssueStates(opened, open_until, np.maximum(closed_by, opened), ranks)


@dataclass(frozen=True)
class _AtLeast:
    ranker: Ranker
    rank: int

    def __call__(self, issue: Issue) -> bool:
        return self.ranker(issue).rank <= self.rank


def only_severe(observation: Observation, rank: int) -> Observation:
    """Give the same moment with only the bugs of `rank` or worse counted."""
    timeline = observation.timeline
    return timeline.narrowed(_AtLeast(ranker(timeline), rank)).at(observation.moment)


def _closing_time(issue: Issue) -> float:
    """Give the closing time, or NaN if unknown. A reopened issue may keep an old one."""
    if issue.is_closed is False:
        return np.inf
    return issue.closed_at.timestamp() if issue.closed_at else np.nan


@once
def project_bugs(observation: Observation) -> Mask:
    """Mark the bugs of every release."""
    reasons = observation.tracker.reasons
    bugs: Mask = (reasons == COUNTED) | (reasons == RELEASE)
    return bugs


def is_latest(observation: Observation) -> bool:
    """Tell the end of what is known from a replay of the past."""
    known = observation.timeline.history.observed_until
    return known is not None and observation.moment >= known.timestamp()
