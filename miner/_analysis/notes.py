"""Each assumption that the reader should know of, as a sentence."""

from collections.abc import Iterator

import numpy as np

from miner._analysis.bugs.selection import MARKED_SHARE
from miner._analysis.bugs.triage import USUAL_LAG_DAYS
from miner._analysis.clock import DAY
from miner._analysis.observation import FORECAST_DAYS, Observation
from miner._analysis.verdict.inactivity import has_other_issues
from miner._core.wording import about, count

MOST_LISTED = 5
RULE_NEWS_DAYS = 91


def notes(observation: Observation) -> Iterator[str]:
    yield from observation.timeline.history.notes
    if not observation.timeline.ledger.is_chosen:
        yield from _of_the_default_rule(observation)
    yield from _of_counting(observation)
    if len(observation.bugs):
        yield from _of_arrivals(observation)
        yield from _of_the_clock(observation)


def _of_the_default_rule(observation: Observation) -> Iterator[str]:
    """Say which rule counts the bugs wherever it is in doubt, so that it cannot change unseen."""
    tracker, ledger = observation.tracker, observation.timeline.ledger
    if tracker.counts_all:
        yield (
            f"Under {MARKED_SHARE:.0%} of issues are marked as bugs, so all issues are counted, "
            "less planned work, duplicates and invalid reports."
        )
    elif ledger.is_in_doubt(tracker):
        yield (
            "Few issues are marked as bugs, and only those are counted. "
            "Set bugs.count_all to say whether the others count."
        )
    changed = ledger.rule_changed(observation.moment)
    if changed and observation.moment - changed < RULE_NEWS_DAYS * DAY:
        was = "only marked issues were" if tracker.counts_all else "all issues were"
        yield (
            f"The counting rule changed on {observation.day_of(changed)}: until then, {was} "
            "counted. Set bugs.count_all to keep one rule."
        )


def _of_counting(observation: Observation) -> Iterator[str]:
    tracker, backlog = observation.tracker, observation.backlog
    if len(observation.bugs) and not has_other_issues(tracker):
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
            f"The history is taken to start on {observation.day_of(arrivals.start)}. "
            "The fits and the forecast leave out "
            f"{count(arrivals.stragglers, 'bug')} filed long before it."
        )
    if arrivals.bursts:
        largest = sorted(sorted(arrivals.bursts, key=lambda burst: -burst.count)[:MOST_LISTED])
        days = [
            f"{observation.day_of(burst.start)} ({count(burst.count, 'bug')})" for burst in largest
        ]
        yield (
            "An import or bulk filing counts as a usual day in the fits and the forecast: "
            f"{_listed(days, len(arrivals.bursts))}."
        )


def _of_the_clock(observation: Observation) -> Iterator[str]:
    clock, kind = observation.clock, observation.rules.clock.kind
    shutdowns = [
        f"{observation.day_of(gap.start.timestamp())} to {observation.day_of(gap.end.timestamp())}"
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
    if observation.can_forecast and observation.has_time_off_ahead:
        yield (
            f"The next {FORECAST_DAYS} days include time off, which lowers their forecast. "
            "A target is judged as if there were none."
        )


def _listed(shown: list[str], total: int) -> str:
    return ", ".join(shown) + (f" and {total - len(shown)} more" if total > len(shown) else "")
