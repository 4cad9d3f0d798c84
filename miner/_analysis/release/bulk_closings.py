"""Open bugs that were closed in bulk with no fix, which shortens a backlog and mends nothing."""

from functools import cache

import numpy as np

from miner._analysis.bugs.rule import DUPLICATE, INVALID
from miner._analysis.bugs.selection import Mask
from miner._analysis.bugs.vocabulary import means_unfixed
from miner._analysis.clock import DAY
from miner._analysis.clock.zones import midnight
from miner._analysis.observation import Observation, Timeline
from miner._analysis.release.states import issue_states, once
from miner._analysis.verdict.periods import CLUMPING

WINDOWS = (7, 28, 91)  # days
BASELINE_DAYS = 365
SIGNIFICANT = 3.0  # standard deviations


def closed_unfixed(observation: Observation, rank: int) -> tuple[int, int]:
    """Count the recent closings with no fix beyond the usual, and give the days that hold them."""
    tracker, timeline, now = observation.tracker, observation.timeline, observation.moment
    states, seen = issue_states(timeline), slice(len(tracker.opened))
    dismissed = np.isin(tracker.reasons, (DUPLICATE, INVALID))
    unfixed = (tracker.counted & _put_aside(timeline)[seen]) | (
        dismissed & timeline.ledger.near_misses(tracker)
    )
    # Without its time, a closing cannot be told from an old one.
    is_timed = states.open_until[seen] == states.closed_by[seen]
    closed = np.sort(states.closed_by[seen][unfixed & is_timed & (states.ranks[seen] <= rank)])
    checked = observation.rules.bugs.checked_until
    vouched = midnight(checked, observation.clock.zone) + DAY if checked else -np.inf
    found = [(0, 0)]
    for days in WINDOWS:
        start = now - days * DAY
        first = max(start - BASELINE_DAYS * DAY, tracker.opened[0])
        if start - first >= days * DAY:
            before, _, recent = np.diff(
                closed.searchsorted([first, start, min(max(start, vouched), now), now], "right")
            )
            usual = before * days * DAY / (start - first)
            if recent - usual > SIGNIFICANT * np.sqrt(CLUMPING * usual + 0.5):
                found.append((round(recent - usual), days))
    return max(found, key=lambda each: each[0])


@once
def _put_aside(timeline: Timeline) -> Mask:
    is_unfixed = cache(lambda names: any(map(means_unfixed, names)))
    issues = timeline.ledger.issues
    return np.array([is_unfixed((issue.resolution, *issue.labels)) for issue in issues], bool)
