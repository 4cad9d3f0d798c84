"""The bugs that will be open on a ship date, and those that will be reported after it."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from miner._analysis.bugs.selection import Mask
from miner._analysis.clock import DAY, moment_at
from miner._analysis.forecast import Distribution
from miner._analysis.observation import FORECAST_DAYS, Observation
from miner._analysis.release import closing_model
from miner._analysis.release.arrival_model import (
    EARLIER_RELEASES,
    ArrivalConstants,
    ArrivalEvidence,
    expect,
    gather,
)
from miner._analysis.release.closing_model import ClosingConstants, ClosingEvidence
from miner._analysis.release.counts import NO_BUGS, Counts
from miner._analysis.release.open_bugs import has_closing_times, own_bugs, why_unknown
from miner._analysis.release.release_bugs import (
    ShippedRelease,
    dated_releases,
    named_releases,
    project_states,
    reports_name_it,
    whole_project,
)
from miner._analysis.release.severity import UNSET
from miner._analysis.release.ship_date import release_name
from miner._analysis.release.states import IssueStates, issue_states
from miner._core.result import LEVELS, Outlook
from miner._core.target import AFTER_DAYS

CONSTANTS_FILE = files(__package__) / "constants.json"
FARTHEST_DAYS = 182
FARTHEST_TO_HOLD = 91  # days: further ahead, real releases passed the upper quantiles too often
FADING_DAYS = 50  # of users' reports: half of those of the first 90 days come in the first 28
AFTER = AFTER_DAYS * DAY


class ShippingConstants(NamedTuple):
    before_shipping: ArrivalConstants  # bugs after shipping, asked before it
    since_shipping: ArrivalConstants  # the rest of them, asked after it
    new_open: ArrivalConstants
    closing: ClosingConstants


@cache
def constants() -> ShippingConstants:
    tables = json.loads(CONSTANTS_FILE.read_text(encoding="utf-8"))
    closing = ClosingConstants(**tables.pop("closing"))
    arrivals = {name: ArrivalConstants(**table) for name, table in tables.items()}
    return ShippingConstants(closing=closing, **arrivals)


@dataclass(frozen=True)
class BugForecast:
    """Bugs already counted, and a distribution of those still to come."""

    known: int
    coming: Counts | Distribution = NO_BUGS

    def chance_of_at_most(self, bugs: int) -> float:
        return self.coming.cdf(bugs - self.known)

    def outlook(self, start: float, days: float) -> Outlook:
        quantiles = {p: self.known + self.coming.quantile(p) for p in LEVELS}
        return Outlook(moment_at(start), days, self.known + self.coming.mean, quantiles)


def is_in_reach(observation: Observation, ships: float) -> bool:
    return ships - observation.moment <= FARTHEST_DAYS * DAY


def why_no_after(observation: Observation, ships: float) -> str | None:
    """Say why the bugs after shipping cannot be forecast, as a clause that follows "because"."""
    is_unseen = ships >= observation.moment - DAY and reports_name_it(observation)
    if not observation.tracker.counted.any() and not is_unseen:
        return "no bug has been counted"
    if ships < observation.tracker.opened[0]:
        return "the data begins after the ship date"
    if not is_in_reach(observation, ships):
        return f"the ship date is more than {FARTHEST_DAYS} days away"
    if observation.moment >= ships + AFTER or reports_name_it(observation):
        return None
    return None if whole_project(observation).can_forecast else "too few bugs have been seen"


def can_forecast_open(observation: Observation, ships: float) -> bool:
    is_known = not why_unknown(observation) and has_closing_times(observation)
    return is_known and is_in_reach(observation, ships)


def reported_since(observation: Observation, ships: float) -> int:
    """Count the bugs so far in the 90 days from shipping."""
    by_name = reports_name_it(observation)
    bugs = own_bugs(observation) if by_name else project_states(observation)
    return bugs.found(ships, ships + AFTER)


def after_shipping(
    observation: Observation, ships: float, *, own_pace: float = 1.0
) -> BugForecast | None:
    """Forecast the 90 days from shipping. `own_pace` scales the release's own recent bugs."""
    now = observation.moment
    if why_no_after(observation, ships):
        return None
    known = reported_since(observation, ships)
    if now >= ships + AFTER:
        return BugForecast(known)
    by_name = reports_name_it(observation)
    # After a month with users, its own trend foresees more than earlier releases do.
    if by_name and not (now - ships >= FORECAST_DAYS * DAY and observation.can_forecast):
        return BugForecast(known, naming_it(observation, ships, own_pace=own_pace))
    reported = observation if by_name else whole_project(observation)
    present, first, last = reported.clock.active([now, max(now, ships), ships + AFTER]).tolist()
    return BugForecast(known, reported.forecast.over(last - first, first - present))


