"""The release on its ship date, and what a later date would buy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from miner._analysis.clock import DAY, WEEK
from miner._analysis.observation import FORECAST_DAYS, Observation
from miner._analysis.release import forecasts
from miner._analysis.release.after_criterion import after_objection
from miner._analysis.release.criteria import judge_criterion, weakest
from miner._analysis.release.forecasts import BugForecast
from miner._analysis.release.open_bugs import has_closing_times, own_bugs, why_unknown
from miner._analysis.release.open_criterion import open_chance
from miner._analysis.release.release_bugs import named_releases, reports_name_it, whole_project
from miner._analysis.release.severe_criterion import severe_bugs, severe_share, severity_objection
from miner._analysis.release.ship_date import ShipDate, days_to, ship_date, today
from miner._analysis.release.versions import parse_version
from miner._analysis.verdict.decision import objection
from miner._analysis.verdict.probability import (
    allowed,
    chance_given,
    expected,
    span_days,
    uncertain,
)
from miner._analysis.verdict.trend import is_falling
from miner._core.result import Outlook, Shipping, Slip, Verdict
from miner._core.target import (
    AFTER_DAYS,
    AfterShippingTarget,
    Criterion,
    MtbfTarget,
    OpenTarget,
    RateTarget,
    RemainingTarget,
    SevereRateTarget,
    criteria_of,
)
from miner._core.wording import about, count, one_line, percent

SLIP_WEEKS = (1, 2, 4)
WORTH_SAYING = 0.1  # a smaller change in a count, as a share of it, is none


def shipping(
    observation: Observation, verdicts: Sequence[Verdict]
) -> tuple[Shipping | None, list[float | None]]:
    """Give the outlook for the ship date, and each criterion's chance on it."""
    if (ship := ship_date(observation)) is None:
        return None, [None] * len(verdicts)
    planned, days_left = _Plan(observation, ship, verdicts), days_to(observation, ship.date)
    can_slip = not ship.is_out and (days_left >= 0 or ship.is_overdue)
    first_day = max(ship.date, today(observation))
    slips = tuple(
        Slip(weeks, first_day + timedelta(weeks=weeks), plan.probability, plan.open, plan.after)
        for weeks in (SLIP_WEEKS if can_slip else ())
        for plan in [_Plan(observation, ship, verdicts, weeks * WEEK)]
        if plan.open or plan.after or plan.probability is not None
    )
    has_begun = ship.moment < observation.moment
    result = Shipping(
        date=ship.date,
        probability=planned.probability,
        open=planned.open,
        after=planned.after,
        source=ship.source,
        days_left=days_left,
        shipped=ship.is_out,
        after_so_far=forecasts.reported_since(observation, ship.moment)
        if has_begun and observation.tracker.counted.any()
        else None,
        note=" ".join(_notes(observation, ship)),
        slips=slips,
        slip_note=_slip_note(planned, slips[-1]) if slips else "",
    )
    return result, planned.chances


