from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._service.schedule import NightlyTrigger, is_due, latest_night, next_night
from miner._settings.schema import Schedule

ZONES = ["America/New_York", "Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "UTC"]
AT_TWO = Schedule(nightly_at="02:00")
NOON = datetime(2026, 6, 10, 12, tzinfo=UTC)


def firings(schedule, start, count):
    """As APScheduler asks for them."""
    trigger, moments = NightlyTrigger(schedule), [None]
    for _ in range(count):
        moments.append(trigger.get_next_fire_time(moments[-1], moments[-1] or start))
    return moments[1:]


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("at", ["00:00", "00:30", "01:30", "02:00", "02:30", "23:30"])
def test_each_date_of_a_year_has_exactly_one_night(zone, at):
    nights = firings(Schedule(nightly_at=at, timezone=zone), datetime(2026, 1, 1, tzinfo=UTC), 366)
    local = [night.astimezone(ZoneInfo(zone)) for night in nights]
    assert {b.date() - a.date() for a, b in pairwise(local)} == {timedelta(days=1)}
    assert sum(night.time() != time.fromisoformat(at) for night in local) <= 1


def test_a_skipped_time_falls_an_hour_later_and_a_repeated_one_counts_the_first_time():
    spring, autumn = datetime(2026, 3, 8, tzinfo=UTC), datetime(2026, 11, 1, tzinfo=UTC)
    skipped = next_night(Schedule(nightly_at="02:30", timezone="America/New_York"), spring)
    repeated = next_night(Schedule(nightly_at="01:30", timezone="America/New_York"), autumn)
    assert skipped == spring.replace(hour=7, minute=30)
    assert repeated == autumn.replace(hour=5, minute=30)


@given(
    st.sampled_from([*ZONES, "Pacific/Apia", "Pacific/Kiritimati"]),
    st.times(),
    st.datetimes(datetime(2011, 12, 1), datetime(2030, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
)
def test_a_night_that_has_run_is_due_again_only_at_the_next(zone, at, ran):
    schedule = Schedule(nightly_at=at, timezone=zone)
    following = next_night(schedule, ran)
    assert latest_night(schedule, ran) <= ran < following
    assert not is_due(schedule, ran, following - timedelta(microseconds=1))
    assert is_due(schedule, ran, following)


@pytest.mark.parametrize(
    ("last_run", "due"),
    [
        (None, True),
        (NOON - timedelta(days=9), True),
        (NOON - timedelta(hours=11), True),
        (NOON - timedelta(hours=9), False),
        (NOON + timedelta(hours=1), False),
        (NOON + timedelta(days=400), True),
    ],
    ids=["never", "long off", "missed", "done", "clock set back", "clock was far ahead"],
)
def test_whether_a_night_is_owed_at_start(last_run, due):
    assert is_due(AT_TWO, last_run, NOON) is due
