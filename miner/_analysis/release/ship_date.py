"""When the release ships, as far as was known at the as-of time."""

from collections.abc import Iterable
from datetime import date, datetime, time
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from miner._analysis.observation import Observation
from miner._analysis.release.states import is_latest
from miner._analysis.release.versions import release_key
from miner._core.history import Release


class ShipDate(NamedTuple):
    date: date
    moment: float  # from which users have the release: never in the past while it is not out
    source: Literal["settings", "tracker"]
    is_out: bool = False
    is_overdue: bool = False  # the date has passed, and the tracker says that it is not out


def release_name(observation: Observation) -> str | None:
    return None if observation.timeline.follows_latest else observation.rules.release


def ship_date(observation: Observation) -> ShipDate | None:
    """Take the date from the settings, else from the tracker."""
    rules, now, name = observation.rules, observation.moment, release_name(observation)
    zone = rules.timezone
    out = _named(name, observation.releases)
    # A tracker keeps only its latest plan, which a replayed night could not have known.
    plans = observation.timeline.history.planned if is_latest(observation) else ()
    planned = _named(name, plans)
    if rules.ship_date:
        when, moment = rules.ship_date, _midnight(rules.ship_date, zone)
    elif out:
        when, moment = day_of(out.released_at, zone), out.released_at.timestamp()
    elif planned:
        when = day_of(planned.released_at, zone)
        moment = _midnight(when, zone)
    else:
        return None
    source: Literal["settings", "tracker"] = "settings" if rules.ship_date else "tracker"
    if out:
        return ShipDate(when, max(moment, out.released_at.timestamp()), source, is_out=True)
    if planned and moment < now:
        return ShipDate(when, now, source, is_overdue=when < today(observation))
    return ShipDate(when, moment, source)


def today(observation: Observation) -> date:
    return datetime.fromtimestamp(observation.moment, ZoneInfo(observation.rules.timezone)).date()


def days_to(observation: Observation, day: date) -> int:
    return (day - today(observation)).days


def _named(name: str | None, releases: Iterable[Release]) -> Release | None:
    return next((r for r in releases if name and release_key(r.name) == release_key(name)), None)


def _midnight(day: date, zone: str) -> float:
    return datetime.combine(day, time(), ZoneInfo(zone)).timestamp()


def day_of(moment: datetime, zone: str) -> date:
    """Keep a bare date, which is stored as midnight, from slipping a day west of Greenwich."""
    return moment.date() if moment.time() == time() else moment.astimezone(ZoneInfo(zone)).date()
