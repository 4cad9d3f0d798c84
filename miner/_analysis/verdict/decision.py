"""The verdict, with a reason that a release manager can repeat."""

from miner._analysis.observation import FORECAST_DAYS, Observation
from miner._analysis.verdict import guards
from miner._analysis.verdict.probability import SETTLING_NIGHTS, chance, has_settled, target_days
from miner._analysis.verdict.remaining import supported_total
from miner._analysis.verdict.trend import is_falling
from miner._core.result import Estimate, State, Verdict
from miner._core.target import MtbfTarget, RateTarget, RemainingTarget, Target, counted
from miner._core.wording import about, about_bugs, bug_interval, exact_percent, number, percent


def judge(observation: Observation, target: Target | None = None) -> Verdict:
    """Give the verdict on one rate, MTBF or remaining-bugs target: by default the project's."""
    if target is None and isinstance(observation.rules.target, Target):
        target = observation.rules.target
    if reason := guards.nothing_counted(observation):
        return Verdict("too_early", None, reason)
    shortage = guards.too_little(observation, target)
    probability = chance(observation, target) if target and not shortage else None
    would_reach = probability is not None and probability >= observation.rules.confidence
    if reason := guards.stopped(observation, target, would_reach=would_reach):
        return Verdict("dormant", None, reason)
    if shortage:
        return Verdict("too_early", None, shortage)
    if target is None:
        return Verdict("no_target", None, _forecast_alone(observation))
    if probability is None or not would_reach:
        return _not_yet(observation, target, probability)
    if reason := (
        guards.just_resumed(observation, target)
        or guards.fresh_bulk(observation, target)
        or guards.lone_last_record(observation)
        or guards.unused_release(observation)
        or guards.incomplete(observation, target)
    ):
        return Verdict("too_early", None, reason)
    if not has_settled(observation, target, probability):
        return Verdict("approaching", probability, _just_crossed(observation, target, probability))
    reason = (
        f"The target of {target} is reached, with a chance of {percent(probability)} that it "
        f"holds ({_required(observation)} is required): {_expected(observation, target)}."
    )
    return Verdict("reached", probability, reason)


def objection(observation: Observation) -> Verdict | None:
    """Say why a low count of bugs cannot be trusted, if it cannot, whatever the target."""
    if reason := guards.nothing_counted(observation):
        return Verdict("too_early", None, reason)
    if reason := guards.stopped(observation, None, would_reach=True):
        return Verdict("dormant", None, reason)
    if observation.timeline.history.truncated:
        reason = "Cannot tell, because the data is incomplete, and the missing part may hold bugs."
    reason = reason or guards.lone_last_record(observation)
    return Verdict("too_early", None, reason) if reason else None


def _not_yet(observation: Observation, target: Target, probability: float | None) -> Verdict:
    falling = is_falling(observation.weekly)
    trend = "Bugs are slowing, but" if falling else "Bugs are not clearly slowing, and"
    if probability is None or (isinstance(target, RemainingTarget) and not falling):
        probability = None
        outlook = f"the data supports no finite total to set against the target of {target}"
    else:
        outlook = (
            f"the chance that the target of {target} holds is {percent(probability)} "
            f"({_required(observation)} is required): {_expected(observation, target)}"
        )
    state: State = "approaching" if falling else "not_converging"
    return Verdict(state, probability, f"{trend} {outlook}.")


def _expected(observation: Observation, target: Target) -> str:
    bugs = observation.ordinary(target_days(target))
    if isinstance(target, RateTarget):
        # The median, which is above the target exactly when the chance is under half.
        median = bugs.quantile(0.5)
        return (
            f"expect about {about(median)} in that time" if median else "most likely none will come"
        )
    if isinstance(target, MtbfTarget):
        if bugs.mean < 0.05:
            return "almost no more bugs are expected"
        hours = FORECAST_DAYS * observation.clock.hours_per_day / bugs.mean
        return f"today's pace is one bug in about {number(hours, 2)} active hours"
    total = supported_total(observation)
    return f"an estimated {bug_interval(total.remaining)} remain" if total else ""


def _just_crossed(observation: Observation, target: Target, probability: float) -> str:
    return (
        f"The target of {target} is close: the chance that it holds has only just passed "
        f"{_required(observation)}, at {percent(probability)}, and must stay there for "
        f"{SETTLING_NIGHTS} nights or rise further."
    )


def _forecast_alone(observation: Observation) -> str:
    outlook = observation.outlook()
    likely = Estimate(outlook.mean, outlook.quantiles[0.05], outlook.quantiles[0.95])
    return (
        f"No target is set; expect {about_bugs(outlook.mean)} in the next "
        f"{counted(outlook.days, 'day')}, and very likely {bug_interval(likely)}."
    )


def _required(observation: Observation) -> str:
    return exact_percent(observation.rules.confidence)