@dataclass(frozen=True, eq=False)
class _Plan:
    """Shipping on the planned date, or `delay` seconds later."""

    observation: Observation
    ship: ShipDate
    verdicts: Sequence[Verdict]  # on each criterion, now
    delay: float = 0.0

    @property
    def moment(self) -> float:
        start = max(self.ship.moment, self.observation.moment) if self.delay else self.ship.moment
        return start + self.delay

    @cached_property
    def open(self) -> Outlook | None:
        observation, ahead = self.observation, self.moment - self.observation.moment
        if ahead > 0:
            if not forecasts.can_forecast_open(observation, self.moment):
                return None
            bugs = forecasts.open_on(observation, self.moment)
            return bugs.outlook(observation.moment, ahead / DAY)
        if why_unknown(self._then):
            return None
        known = int(own_bugs(self._then).open_at(self._then.moment).sum())
        return BugForecast(known).outlook(self._then.moment, 0)

    @cached_property
    def after(self) -> Outlook | None:
        """Forecast the 90 days from the date: a later one only if bugs are clearly falling."""
        if self.delay and not self._is_falling:
            return None
        return self._after.outlook(self.moment, AFTER_DAYS) if self._after else None

    @cached_property
    def chances(self) -> list[float | None]:
        criteria = criteria_of(self.observation.rules.target)
        return list(map(self._chance, criteria, self.verdicts))

    @property
    def probability(self) -> float | None:
        """Multiply the least chance among criteria on open bugs by the least among the others."""
        if not (least := weakest(self.chances)):
            return least
        kinds: dict[bool, list[float]] = {}
        for criterion, chance in zip(
            criteria_of(self.observation.rules.target), self.chances, strict=True
        ):
            kinds.setdefault(isinstance(criterion, OpenTarget), []).append(chance or 0.0)
        return math.prod(map(min, kinds.values()))

    @cached_property
    def _then(self) -> Observation:
        """The ship date, once it has come. Until that day is over, it is now."""
        if self.ship.date >= today(self.observation):
            return self.observation
        return self.observation.timeline.at(self.moment)

    @cached_property
    def _is_falling(self) -> bool:
        observation = self.observation
        reported = observation if reports_name_it(observation) else whole_project(observation)
        return reported.can_forecast and is_falling(reported.weekly)

    @cached_property
    def _own_pace(self) -> float:
        """The pace of bugs on the later date, as a share of that on the planned one."""
        if not self.delay or not self._is_falling:
            return 1.0
        sooner, later = (
            self.observation.ordinary(FORECAST_DAYS, (moment - self.observation.moment) / DAY).mean
            for moment in (self.moment - self.delay, self.moment)
        )
        return later / sooner if later < sooner else 1.0

    @cached_property
    def _after(self) -> BugForecast | None:
        observation, planned = self.observation, self.moment - self.delay
        if reports_name_it(observation):
            return forecasts.after_shipping(observation, planned, own_pace=self._own_pace)
        return forecasts.after_shipping(observation, self.moment if self._is_falling else planned)

    def _chance(self, criterion: Criterion, now: Verdict) -> float | None:
        observation = self.observation
        if now.state == "stale":
            return None
        if isinstance(criterion, AfterShippingTarget):
            return self._after_chance(criterion) if self.delay else now.probability
        if self.moment <= observation.moment:
            then = now if self._then is observation else judge_criterion(self._then, criterion)
            return then.probability
        if now.probability is None or not forecasts.is_in_reach(observation, self.moment):
            return None
        if isinstance(criterion, RemainingTarget):
            return now.probability  # which more testing can only raise
        if isinstance(criterion, OpenTarget):
            chance = open_chance(observation, criterion, self.moment)
        else:
            chance = self._rate_chance(criterion)
        # Hidden bugs could only lower a chance, so a poor one stands.
        if chance is None or (chance >= 0.5 and objection(observation)):
            return None
        return uncertain(chance)

    def _after_chance(self, target: AfterShippingTarget) -> float | None:
        if self._after is None or after_objection(self.observation):
            return None
        return uncertain(self._after.chance_of_at_most(target.bugs))

    def _rate_chance(self, target: RateTarget | MtbfTarget | SevereRateTarget) -> float | None:
        """Give the lower of two chances: if the trend goes on, and with users' bugs added."""
        observation, planned = self.observation, self.moment - self.delay
        ahead = ((self.moment if self._is_falling else planned) - observation.moment) / DAY
        if isinstance(target, SevereRateTarget):
            if severity_objection(observation, target):
                return None
            trend = severe_bugs(observation, target, ahead)
            share, _ = severe_share(observation, target)
            target = target.rate
        else:
            trend, share = expected(observation, target, ahead), 1.0
        chance = chance_given(trend, observation, target)
        if not reports_name_it(observation):
            return chance
        days = span_days(observation, target)
        shipped = forecasts.naming_it(
            observation, planned, days, own_pace=self._own_pace, share=share
        )
        return min(chance, shipped.cdf(allowed(observation, target)))


def _notes(observation: Observation, ship: ShipDate) -> list[str]:
    notes = []
    if ship.is_overdue:
        notes.append(
            "The date has passed and the release is not out, so this is as if it shipped now."
        )
    elif observation.rules.release and not ship.is_out and days_to(observation, ship.date) < 0:
        notes.append("It is taken to have shipped on that date: if it slipped, change ship_date.")
    if because := forecasts.why_no_after(observation, ship.moment):
        notes.append(f"Bugs after shipping cannot be forecast, because {because}.")
    elif not reports_name_it(observation):
        if observation.rules.release:
            notes.append("Bugs after shipping are those of the whole project, whatever they name.")
    elif ship.moment >= observation.moment and not named_releases(observation):
        notes.append("No earlier release shows how many more bugs shipping brings in this project.")
    if patch := _later_patch(observation):
        notes.append(f"Bugs that name only a later patch, such as {patch}, are not counted.")
    is_ahead = ship.moment > observation.moment
    if is_ahead and not why_unknown(observation) and not has_closing_times(observation):
        notes.append("Open bugs cannot be forecast without closing times.")
    return notes


def _later_patch(observation: Observation) -> str | None:
    if not reports_name_it(observation):
        return None
    numbers = parse_version(observation.rules.release or "").numbers
    for each in reversed(named_releases(observation)):
        other = parse_version(each.release.name)
        if other.is_patch and other.numbers[:2] == numbers[:2] and other.numbers > numbers:
            return one_line(each.release.name, 60)
    return None


def _slip_note(planned: _Plan, latest: Slip) -> str:
    changes = [
        f"{what} from about {about(before.mean)} to about {about(later.mean)}"
        for what, before, later in (
            ("the bugs open on the day", planned.open, latest.open),
            ("the bugs after shipping", planned.after, latest.after),
        )
        if before and later and abs(later.mean - before.mean) >= max(1, WORTH_SAYING * before.mean)
    ]
    before, later = planned.probability, latest.probability
    if before is not None and later is not None and abs(later - before) >= WORTH_SAYING / 2:
        changes.insert(0, f"the chance from {percent(before)} to {percent(later)}")
    listed = " and ".join(filter(None, (", ".join(changes[:-1]), *changes[-1:])))
    effect = f"take {listed}" if changes else "change little"
    note = f"At today's pace of work, slipping {count(latest.weeks, 'week')} would {effect}."
    if planned.after and not latest.after:
        note += " Bugs are not clearly slowing, so nothing shows that fewer would reach users."
    return note
