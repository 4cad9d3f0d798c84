"""The go or no-go headline of an analysis, in at most a dozen words."""

from datetime import datetime, timedelta

from miner._core.result import Analysis, State
from miner._core.wording import count, day, percent, rough_day, short_day

_OLD = timedelta(days=28)  # by then, the days that the forecast spoke of are over
_NO_VERDICT: dict[State, str] = {
    "too_early": "Cannot tell yet: the data does not support a verdict.",
    "stale": "Cannot tell: the bug data is out of date.",
    "dormant": "Cannot tell: activity has stopped, so silence proves nothing.",
    "no_target": "No verdict: set a target to get a go or no-go.",
}


def headline(analysis: Analysis, now: datetime | None = None) -> str:
    """Say go, no go or cannot tell, with the fact that matters most.

    It holds no users' text, and never the word "reached", on which people filter mail.
    """
    state = analysis.verdict.state
    if state == "too_early" and len(analysis.criteria) > 1:
        if _unmet(analysis):
            return _not_met(analysis)
        unknown = sum(criterion.holds is None for criterion in analysis.criteria)
        if 0 < unknown < len(analysis.criteria):
            return f"Cannot tell: {unknown} of {len(analysis.criteria)} criteria cannot be judged."
    if state in _NO_VERDICT:
        return _NO_VERDICT[state]
    return _met(analysis, now or analysis.as_of) if state == "reached" else _not_met(analysis)


def _met(analysis: Analysis, now: datetime) -> str:
    """Withhold a plain "go" if severe bugs are open, the data is old or the date is in doubt."""
    if severe := analysis.open.severe if analysis.open else None:
        are = "is" if severe == 1 else "are"
        return f"Target met, but {count(severe, 'blocker or critical bug')} {are} still open."
    shipping, criteria = analysis.shipping, len(analysis.criteria)
    met = f"all {criteria} criteria are met" if criteria > 2 else "the target is met"
    if now - analysis.as_of > _OLD:
        return f"The target was met as of {day(analysis.as_of, analysis.clock.timezone)}."
    if shipping and shipping.shipped:
        return f"Shipped on {day(shipping.date)}, and {met}."
    chance = shipping.probability if shipping and shipping.days_left > 0 else None
    if shipping and chance is not None and chance < analysis.confidence:
        when = short_day(shipping.date)
        return f"Target met today, but {percent(chance)} likely to hold on {when}."
    return f"Go: {met}."


def _not_met(analysis: Analysis) -> str:
    shipping, verdict = analysis.shipping, analysis.verdict
    unmet = _unmet(analysis)
    if shipping and shipping.shipped:
        return f"Shipped on {day(shipping.date)}; {unmet or 'the target is not met'}."
    if shipping and shipping.days_left > 0 and shipping.probability is not None:
        chance, when = percent(shipping.probability), short_day(shipping.date)
        return f"No go today; {chance} chance of being ready on {when}."
    if unmet:
        return f"No go: {unmet}."
    if verdict.eta:
        when = rough_day(verdict.eta.likely, verdict.eta, analysis.as_of)
        return f"No go yet: expect to meet the target around {when}."
    if verdict.state == "approaching":
        return "No go yet, but the target is getting closer."
    return "No go: the target is not met, nor clearly getting closer."


def _unmet(analysis: Analysis) -> str:
    """Count the criteria that fail, where there are several."""
    failed, criteria = sum(c.holds is False for c in analysis.criteria), len(analysis.criteria)
    if criteria < 2 or not failed:
        return ""
    if failed == criteria:
        return (
            "neither criterion is met" if failed == 2 else f"none of the {failed} criteria is met"
        )
    return f"{failed} of {criteria} criteria {'is' if failed == 1 else 'are'} not met"
