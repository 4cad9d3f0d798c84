"""The verdict, with a reason that a release manager can repeat."""

from miner._analysis.observation import Observation
from miner._analysis.verdict import channel, guards, shortage
from miner._analysis.verdict.probability import (
    SETTLING_NIGHTS,
    Claim,
    beyond_luck,
    chance,
    has_settled,
)
from miner._analysis.verdict.remaining import supported_total
from miner._analysis.verdict.trend import is_falling
from miner._core.result import State, Verdict
from miner._core.target import RemainingTarget, Target, counted, written
from miner._core.wording import about_bugs, bug_interval, exact_percent, likely_bugs, percent


def judge(observation: Observation, target: Target | None = None) -> Verdict:
    """Give the verdict on one rate, MTBF or remaining-bugs target: by default the project's."""
    if target is None and isinstance(observation.rules.target, Target):
        target = observation.rules.target
    if verdict := _nothing_to_judge(observation):
        return verdict
    too_little = shortage.too_little(observation, target)
    probability = chance(observation, target) if target and not too_little else None
    would_reach = probability is not None and probability >= observation.rules.confidence
    if not would_reach and (cause := channel.stopped(observation, None)):
        return _cannot_tell("dormant", cause)
    if too_little:
        return _not_yet_known(too_little)
    if target is None:
        return Verdict("no_target", None, _forecast_alone(observation))
    if probability is None or not would_reach:
        return _not_reached(observation, target, probability)
    claim = Claim(observation, target)
    if verdict := _objection(observation, claim):
        return verdict
    if cause := shortage.fresh_bulk(observation, target) or shortage.unused_release(observation):
        return _not_yet_known(cause)
    if not has_settled(observation, target):
        return Verdict("approaching", probability, _close(observation, target, probability))
    reason = (
        f"The target of {written(target)} is reached, with a chance of {percent(probability)} that "
        f"it holds ({_required(observation)} is required){_remaining(observation, target)}."
    )
    return Verdict("reached", probability, reason)


def objection(observation: Observation) -> Verdict | None:
    """Say why a low count of bugs cannot be trusted, if it cannot, whatever the target."""
    return _nothing_to_judge(observation) or _objection(observation, Claim(observation, None))


def _nothing_to_judge(observation: Observation) -> Verdict | None:
    if cause := channel.archived(observation) or channel.unused(observation):
        return _cannot_tell("dormant", cause)
    if cause := shortage.nothing_counted(observation):
        return _cannot_tell("too_early", cause)
    return None


def _objection(observation: Observation, claim: Claim) -> Verdict | None:
    """Check that the rest of the tracker bears out a low count of bugs."""
    if cause := channel.stopped(observation, claim):
        return _cannot_tell("dormant", cause)
    if cause := channel.just_resumed(observation, claim):
        return _not_yet_known(cause)
    if cause := channel.moved_away(observation, claim):
        return _cannot_tell("dormant", cause)
    for guard in (guards.incomplete, guards.delayed, guards.displaced, guards.uncovered):
        if cause := guard(observation, claim):
            return _cannot_tell("too_early", cause)
    return None


def _cannot_tell(state: State, cause: str) -> Verdict:
    return Verdict(state, None, f"Cannot tell, because {cause}.")


def _not_yet_known(cause: str) -> Verdict:
    return Verdict("too_early", None, f"Cannot tell yet, because {cause}.")


def _not_reached(observation: Observation, target: Target, probability: float | None) -> Verdict:
    falling = is_falling(observation.weekly)
    trend = "Bugs are slowing, but" if falling else "Bugs are not clearly slowing, and"
    if probability is None or (isinstance(target, RemainingTarget) and not falling):
        probability = None
        outlook = f"the data supports no finite total to set against the target of {target}"
    else:
        outlook = (
            f"the chance that the target of {written(target)} holds is {percent(probability)} "
            f"({_required(observation)} is required){_remaining(observation, target)}"
        )
    state: State = "approaching" if falling else "not_converging"
    return Verdict(state, probability, f"{trend} {outlook}.")


def _remaining(observation: Observation, target: Target) -> str:
    total = supported_total(observation) if isinstance(target, RemainingTarget) else None
    return f": an estimated {bug_interval(total.remaining)} remain" if total else ""


def _close(observation: Observation, target: Target, probability: float) -> str:
    if beyond_luck(observation, target) < 0:
        wait = "but a quiet spell as short as this one could still be luck"
    else:
        wait = (
            f"and must stay at {_required(observation)} or more for {SETTLING_NIGHTS} nights, "
            "or rise further"
        )
    return (
        f"The target of {written(target)} is close: the chance that it holds is "
        f"{percent(probability)}, {wait}."
    )


def _forecast_alone(observation: Observation) -> str:
    outlook = observation.outlook()
    likely = likely_bugs(outlook.quantiles[0.05], outlook.quantiles[0.95])
    return (
        f"No target is set; expect {about_bugs(outlook.mean)} in the next "
        f"{counted(outlook.days, 'day')}, and {likely}."
    )


def _required(observation: Observation) -> str:
    return exact_percent(observation.rules.confidence)
