import csv
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._analysis.clock import DAY, HOUR, WEEK, build_clock
from miner._core.errors import InputError
from miner._settings.rules import Rules
from tests.support.shared import DATA

NONE = np.array([])


def at(text, zone="UTC"):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(zone)).timestamp()


START, END = at("2024-01-01"), at("2026-01-01")


def schedule(hours, zone="UTC", start=START, **more):
    rules = Rules(timezone=zone, clock={"kind": "schedule", "hours": hours, **more})
    return build_clock(rules, NONE, start, start + 730 * DAY)


def auto(activity, as_of=END, **rules):
    return build_clock(Rules(**rules), np.sort(activity), START, as_of)


def usage(days, as_of):
    return build_clock(Rules(clock="usage"), NONE, START, as_of, days)


def test_maevskys_61_hours_are_one_active_hour():
    friday, monday = at("2011-11-25 20:00"), at("2011-11-28 09:00")
    assert monday - friday == 61 * HOUR
    assert schedule("Mon-Fri 08:00-20:00", start=friday).active(monday) == 1


def test_the_casre_log_gives_its_execution_hours_exactly():
    rows = list(csv.DictReader((DATA / "published/casre-log.csv").read_text().splitlines()))
    clock = schedule(["Mon-Fri 09:00-12:00", "Mon-Fri 13:00-17:00"], start=at("2001-09-05"))
    hours = clock.active([at(row["created_at"]) for row in rows])
    assert hours.tolist() == [float(row["execution_hours"]) for row in rows]


@pytest.mark.parametrize(
    ("zone", "saturday", "hours"),
    [
        ("Europe/Berlin", "2024-03-23", 8),
        ("Europe/Berlin", "2024-03-30", 7),
        ("Europe/Berlin", "2024-10-26", 9),
        ("America/New_York", "2024-11-02", 9),
        ("Australia/Lord_Howe", "2024-10-05", 7.5),
    ],
)
def test_a_night_shift_lasts_as_long_as_the_night_does(zone, saturday, hours):
    noon = at(f"{saturday} 12:00", zone)
    assert schedule("Sat 22:00-06:00", zone).between(noon, noon + DAY) == hours


def test_office_hours_follow_the_wall_clock_into_summer():
    clock = schedule("Mon-Fri 09:00-17:00", "Europe/Berlin")
    assert clock.between(at("2024-01-08 07:00"), at("2024-01-08 09:00")) == 1
    assert clock.between(at("2024-07-08 07:00"), at("2024-07-08 09:00")) == 2


def test_a_sunday_night_window_runs_into_monday():
    clock = schedule("Sun 22:00-02:00")
    assert clock.between(at("2024-01-08"), at("2024-01-09")) == 2


def test_holidays_and_pauses_are_days_off():
    pause = {"start": date(2024, 8, 5), "end": date(2024, 8, 7)}
    clock = schedule("Mon-Fri 09:00-17:00", holidays="DE", pauses=[pause])
    assert clock.between(at("2024-09-30"), at("2024-10-07")) == 32  # 3 October
    assert clock.between(at("2024-08-05"), at("2024-08-12")) == 16
    assert [gap.cause for gap in clock.gaps] == ["pause"]


def test_the_inverse_gives_the_end_of_a_day_not_the_next_morning():
    clock = schedule("Mon-Fri 09:00-17:00")
    assert clock.calendar([40, 41]) == pytest.approx(
        [at("2024-01-05 17:00"), at("2024-01-08 10:00")], abs=0.01
    )


@given(
    kind=st.sampled_from(["auto", "schedule", "usage", "calendar"]),
    zone=st.sampled_from(["UTC", "Europe/Berlin", "America/Sao_Paulo", "Asia/Kathmandu"]),
    hours=st.sampled_from(["Mon-Fri 09:00-17:00", "Fri-Sun 21:15-03:40", "Wed 00:00-24:00"]),
    seed=st.integers(0, 1000),
)
def test_every_clock_is_monotone_and_inverts_far_into_the_future(kind, zone, hours, seed):
    rng = np.random.default_rng(seed)
    pause = {"start": date(2024, 5, 1), "end": date(2024, 6, 1)}
    rules = Rules(timezone=zone, clock={"kind": kind, "hours": hours, "pauses": [pause]})
    days = {date(2024, 1, 1) + timedelta(day): rng.integers(0, 3) * 1e4 for day in range(700)}
    clock = build_clock(rules, np.sort(rng.uniform(START, END, 500)), START, END, days)
    moments = np.sort(rng.uniform(START, END + 4000 * DAY, 300))
    active = clock.active(moments)
    assert (np.diff(active) >= 0).all()
    assert (clock.calendar(active) <= moments + 0.01).all()
    assert clock.active(clock.calendar(active)) == pytest.approx(active, rel=1e-9, abs=1e-3)


def test_auto_learns_quiet_weekends():
    moments = np.random.default_rng(1).uniform(START, END, 6000)
    weekend = (moments - START) % WEEK > 5 * DAY
    clock = auto(np.append(moments[~weekend], moments[weekend][::4]))
    week = np.array(clock.week)
    assert week[120:].mean() / week[:120].mean() == pytest.approx(0.27, abs=0.06)
    assert clock.hours_per_day == pytest.approx(24)


def test_auto_stays_near_flat_on_thin_data():
    week = auto(START + np.arange(8) * (WEEK + HOUR)).week
    assert max(week) / min(week) < 2.5


@pytest.mark.parametrize(("kept", "pace"), [(1, 1.0), (5, 0.2)])
def test_auto_learns_how_deep_the_year_end_dip_is(kept, pace):
    moments = np.random.default_rng(2).uniform(START, END, 8000)
    dip = (moments > at("2024-12-24")) & (moments < at("2025-01-02"))
    clock = auto(np.append(moments[~dip], moments[dip][::kept]), at("2025-06-01"))
    next_dip = clock.between(at("2025-12-24"), at("2025-12-31"))
    assert next_dip / 168 == pytest.approx(pace, abs=0.15)


def test_auto_cuts_a_shutdown_only_once_activity_is_back():
    moments = np.random.default_rng(3).uniform(START, END, 3000)
    moments = moments[(moments < at("2025-03-01")) | (moments > at("2025-04-01"))]
    assert auto(moments, at("2025-03-31")).gaps == ()
    (gap,) = auto(moments, at("2025-04-08")).gaps
    assert gap.start.timestamp() == pytest.approx(at("2025-03-01"), abs=DAY)
    assert gap.end.timestamp() == pytest.approx(at("2025-04-01"), abs=DAY)


def test_auto_finds_gaps_in_under_five_percent_of_pure_growth():
    rng = np.random.default_rng(4)
    found = []
    for _ in range(300):
        scale, size = rng.uniform(20, 300) * DAY, rng.integers(40, 1500)
        found.append(bool(auto(START + rng.gamma(rng.choice([1, 2]), scale, size)).gaps))
    assert np.mean(found) < 0.05


def test_usage_counts_only_the_exposure_that_is_listed():
    days = {date(2024, 1, 1): 10.0, date(2024, 1, 2): 30.0, date(2024, 1, 20): 5.0}
    clock = usage({**days, date(2024, 3, 1): 1e6}, at("2024-02-01"))
    assert clock.active([at("2024-01-02 12:00"), at("2024-02-01")]) == pytest.approx([25, 45])
    assert [gap.cause for gap in clock.gaps] == ["no_usage", "no_usage"]
    assert clock.hours_per_day == pytest.approx(45 / 20)


def test_the_usage_clock_asks_for_its_file():
    with pytest.raises(InputError, match="--usage-file"):
        usage(None, END)
