"""This release against the last few like it, aligned on their ship dates."""

from statistics import median
from typing import Literal, NamedTuple

import numpy as np

from miner._analysis.clock import DAY
from miner._analysis.observation import Observation
from miner._analysis.release.forecasts import AFTER
from miner._analysis.release.open_bugs import MOST_UNKNOWN, own_bugs
from miner._analysis.release.release_bugs import (
    ShippedRelease,
    dated_releases,
    named_releases,
    project_states,
    reports_name_it,
    whole_project,
)
from miner._analysis.release.ship_date import day_of, days_to, release_name, ship_date
from miner._analysis.release.states import IssueStates
from miner._analysis.release.versions import releases_like
from miner._analysis.verdict.decision import objection
from miner._core.result import CurvePoint, EarlierRelease, ReleaseComparison
from miner._core.target import AFTER_DAYS
from miner._core.wording import count, one_line

SHOWN = 5
LONGEST_LEAD = 364 * DAY  # of a curve
STEP = 3.5 * DAY
CLEARLY = 1.25  # times more or fewer bugs, and beyond counting noise


class Lineup(NamedTuple):
    """This release, and those that it is compared with, newest first."""

    name: str
    bugs: IssueStates
    ships: float | None  # None with no date
    days_left: int | None
    earlier: list[ShippedRelease]
    by_version: bool

    @property
    def lead(self) -> float:
        """How long before its ship date a release's bugs begin."""
        return np.inf if self.by_version else AFTER


def line_up(observation: Observation) -> Lineup:
    """Go by the versions that bugs name if they do, and else by release dates alone."""
    ship, name = ship_date(observation), release_name(observation) or ""
    ships = ship.moment if ship else None
    days_left = days_to(observation, ship.date) if ship and not ship.is_overdue else None
    before = min(observation.moment, np.inf if ships is None else ships)
    if reports_name_it(observation):
        named = {each.release: each for each in named_releases(observation) if each.moment < before}
        if like := releases_like(name, named):
            earlier = [named[release] for release in like[:SHOWN]]
            return Lineup(name, own_bugs(observation), ships, days_left, earlier, by_version=True)
    earlier = [each for each in dated_releases(observation) if each.moment < before]
    if earlier and not ship and not name and observation.moment - earlier[0].moment < AFTER:
        latest = earlier.pop(0)
        name, ships = latest.release.name, latest.moment
        days_left = days_to(
            observation, day_of(latest.release.released_at, observation.rules.timezone)
        )
    return Lineup(
        name, project_states(observation), ships, days_left, earlier[:SHOWN], by_version=False
    )


def compare(
    observation: Observation, lineup: Lineup
) -> tuple[tuple[EarlierRelease, ...], ReleaseComparison | None]:
    if not lineup.earlier:
        return (), None
    now = observation.moment
    ships = now if lineup.ships is None else lineup.ships
    age = min(now - ships, AFTER)
    rows = tuple(_row(observation, each, lineup.lead, age) for each in lineup.earlier)
    sentence, outcome = _in_words(
        lineup, lineup.bugs.found(ships - lineup.lead, ships + age), rows, age
    )
    if outcome == "better" and (caveat := _why_not_better(observation, lineup)):
        name = one_line(lineup.name, 60) or "This release"
        sentence, outcome = f"{name} has fewer bugs than earlier releases, but {caveat}", None
    return rows, ReleaseComparison(
        sentence,
        outcome,
        basis="versions" if lineup.by_version else "dates",
        name=lineup.name,
        curve=_curve(lineup.bugs, ships, lineup.lead, now),
    )


def _why_not_better(observation: Observation, lineup: Lineup) -> str | None:
    refusal = objection(observation if lineup.by_version else whole_project(observation))
    if refusal is None:
        return None
    return refusal.reason.partition("because ")[2] or "some may be missing."


def _row(observation: Observation, each: ShippedRelease, lead: float, age: float) -> EarlierRelease:
    bugs, ships, now = each.bugs, each.moment, observation.moment
    so_far = bugs.found(-np.inf, ships)
    unknown = bugs.unknown_at(ships).sum() > MOST_UNKNOWN * so_far or observation.lacks_open_issues
    knows_closing = not unknown and (project_states(observation).closed_by <= now).any()
    return EarlierRelease(
        name=each.release.name,
        released_at=each.release.released_at,
        before=bugs.found(ships - lead, ships),
        open=int(bugs.open_at(ships).sum()) if knows_closing else None,
        after=bugs.found(ships, ships + AFTER) if ships + AFTER <= now else None,
        at_same_age=bugs.found(ships - lead, ships + age) if -lead < age <= now - ships else None,
        curve=_curve(bugs, ships, lead, now),
    )


def _curve(bugs: IssueStates, ships: float, lead: float, now: float) -> tuple[CurvePoint, ...]:
    first = bugs.opened.min(initial=min(now, ships)) - ships if lead == np.inf else -lead
    start, end = np.clip(first // STEP * STEP, -min(lead, LONGEST_LEAD), 0), min(now - ships, AFTER)
    ages = np.append(np.arange(start, end, STEP), end) if start <= end else np.empty(0)
    found = bugs.opened.searchsorted(ships + ages) - bugs.opened.searchsorted(ships - lead)
    return tuple(map(CurvePoint, (ages / DAY).round(2).tolist(), found.tolist()))


def _in_words(
    lineup: Lineup, bugs: int, rows: tuple[EarlierRelease, ...], age: float
) -> tuple[str, Literal["better", "similar", "worse"] | None]:
    others = [row.at_same_age for row in rows if row.at_same_age is not None]
    if not others:
        return "It is too early to compare this release with earlier ones.", None
    usual = median(others)
    differs = abs(bugs - usual) > 2 * np.sqrt(bugs + usual)
    outcome: Literal["better", "similar", "worse"] = "similar"
    if differs and max(bugs, usual) >= CLEARLY * min(bugs, usual):
        outcome = "better" if bugs < usual else "worse"
    name = one_line(lineup.name, 60) or "this release"
    them = f"the last {len(others)} releases like it" if len(others) > 1 else "the last one like it"
    judged = "much like" if outcome == "similar" else f"{outcome} than"
    theirs = f"a median of {round(usual):,}" if len(others) > 1 else f"{round(usual):,}"
    days = count(round((lineup.lead + age) / DAY), "day") if not lineup.by_version else ""
    since = days and f" in {'' if age == AFTER else 'the last '}{days}"
    sentence = (
        f"{_when(lineup.days_left)}, {name} looks {judged} {them}: {count(bugs, 'bug')}{since}, "
        f"against {theirs} at the same age."
    )
    return sentence, outcome


def _when(days_left: int | None) -> str:
    if days_left is None:
        return "If it shipped today"
    if days_left <= -AFTER_DAYS:
        return f"By the end of its first {AFTER_DAYS} days"
    if days_left < 0:
        return f"{count(-days_left, 'day')} after shipping"
    return f"With {count(days_left, 'day')} to go" if days_left else "On its ship date"
