"""A tracker's export as failure times, by the nightly analysis' own bug rule and clock."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from miner._analysis.clock import moment_at
from miner._analysis.forecast.growth_fits import failure_times, thinned
from miner._analysis.observation import Observation, Timeline
from miner._core.history import History
from miner._core.wording import count, day
from miner._files.side_files import with_side_files
from miner._settings.read_options import ReadOptions
from miner._settings.rules import Rules
from miner.models.failures import FailureTimes


def bugs_in_active_days(
    history: History, rules: Rules, reading: ReadOptions, as_of: datetime | None
) -> tuple[FailureTimes, int, tuple[str, ...]]:
    """Return the failure times, the number of bugs before any are left out, and notes."""
    end = as_of or history.observed_until
    history = with_side_files(history, reading, None, rules.clock.usage_file)
    observation = Timeline(history, rules).at(end.timestamp() if end else 0.0)
    issues = count(len(observation.selection.opened), "issue")
    counted = f"{len(observation.bugs):,} of {issues} count as bugs."
    if not len(observation.bugs):
        return FailureTimes(np.empty(0), 0.0), 0, (*history.notes, counted)
    failures, _ = failure_times(
        thinned(observation.arrivals), observation.clock, observation.moment
    )
    return (
        failures,
        len(observation.bugs),
        (*history.notes, counted, *_notes(observation, failures)),
    )


def _notes(observation: Observation, failures: FailureTimes) -> Iterator[str]:
    if left_out := len(observation.bugs) - failures.count:
        yield f"{left_out:,} of those are left out, as early stragglers or part of a bulk filing."
    first, last = (
        day(moment_at(moment), observation.rules.timezone)
        for moment in (observation.arrivals.start, observation.moment)
    )
    yield (
        f"Time runs from {first} to {last} on the {observation.rules.clock.kind} clock. "
        "An active day is 24 active hours."
    )
    yield "For a verdict on a tracker, use `miner analyze`: one curve seldom holds for long."
