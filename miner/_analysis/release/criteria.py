"""The release criteria, each judged, and the verdict on all of them."""

from collections.abc import Sequence
from dataclasses import replace

from miner._analysis.observation import FORECAST_DAYS, Observation
from miner._analysis.release.after_criterion import after_figure, judge_after
from miner._analysis.release.criterion import Figure, forecast_figure
from miner._analysis.release.open_criterion import judge_open, open_figure
from miner._analysis.release.severe_criterion import judge_severe, severe_figure
from miner._analysis.verdict.decision import judge
from miner._analysis.verdict.eta import eta
from miner._analysis.verdict.probability import expected, span_days
from miner._analysis.verdict.remaining import supported_total
from miner._core.result import CriterionResult, Eta, Verdict
from miner._core.target import (
    AfterShippingTarget,
    Criterion,
    MtbfTarget,
    OpenTarget,
    RateTarget,
    RemainingTarget,
    SevereRateTarget,
    Target,
    criteria_of,
    written,
)
from miner._core.wording import about, number

# The verdict on several criteria takes the first of these states that any of them has.
_WORST_FIRST = ("dormant", "stale", "not_converging", "too_early", "approaching", "reached")


def verdict_for(observation: Observation) -> Verdict:
    """Judge the project's whole target, without the date on which it should be reached."""
    return combined(observation, judge_each(observation))


def judge_each(observation: Observation) -> list[Verdict]:
    return [judge_criterion(observation, each) for each in criteria_of(observation.rules.target)]


def judge_criterion(observation: Observation, criterion: Criterion) -> Verdict:
    match criterion:
        case OpenTarget():
            return judge_open(observation, criterion)
        case SevereRateTarget():
            return judge_severe(observation, criterion)
        case AfterShippingTarget():
            return judge_after(observation, criterion)
    return judge(observation, criterion)


def combined(observation: Observation, verdicts: Sequence[Verdict]) -> Verdict:
    """Give `reached` only if every criterion is. The chance is that of the weakest."""
    if len(verdicts) <= 1:
        return verdicts[0] if verdicts else judge(observation, None)
    worst = min(verdicts, key=lambda each: _WORST_FIRST.index(each.state))
    chance = weakest([each.probability for each in verdicts])
    if worst.state == "reached":
        both = "both" if len(verdicts) == 2 else f"all {len(verdicts)}"
        return Verdict(
            "reached", chance, f"The target is reached: {both} release criteria are met."
        )
    if worst.state not in ("not_converging", "approaching"):
        return worst
    unmet = (each for each in verdicts if each.state in ("not_converging", "approaching"))
    why = min(unmet, key=lambda each: each.probability or 0).reason
    held = sum(each.state == "reached" for each in verdicts)
    tally = f"{held or 'None'} of the {len(verdicts)} criteria {'are' if held > 1 else 'is'} met"
    if unknown := sum(each.probability is None for each in verdicts):
        tally += f", and {unknown} cannot be judged"
    return Verdict(worst.state, chance, f"{tally}; {why[0].lower()}{why[1:]}")


def weakest(chances: Sequence[float | None]) -> float | None:
    """Give the least chance. One that is unknown leaves it unknown, unless another is nil."""
    known = [chance for chance in chances if chance is not None]
    return min(known) if known and (len(known) == len(chances) or not min(known)) else None


def with_eta(observation: Observation, verdicts: Sequence[Verdict]) -> Verdict:
    """Combine the verdicts, with the date by which the last unmet criterion should hold."""
    verdict = combined(observation, verdicts)
    if verdict.state != "approaching":
        return verdict
    pairs = zip(criteria_of(observation.rules.target), verdicts, strict=True)
    etas = [_eta(observation, criterion) for criterion, each in pairs if each.state != "reached"]
    known = [each for each in etas if each]
    if not known or len(known) < len(etas):
        return verdict
    early, likely, late = zip(*known, strict=True)
    return replace(verdict, eta=Eta(max(early), max(likely), None if None in late else max(late)))


def checklist(
    observation: Observation, verdicts: Sequence[Verdict], on_ship_date: Sequence[float | None]
) -> tuple[CriterionResult, ...]:
    rows = []
    for criterion, verdict, chance in zip(
        criteria_of(observation.rules.target), verdicts, on_ship_date, strict=True
    ):
        holds = None if verdict.probability is None else verdict.state == "reached"
        words, value = _figure(observation, criterion, holds=bool(holds))
        rows.append(
            CriterionResult(
                written(criterion), holds, verdict.probability, words, verdict.reason, chance, value
            )
        )
    return tuple(rows)


def _eta(observation: Observation, criterion: Criterion) -> Eta | None:
    return eta(observation, criterion) if isinstance(criterion, Target) else None


def _figure(observation: Observation, criterion: Criterion, *, holds: bool) -> Figure:
    match criterion:
        case OpenTarget():
            return open_figure(observation, criterion)
        case SevereRateTarget():
            return severe_figure(observation, criterion)
        case AfterShippingTarget():
            return after_figure(observation)
        case RemainingTarget():
            total = supported_total(observation)
            left = total and total.remaining
            return Figure(f"about {about(left.value)} remaining", left) if left else Figure()
    if not observation.can_forecast:
        return Figure()
    days = span_days(observation, criterion)
    if isinstance(criterion, RateTarget) and days == FORECAST_DAYS:
        return _the_forecast(observation, holds=holds)
    bugs = expected(observation, criterion)
    if isinstance(criterion, MtbfTarget) and bugs.mean >= 0.05:
        hours = days * observation.clock.hours_per_day / bugs.mean
        return Figure(f"about {number(hours, 2)} hours between bugs")
    return forecast_figure(bugs.mean, bugs.quantile(0.05), bugs.quantile(0.95))


def _the_forecast(observation: Observation, *, holds: bool) -> Figure:
    """Give the very figure that every report shows for the next days."""
    outlook = observation.outlook()
    words, value = forecast_figure(outlook.mean, outlook.quantiles[0.05], outlook.quantiles[0.95])
    if not holds and observation.has_time_off_ahead:  # or the figure could look like a pass
        words += " with time off, which the chance ignores"
    return Figure(words, value)