def naming_it(
    observation: Observation,
    ships: float,
    days: float | None = None,
    *,
    own_pace: float = 1.0,
    share: float = 1.0,
) -> Counts:
    """Forecast a `share` of the bugs to come that will name the release, in `days` or all 90."""
    is_out = observation.moment > ships
    fitted = constants().since_shipping if is_out else constants().before_shipping
    mean, size, own_share = map(float, expect(after_evidence(observation, ships), fitted))
    mean *= share * (1 - own_share * (1 - own_pace))
    left = AFTER_DAYS - max(0.0, observation.moment - ships) / DAY
    mean *= np.expm1(-(left if days is None else days) / FADING_DAYS) / np.expm1(
        -left / FADING_DAYS
    )
    return Counts.negative_binomial(mean, size)


def after_evidence(observation: Observation, ships: float) -> ArrivalEvidence:
    now = observation.moment
    passed = max(0.0, now - ships)
    return gather(
        own_bugs(observation),
        project_states(observation),
        [each for each in named_releases(observation) if each.moment + AFTER <= now],
        lambda each: each.bugs.found(each.moment + passed, each.moment + AFTER),
        now=now,
        ships=ships,
        days=(AFTER - passed) / DAY,
    )


def open_on(
    observation: Observation, ships: float, rank: int = UNSET, also: Mask | None = None
) -> BugForecast:
    """Forecast the open bugs of `rank` or worse at a moment to come, with the issues in `also`."""
    closings, arrivals = open_evidence(observation, ships, rank, also)
    alpha, beta = map(float, closing_model.staying_open(closings, constants().closing))
    mean, size, _ = map(float, expect(arrivals, constants().new_open))
    staying = Counts.beta_binomial(int(closings.open_now), alpha, beta)
    return BugForecast(0, staying + Counts.negative_binomial(mean, size))


def open_evidence(
    observation: Observation, ships: float, rank: int = UNSET, also: Mask | None = None
) -> tuple[ClosingEvidence, ArrivalEvidence]:
    def severe(bugs: IssueStates) -> IssueStates:
        return bugs if rank == UNSET else bugs.only(bugs.ranks <= rank)

    def new_and_open(each: ShippedRelease) -> int:
        is_new = each.bugs.opened > each.moment - (ships - now)
        return int(np.count_nonzero(is_new & each.bugs.open_at(each.moment)))

    now, days = observation.moment, (ships - observation.moment) / DAY
    own, project = severe(own_bugs(observation)), severe(project_states(observation))
    releases = (named_releases if release_name(observation) else dated_releases)(observation)
    earlier = [
        ShippedRelease(release, severe(bugs)) for release, bugs in releases[:EARLIER_RELEASES]
    ]
    hazard = closing_model.hazards(project, now)
    counting = closing_model.days_of_open_arrivals(hazard, days)
    to_close = own
    if also is not None:
        states = issue_states(observation.timeline)
        to_close = states.only(
            also | (observation.tracker.counted & (states.ranks[: len(also)] <= rank))
        )
    return (
        closing_model.gather_closings(to_close, hazard, now, days),
        gather(own, project, earlier, new_and_open, now=now, ships=ships, days=counting),
    )
