"""The bugs that were open at the as-of time, and what the source leaves unknown about them."""

import numpy as np

from miner._analysis import series
from miner._analysis.bugs.rule import COMPONENT, IGNORED, PULL_REQUEST, RELEASE
from miner._analysis.clock import WEEK
from miner._analysis.observation import Observation
from miner._analysis.release.severity import BLOCKER, CRITICAL, UNRECOGNISED
from miner._analysis.release.states import (
    Indices,
    IssueStates,
    is_latest,
    issue_states,
    once,
    ranker,
)
from miner._analysis.release.unranked import worst_recorded
from miner._core.result import FlowWeek, OpenBug, OpenBugs
from miner._core.target import RANKS
from miner._core.wording import count, day

LISTED = 20
MOST_UNKNOWN = 0.05  # of the bugs: up to this share of unknown states are counted as open
FEWEST_TELLING = 5  # fewer issues can all be open by chance
_NAMES = (*RANKS, "unranked")


@once
def own_bugs(observation: Observation) -> IssueStates:
    """Give the bugs that would ship. Under `latest`, those of earlier releases still would."""
    return issue_states(observation.timeline).only(observation.tracker.counted)


@once
def why_unknown(observation: Observation) -> str | None:
    """Say why open bugs cannot be counted, as a clause that follows "because"."""
    history, bugs = observation.timeline.history, own_bugs(observation)
    if history.observed_until is None:
        return "no collection has been completed"
    if not len(bugs.opened):
        return "no bug has been counted"
    if history.truncated:
        return "the data is incomplete, and the missing part may hold open bugs"
    if observation.lacks_open_issues:
        return "the data holds only closed issues: export the open ones too"
    unknown = bugs.unknown_at(observation.moment)
    if unknown.mean() > MOST_UNKNOWN:
        if np.isfinite(bugs.closed_by[unknown]).any():
            return "the source gives no closing times, so only their latest state is known"
        return "the source does not say which bugs are closed: export a status or a closing date"
    everything = issue_states(observation.timeline).closed_by
    if (
        not is_latest(observation)
        and len(everything) >= FEWEST_TELLING
        and np.isinf(everything).all()
    ):
        return "the data holds only open issues, and so lacks those that have been closed since"
    return None


@once
def has_closing_times(observation: Observation) -> bool:
    """Tell whether open bugs can be followed through time, and not only counted now."""
    bugs = issue_states(observation.timeline).only(observation.tracker.reasons != PULL_REQUEST)
    closed = bugs.closed_by <= observation.moment
    untimed = closed & (bugs.open_until < bugs.closed_by)
    return bool(closed.any() and untimed.sum() <= MOST_UNKNOWN * len(closed))


def open_bugs(observation: Observation) -> OpenBugs | None:
    if why_unknown(observation):
        return None
    states = issue_states(observation.timeline)
    counted = np.flatnonzero(observation.tracker.counted)
    still_open = counted[states.closed_by[counted] > observation.moment]
    ranks = states.ranks[still_open]
    names = _names_in_use(observation, counted)
    tally = np.bincount(ranks.clip(max=UNRECOGNISED), minlength=len(_NAMES)).tolist()
    severe = still_open[np.argsort(ranks, kind="stable")][: sum(tally[: CRITICAL + 1])]
    return OpenBugs(
        count=len(still_open),
        by_severity={
            name: bugs for name, bugs in zip(_NAMES, tally, strict=True) if bugs or name in names
        },
        severe=len(severe) if worst_recorded(observation) <= CRITICAL else None,
        blockers=tuple(
            OpenBug(observation.issue(at), RANKS[states.ranks[at]]) for at in severe[:LISTED]
        ),
        weeks=_weeks(observation) if has_closing_times(observation) else (),
        names=names,
    )


def open_note(observation: Observation) -> str:
    """Say why open bugs are unknown, or what a reader must know about their count."""
    if reason := why_unknown(observation):
        return f"Open bugs cannot be counted, because {reason}."
    bugs, moment, notes = own_bugs(observation), observation.moment, []
    if worst_recorded(observation) > CRITICAL:
        notes.append(
            "No bug has been ranked blocker or critical, so severe ones cannot be told apart: "
            "name your severities or labels in bugs.severity_ranks."
        )
    if unknown := int(bugs.unknown_at(moment).sum()):
        notes.append(f"The count includes {count(unknown, 'bug')} whose state is unknown.")
    if observation.timeline.history.closed_only:
        notes.append(
            "The data holds only closed issues, so any that were never closed are missing."
        )
    if observation.timeline.follows_latest:
        notes.append("The count includes bugs filed before the latest release.")
    if outside := left_out(observation, BLOCKER):
        where = scope_word(observation)
        notes.append(f"The project has {count(outside, 'open blocker')} outside {where}.")
    if not has_closing_times(observation) and (bugs.closed_by <= moment).any():
        notes.append("The source gives no closing times, so closed bugs are not shown by week.")
    ended = observation.timeline.history.observed_until
    later = int((np.isfinite(bugs.closed_by) & (bugs.closed_by > moment)).sum())
    if later and ended and ended.timestamp() == moment:
        notes.append(
            f"Observation ends with the last issue, on {day(ended, observation.rules.timezone)}, "
            f"so the count includes {count(later, 'bug')} closed since: see --as-of."
        )
    return " ".join(notes)


def left_out(observation: Observation, rank: int) -> int:
    """Count the open bugs of `rank` or worse that a label, component or release leaves out."""
    filtered = np.isin(observation.tracker.reasons, (IGNORED, COMPONENT, RELEASE))
    bugs = issue_states(observation.timeline).only(filtered)
    return int(np.count_nonzero(bugs.open_at(observation.moment) & (bugs.ranks <= rank)))


def scope_word(observation: Observation) -> str:
    bugs = observation.rules.bugs
    return "this count" if bugs.components or bugs.ignore_labels else "this release"


def _names_in_use(observation: Observation, counted: Indices) -> dict[str, tuple[str, ...]]:
    issues, rank = observation.timeline.ledger.issues, ranker(observation.timeline)
    names: dict[str, tuple[str, ...]] = {}
    for ranking in sorted({rank(issues[at]) for at in counted.tolist()}):
        if ranking.name:
            key = _NAMES[min(ranking.rank, UNRECOGNISED)]
            names[key] = (*names.get(key, ()), ranking.name)
    return names


def _weeks(observation: Observation) -> tuple[FlowWeek, ...]:
    bugs = own_bugs(observation)
    starts = [week.start for week in series.weeks(observation)]
    edges = observation.moment - WEEK * np.arange(len(starts), -1, -1)
    found = bugs.opened.searchsorted(edges, "right")
    closed = np.sort(bugs.closed_by).searchsorted(edges, "right")
    columns = (np.diff(found), np.diff(closed), (found - closed)[1:])
    return tuple(map(FlowWeek, starts, *(column.tolist() for column in columns)))
