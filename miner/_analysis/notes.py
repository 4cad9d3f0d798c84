"""Each assumption that the reader should know of, as a sentence."""

from collections.abc import Iterator

import numpy as np

from miner._analysis.bugs.selection import MARKED_SHARE
from miner._analysis.bugs.triage import USUAL_LAG_DAYS
from miner._analysis.clock import DAY, moment_at
from miner._analysis.observation import FORECAST_DAYS, Observation
from miner._analysis.verdict.inactivity import shows_activity
from miner._core.wording import about, count, day

MOST_LISTED = 5
SHORT_MONTH = 0.93  # of ordinary active time


def notes(observation: Observation) -> Iterator[str]:
    yield from observation.timeline.history.notes
    yield from _of_counting(observation)
    if len(observation.bugs):
        yield from _of_arrivals(observation)
        yield from _of_the_clock(observation)


def _of_counting(observation: Observation) -> Iterator[str]:
    tracker, backlog = observation.tracker, observation.backlog
    if tracker.counts_all and observation.rules.bugs.count_all is None:
        yield (
            f"Under {MARKED_SHARE:.0%} of issues are marked as bugs, so all issues are counted, "
            "less duplicates and invalid reports."
        )
    if len(observation.bugs) and not shows_activity(tracker):
        cause = "Every issue is counted" if tracker.counts_all else "The source holds only bugs"
        yield (
            f"{cause}, so an abandoned project would look just like a reliable one. "
            "Check that the software is still in use."
        )
    if backlog.days > USUAL_LAG_DAYS:
        yield f"Labelling seems to have fallen behind in the last {backlog.days} days."
    if (waiting := backlog.shares.sum()) >= 0.5:
        yield (
            f"The forecast counts {count(len(backlog.moments), 'recent untriaged issue')} as "
            f"about {about(waiting)} more, going by the project's usual share of bugs."
        )


def _of_arrivals(observation: Observation) -> Iterator[str]:
    arrivals = observation.arrivals
    if arrivals.stragglers:
        yield (
            f"Time zero is {_day(observation, arrivals.start)}. "
            "The fits and the forecast leave out "
            f"{count(arrivals.stragglers, 'straggler')} filed long before it."
        )
    if arrivals.bursts:
        largest = sorted(sorted(arrivals.bursts, key=lambda burst: -burst.count)[:MOST_LISTED])
        days = [
            f"{_day(observation, burst.start)} ({count(burst.count, 'bug')})" for burst in largest
        ]
        yield (
            "An import or bulk filing counts as an ordinary day in the fits and the forecast: "
            f"{_listed(days, len(arrivals.bursts))}."
        )


def _of_the_clock(observation: Observation) -> Iterator[str]:
    clock, kind = observation.clock, observation.rules.clock.kind
    shutdowns = [
        f"{_day(observation, gap.start.timestamp())} to {_day(observation, gap.end.timestamp())}"
        for gap in clock.gaps
        if gap.cause == "shutdown" and gap.end.timestamp() > observation.arrivals.start
    ]
    if shutdowns:
        yield (
            "All activity stopped and then came back, so these days are not counted as active "
            f"time: {_listed(shutdowns[-MOST_LISTED:], len(shutdowns))}."
        )
    if kind in ("schedule", "usage"):
        # A bug at the very minute that work starts or ends is inside the window.
        idle = np.count_nonzero(
            clock.active(observation.bugs + 1) == clock.active(observation.bugs - 1)
        )
        when = "outside working hours" if kind == "schedule" else "on days with no usage"
        if idle:
            yield f"Kept, though filed {when}: {count(int(idle), 'bug')}."
    coming = clock.between(observation.moment, observation.moment + FORECAST_DAYS * DAY)
    if observation.can_forecast and coming < SHORT_MONTH * FORECAST_DAYS * clock.hours_per_day:
        yield (
            f"The next {FORECAST_DAYS} days include time off, which lowers their forecast. "
            "A target is judged on ordinary days."
        )


def _day(observation: Observation, moment: float) -> str:
    return day(moment_at(moment), observation.rules.timezone)


def _listed(shown: list[str], total: int) -> str:
    return ", ".join(shown) + (f" and {total - len(shown)} more" if total > len(shown) else "")
