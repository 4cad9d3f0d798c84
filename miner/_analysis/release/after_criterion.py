"""The criterion on what users will report: "20 bugs after shipping"."""

from miner._analysis.clock import DAY
from miner._analysis.observation import FEWEST_BUGS, Observation
from miner._analysis.release.criterion import Figure, by_chance, cannot_tell, forecast_figure
from miner._analysis.release.forecasts import (
    AFTER,
    FARTHEST_TO_HOLD,
    after_shipping,
    reported_since,
    why_no_after,
)
from miner._analysis.release.release_bugs import reports_name_it, whole_project
from miner._analysis.release.ship_date import ship_date
from miner._analysis.verdict.decision import objection
from miner._core.result import Estimate, Verdict
from miner._core.target import AFTER_DAYS, AfterShippingTarget
from miner._core.wording import count


def judge_after(observation: Observation, target: AfterShippingTarget) -> Verdict:
    if not observation.tracker.counted.any() and (refusal := objection(observation)):
        return refusal
    if (ship := ship_date(observation)) is None:
        return cannot_tell("no ship date is known: set ship_date")
    reported = reported_since(observation, ship.moment)
    since = f"{count(reported, 'bug')} {'has' if reported == 1 else 'have'} been reported"
    if reported > target.bugs:
        reason = f"{since} after shipping, and the target allows {target.bugs or 'none'}."
        return Verdict("not_converging", 0.0, reason)
    if because := why_no_after(observation, ship.moment):
        return cannot_tell(because)
    if observation.moment >= ship.moment + AFTER:
        reason = (
            f"{since} in the {AFTER_DAYS} days after shipping, within the {target.bugs} allowed."
        )
        return after_objection(observation) or Verdict("reached", 1.0, reason)

    def chance_at(night: Observation) -> float | None:
        bugs = after_shipping(night, ship.moment)
        return bugs.chance_of_at_most(target.bugs) if bugs else None

    def why_not() -> Verdict | None:
        if ship.moment - observation.moment > FARTHEST_TO_HOLD * DAY:
            return cannot_tell(f"the ship date is more than {FARTHEST_TO_HOLD} days away")
        return after_objection(observation)

    return by_chance(observation, target, chance_at, why_not)


def after_figure(observation: Observation) -> Figure:
    ship = ship_date(observation)
    if not ship or not (bugs := after_shipping(observation, ship.moment)):
        return Figure()
    if observation.moment >= ship.moment + AFTER:
        return Figure(f"{bugs.known:,} reported", Estimate(bugs.known, bugs.known, bugs.known))
    outlook = bugs.outlook(ship.moment, AFTER_DAYS)
    return forecast_figure(outlook.mean, outlook.quantiles[0.05], outlook.quantiles[0.95])


def after_objection(observation: Observation) -> Verdict | None:
    """Say why few bugs after shipping cannot be trusted."""
    reported = observation if reports_name_it(observation) else whole_project(observation)
    if refusal := objection(reported):
        return refusal
    if reported.evidence < FEWEST_BUGS:
        return cannot_tell(
            f"only {count(len(reported.bugs), 'bug')} so far may mean that few people have tried it"
        )
    return None
