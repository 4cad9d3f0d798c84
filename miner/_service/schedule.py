"""When a night is due: once for each local date, whatever daylight saving does."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from apscheduler.triggers.base import BaseTrigger

from miner._settings.schema import Schedule


def now() -> datetime:
    return datetime.now(UTC)


def _nights_around(schedule: Schedule, moment: datetime) -> list[datetime]:
    """List five nights. A time that comes twice means the first; a skipped one falls later."""
    zone = ZoneInfo(schedule.timezone)
    today = moment.astimezone(zone).date()
    days = (today + timedelta(days=step) for step in range(-2, 3))
    return [datetime.combine(day, schedule.nightly_at, zone).astimezone(UTC) for day in days]


def latest_night(schedule: Schedule, moment: datetime) -> datetime:
    return max(night for night in _nights_around(schedule, moment) if night <= moment)


def next_night(schedule: Schedule, moment: datetime) -> datetime:
    return min(night for night in _nights_around(schedule, moment) if night > moment)


def is_due(schedule: Schedule, last_run: datetime | None, moment: datetime) -> bool:
    """Whether a night is owed. A last run far in the future came from a wrong clock."""
    if last_run is None or last_run > moment + timedelta(days=1):
        return True
    return last_run < latest_night(schedule, moment)


class NightlyTrigger(BaseTrigger):  # type: ignore[misc]
    """Fires once a night. APScheduler's cron trigger repeats or skips when the clocks change."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return next_night(self._schedule, previous_fire_time or now)
