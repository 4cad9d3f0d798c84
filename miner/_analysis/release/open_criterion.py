"""The criterion on open bugs: "0 open blocker bugs"."""

import numpy as np

from miner._analysis.bugs.selection import Mask
from miner._analysis.clock import DAY
from miner._analysis.observation import FORECAST_DAYS, Observation
from miner._analysis.release import unranked
from miner._analysis.release.bulk_closings import closed_unfixed
from miner._analysis.release.criterion import Figure, cannot_tell
from miner._analysis.release.forecasts import can_forecast_open, open_on
from miner._analysis.release.open_bugs import left_out, own_bugs, scope_word, why_unknown
from miner._analysis.release.severity import UNSET
from miner._analysis.release.states import issue_states, only_severe
from miner._analysis.verdict.decision import objection
from miner._analysis.verdict.guards import displaced
from miner._analysis.verdict.probability import Claim
from miner._core.result import Estimate, Verdict
from miner._core.target import RANKS, OpenTarget
from miner._core.wording import count


def judge_open(observation: Observation, target: OpenTarget) -> Verdict:
    if reason := why_unknown(observation):
        refusal = None if observation.tracker.counted.any() else objection(observation)
        return refusal or cannot_tell(reason)
    bugs = _open(observation, target, observation.moment)
    said = _said(bugs, target)
    if bugs > target.bugs:
        fewer = bugs < _open(observation, target, observation.moment - FORECAST_DAYS * DAY)
        reason = f"{said}, and the target allows {target.bugs or 'none'}."
        return Verdict("approaching" if fewer else "not_converging", 0.0, reason)
    hidden, reason = _suspected(observation, target)
    if bugs + hidden > target.bugs:
        return cannot_tell(reason)
    unfixed, days = closed_unfixed(observation, _rank(target))
    if bugs + unfixed > target.bugs:
        return cannot_tell(
            f"{count(unfixed, _noun(target))} more than usual were closed with no fix in the last "
            f"{days} days: if that was right, {observation.how_to_confirm}"
        )
    reached = Verdict("reached", 1.0, f"{said}, which meets the target of {target}.")
    return objection(observation) or _severe_objection(observation, target) or reached


def open_figure(observation: Observation, target: OpenTarget) -> Figure:
    if why_unknown(observation):
        return Figure()
    bugs = _open(observation, target, observation.moment)
    unclear, _ = _suspected(observation, target)
    if unclear and _rank(target) < unranked.worst_recorded(observation):
        return Figure()
    words = f"{bugs:,} open"
    if bugs <= target.bugs:  # then what is not counted could matter
        outside = left_out(observation, _rank(target)) if target.severity else 0
        more = ((unclear, "unclear"), (outside, f"outside {scope_word(observation)}"))
        words += "".join(f", {number:,} {what}" for number, what in more if number)
    return Figure(words, Estimate(bugs, bugs, bugs + unclear))


def open_chance(observation: Observation, target: OpenTarget, ships: float) -> float | None:
    """Give the chance on a date to come. Open issues of unclear rank must be closed by then too."""
    rank = _rank(target)
    if not can_forecast_open(observation, ships):
        return None
    if target.severity is None:
        return open_on(observation, ships).chance_of_at_most(target.bugs)
    if rank < unranked.worst_recorded(observation):
        return None
    unclear = [kind.issues for kind in _suspects(observation, rank)]
    also = np.any(unclear, axis=0) if unclear else None
    return open_on(observation, ships, rank, also).chance_of_at_most(target.bugs)


def _severe_objection(observation: Observation, target: OpenTarget) -> Verdict | None:
    """Object if few are open because new severe bugs have taken another name."""
    if target.severity is None:
        return None
    severe = only_severe(observation, _rank(target))
    cause = displaced(severe, Claim(severe, None)) if severe.can_forecast else None
    return cannot_tell(cause) if cause else None


def _rank(target: OpenTarget) -> int:
    return RANKS.index(target.severity) if target.severity else UNSET


def _open(observation: Observation, target: OpenTarget, moment: float) -> int:
    bugs = own_bugs(observation)
    return int(np.count_nonzero(bugs.open_at(moment) & (bugs.ranks <= _rank(target))))


def _suspected(observation: Observation, target: OpenTarget) -> tuple[int, str]:
    """Count the open issues that may yet turn out to break the target, and say why."""
    if target.severity is None:
        backlog = observation.backlog
        waiting = np.isin(backlog.moments, observation.tracker.opened[_is_open(observation)])
        reason = "open issues that nobody has triaged probably hold more bugs"
        return round(backlog.shares[waiting].sum()), reason
    rank = _rank(target)
    if not (kinds := _suspects(observation, rank)):
        return 0, ""
    is_used = unranked.worst_recorded(observation) <= rank
    reason = kinds[0].reason if is_used else unranked.never_ranked(observation, rank)
    return int(np.any([kind.issues for kind in kinds], axis=0).sum()), reason


def _suspects(observation: Observation, rank: int) -> list[unranked.Suspects]:
    is_open = _is_open(observation)
    return [
        *unranked.suspects(observation, rank, is_open),
        *unranked.awaiting_triage(observation, rank, is_open),
    ]


def _is_open(observation: Observation) -> Mask:
    is_open = issue_states(observation.timeline).open_at(observation.moment)
    return is_open[: len(observation.tracker.opened)]


def _noun(target: OpenTarget) -> str:
    worse = "" if target.severity == RANKS[0] else " or worse"
    return f"{target.severity}{worse} bug" if target.severity else "bug"


def _said(bugs: int, target: OpenTarget) -> str:
    noun = _noun(target)
    return f"{count(bugs, noun) if bugs else f'No {noun}'} {'are' if bugs > 1 else 'is'} open"
