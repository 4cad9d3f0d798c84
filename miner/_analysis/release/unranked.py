"""Ways in which a severe bug could go uncounted, so that no criterion holds by default."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from miner._analysis.bugs.rule import PULL_REQUEST, SEVERITY
from miner._analysis.bugs.selection import Mask
from miner._analysis.clock import DAY, moment_at
from miner._analysis.observation import Observation
from miner._analysis.release.severity import CRITICAL, MAJOR, UNRECOGNISED, UNSET
from miner._analysis.release.states import issue_states, once, project_bugs, ranker
from miner._core.target import RANKS
from miner._core.wording import count, day, one_line

RECENT_DAYS = 90
TRIAGE_DAYS = 7
HABIT = 2 / 3  # where this share of bugs get a severity, one without is still waiting for it
BY_CHANCE = 0.001
BASELINE_BUGS = 200
_CURE = "bugs.severity_ranks"


class Suspects(NamedTuple):
    """Issues that may be severe bugs although they are not counted as such."""

    issues: Mask  # over everything opened so far
    reason: str  # a clause that follows "because"


@once
def worst_recorded(observation: Observation) -> int:
    """Give the worst rank that the project is known to use."""
    filed = np.flatnonzero(observation.tracker.reasons != PULL_REQUEST)
    ranks = issue_states(observation.timeline).ranks[filed]
    worst = int(ranks.min(initial=UNSET))
    if worst == MAJOR:  # a scale that has a "major" has something above it
        issue = observation.timeline.ledger.issues[filed[ranks.argmin()]]
        return CRITICAL if issue.severity.casefold() == "major" else worst
    return worst


def never_ranked(observation: Observation, rank: int) -> str:
    milder = (
        'write "critical" in the target, or ' if worst_recorded(observation) == CRITICAL else ""
    )
    return (
        f"no bug has ever been ranked {RANKS[rank]}: {milder}name your severities or labels in "
        f"{_CURE}"
    )


def habitually_ranks(observation: Observation) -> bool:
    ranks = issue_states(observation.timeline).only(project_bugs(observation)).ranks
    return bool(np.count_nonzero(ranks != UNSET) >= HABIT * len(ranks))


def suspects(observation: Observation, rank: int, among: Mask) -> list[Suspects]:
    """Find the issues in `among` that may be bugs of `rank` or worse, by kind."""
    tracker, states = observation.tracker, issue_states(observation.timeline)
    ranks, word = states.ranks[: len(among)], RANKS[rank]
    bugs, severe = among & tracker.counted, among & (ranks <= rank)
    found = []
    if (worst := worst_recorded(observation)) > rank:
        maybe = bugs & (ranks == worst) if worst == CRITICAL else bugs
        found.append(Suspects(maybe, never_ranked(observation, rank)))
    if (unrecognised := bugs & (ranks == UNRECOGNISED)).any():
        name = one_line(_commonest(observation, unrecognised), 40)
        found.append(Suspects(unrecognised, f'the severity "{name}" has no rank: set {_CURE}'))
    if since := _unranked_since(observation):
        when = day(moment_at(since), observation.rules.timezone)
        reason = f"no bug has been given a severity since {when}: rank them, or set {_CURE}"
        found.append(Suspects(bugs & (tracker.opened > since), reason))
    reason = f"the severities that are counted leave out {word} bugs: widen bugs.severities"
    found.append(Suspects(severe & (tracker.reasons == SEVERITY), reason))
    return [kind for kind in found if kind.issues.any()]


def awaiting_triage(observation: Observation, rank: int, among: Mask) -> list[Suspects]:
    """Find the severe issues not yet placed, and the bugs that still lack their usual severity."""
    tracker, ranks = observation.tracker, issue_states(observation.timeline).ranks[: len(among)]
    recent = tracker.opened > observation.moment - RECENT_DAYS * DAY
    unplaced = among & (ranks <= rank) & tracker.undecided & recent
    unknown = among & (ranks <= rank) & observation.timeline.ledger.of_unknown_kind(tracker)
    unset = among & (ranks == UNSET) & tracker.counted & habitually_ranks(observation)
    found = [
        Suspects(
            unplaced,
            f"{_are(unplaced, f'open {RANKS[rank]} issue')} without the type, component or "
            "version that would say whether it counts",
        ),
        Suspects(
            unknown,
            f"{_are(unknown, f'open {RANKS[rank]} issue')} marked as neither a bug nor planned "
            "work: set bugs.types or bugs.labels to say which count",
        ),
        Suspects(
            unset,
            f'{_are(unset, "open bug")} without a severity: give one, or rank "none" in {_CURE}',
        ),
    ]
    return [kind for kind in found if kind.issues.any()]


def newly_unranked_per_day(observation: Observation) -> float:
    """Give the recent bugs without a severity beyond the usual share, if that is no chance."""
    bugs = issue_states(observation.timeline).only(project_bugs(observation))
    ends = observation.moment - DAY * np.array([RECENT_DAYS, TRIAGE_DAYS])
    before, recent, _ = np.split(bugs.ranks == UNSET, bugs.opened.searchsorted(ends))
    usual = (before.sum() + 0.5) / (len(before) + 1)
    excess = float(recent.sum() - usual * len(recent))
    is_clear = excess > 3 * np.sqrt(len(recent) * usual * (1 - usual))
    return excess / (RECENT_DAYS - TRIAGE_DAYS) if is_clear else 0.0


def _are(issues: Mask, noun: str) -> str:
    return f"{count(int(issues.sum()), noun)} {'is' if issues.sum() == 1 else 'are'}"


def _unranked_since(observation: Observation) -> float | None:
    """Give the time of the last ranked bug, if too many have followed it to be chance."""
    bugs = issue_states(observation.timeline).only(project_bugs(observation))
    ranked = np.flatnonzero(bugs.ranks != UNSET)
    if not len(ranked):
        return None
    last = int(ranked[-1])
    before = bugs.ranks[max(0, last - BASELINE_BUGS) : last]
    unset_share = (np.count_nonzero(before == UNSET) + 1) / (len(before) + 1)
    stopped = unset_share ** (len(bugs.ranks) - last - 1) < BY_CHANCE
    return float(bugs.opened[last]) if stopped else None


def _commonest(observation: Observation, issues: Mask) -> str:
    ledger, rank = observation.timeline.ledger, ranker(observation.timeline)
    names = Counter(rank(ledger.issues[at]).name for at in np.flatnonzero(issues).tolist())
    return names.most_common(1)[0][0]
