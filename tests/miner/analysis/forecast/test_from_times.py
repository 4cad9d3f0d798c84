import math
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

import miner
from miner._analysis.clock import DAY, moment_at
from tests.miner.analysis.forecast.simulated import batch, dates_only, day, merged, steady

ORDINARY = steady(1, 0, 300)
OPENED = [moment_at(moment) for moment in ORDINARY]
AS_OF = moment_at(day(300))
USUAL = miner.forecast(OPENED, as_of=AS_OF)


def forecast(seconds, on=300, **options):
    return miner.forecast(map(moment_at, seconds), as_of=moment_at(day(on)), **options)


@pytest.mark.parametrize("per_day", [0.2, 1, 10])
def test_steady_trackers_are_forecast_at_their_rate(per_day):
    forecasts = [forecast(steady(per_day, 0, 300, seed)) for seed in range(30)]
    assert np.mean([bugs.mean for bugs in forecasts]) == pytest.approx(28 * per_day, rel=0.15)
    assert np.mean([poisson.sf(bugs.quantile(0.9), 28 * per_day) for bugs in forecasts]) <= 0.1


@pytest.mark.parametrize(("per_day", "age"), [(3, 21), (1, 60), (10, 90), (0.3, 1500)])
def test_a_steady_rate_is_forecast_steady_at_any_age_and_horizon(per_day, age):
    histories = [steady(per_day, 150 - age, 150, seed) for seed in range(25)]
    for days in (28, 365, 3650):
        means = [forecast(opened, 150, days=days).mean for opened in histories]
        assert np.mean(means) == pytest.approx(days * per_day, rel=0.1)


def test_a_steady_hundred_a_year_is_unlikely_to_stay_under_600_in_ten_years():
    forecasts = [forecast(steady(100 / 365, 0, 1460, seed), 1460, days=3650) for seed in range(15)]
    assert np.mean([bugs.cdf(600) for bugs in forecasts]) < 0.15


def test_order_and_time_zone_do_not_matter():
    zone = ZoneInfo("Asia/Kathmandu")
    shuffled = [
        OPENED[at].astimezone(zone) for at in np.random.default_rng(0).permutation(len(OPENED))
    ]
    untouched = list(shuffled)
    assert miner.forecast(shuffled, as_of=AS_OF.astimezone(zone)) == USUAL
    assert shuffled == untouched


@given(st.floats(5, 300))
def test_later_bugs_change_nothing(on):
    whole = merged(ORDINARY, batch(500, 200, 1), steady(30, 300, 320))
    assert forecast(whole, on) == forecast(whole[whole <= day(on)], on)


@pytest.mark.parametrize("imported_on", [0, 150, 265, 295, 299])
def test_an_import_does_not_pass_for_a_rate_that_then_fell(imported_on):
    bugs = forecast(merged(ORDINARY, batch(3000, imported_on, 1)))
    assert bugs.mean == pytest.approx(USUAL.mean, rel=0.1)
    assert bugs.quantile(0.9) == pytest.approx(USUAL.quantile(0.9), rel=0.1)


def test_a_young_tracker_that_began_with_an_import_is_forecast_at_its_own_rate():
    own = steady(2, 0, 40)
    with_import, without = forecast(merged(batch(2000, 0, 1), own), 40), forecast(own, 40)
    assert with_import.mean == pytest.approx(without.mean, rel=0.15)


def test_stragglers_hardly_move_the_forecast():
    bugs = forecast(merged(day(np.array([-18000, -1500, -700])), ORDINARY))
    assert bugs.mean == pytest.approx(USUAL.mean, rel=0.03)


def test_bare_dates_give_much_the_same_forecast():
    assert forecast(dates_only(ORDINARY), 299.99).mean == pytest.approx(USUAL.mean, rel=0.1)


def test_a_weekend_ahead_is_forecast_as_quiet():
    opened = steady(10, 0, 301)
    weekdays = opened[(opened - day(0)) // DAY % 7 < 5]
    saturday, monday = forecast(weekdays, 299, days=2), forecast(weekdays, 301, days=2)
    assert saturday.mean < monday.mean / 4


@given(st.floats(1e-6, 3660), st.floats(1e-6, 3660))
def test_a_longer_horizon_never_has_fewer_bugs(one, other):
    near, far = (miner.forecast(OPENED, as_of=AS_OF, days=days) for days in sorted((one, other)))
    assert 0 < near.mean <= far.mean < math.inf
    assert near.quantile(0.9) <= far.quantile(0.9)


@given(st.lists(st.floats(1e-3, 3e9), min_size=1, max_size=30), st.sampled_from([1, 12, 200]))
def test_any_past_at_all_gives_a_forecast(ages, repeats):
    bugs = miner.forecast([AS_OF - timedelta(seconds=age) for age in ages] * repeats, as_of=AS_OF)
    assert 0 < bugs.mean < math.inf
    assert 0 <= bugs.quantile(0.05) <= bugs.quantile(0.95)


@pytest.mark.parametrize(
    ("opened", "message"),
    [
        ([], "nothing to forecast from"),
        ([AS_OF + timedelta(days=1)], "Give a later as_of"),
        ([*OPENED, AS_OF.replace(tzinfo=None)], "each item of opened must be .* with a time zone"),
        ([date(2021, 3, 1)], "with a time zone"),
        (["2021-03-01T00:00:00Z"], "with a time zone"),
        ([*OPENED, None], "not None"),
        ([*OPENED, datetime(1, 1, 1, tzinfo=UTC)], "placeholders"),
        (None, "opened must be a list"),
        ("bugs.csv", "opened must be a list"),
        (AS_OF, "opened must be a list"),
    ],
)
def test_bad_bugs_are_refused_with_the_cure(opened, message):
    with pytest.raises(miner.InputError, match=message):
        miner.forecast(opened, as_of=AS_OF)


@pytest.mark.parametrize(
    "as_of", [AS_OF.replace(tzinfo=None), AS_OF.date(), "today", None, AS_OF.replace(year=9999)]
)
def test_a_bad_as_of_is_refused(as_of):
    with pytest.raises(miner.InputError, match=r"^as_of must"):
        miner.forecast(OPENED, as_of=as_of)


@pytest.mark.parametrize(
    "days", [0, -7, 3661, math.nan, math.inf, 10**400, True, "28", None, timedelta(28)], ids=type
)
def test_a_bad_horizon_is_refused(days):
    with pytest.raises(miner.InputError, match="days must be a number above 0"):
        miner.forecast(OPENED, as_of=AS_OF, days=days)
