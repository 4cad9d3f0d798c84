import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._analysis.clock import DAY, moment_at
from miner._analysis.forecast import prepare
from tests.miner.analysis.forecast.simulated import batch, dates_only, day, merged, steady
from tests.support.real_trackers import read_series
from tests.support.shared import shared_data

ORDINARY = steady(1, 0, 300)


@pytest.mark.parametrize(
    ("count", "seconds_apart"), [(3000, 1), (40, 120)], ids=["by script", "in one sitting"]
)
def test_a_bulk_filing_is_reported_and_counts_as_an_ordinary_day(count, seconds_apart):
    arrivals = prepare(merged(ORDINARY, batch(count, 150, seconds_apart)), day(300))
    [burst] = arrivals.bursts
    assert day(150) <= burst.start <= burst.end < day(151)
    assert count <= burst.count == arrivals.bulk.sum() <= count + 5
    assert arrivals.weights.sum() == pytest.approx(len(ORDINARY), abs=4)


def test_an_import_across_midnight_is_one_burst():
    [burst] = prepare(merged(ORDINARY, batch(4000, 150.7, 2)), day(300)).bursts
    assert burst.count >= 4000


def test_an_import_is_found_in_an_export_of_bare_dates():
    [burst] = prepare(dates_only(merged(ORDINARY, batch(500, 150, 1))), day(300)).bursts
    assert burst.start == day(150)


def test_a_sitting_counts_in_full_until_the_days_after_it_are_seen():
    opened = merged(ORDINARY, batch(40, 150, 120))
    assert not prepare(opened, day(152)).bursts
    assert prepare(opened, day(156)).bursts


def test_a_surge_that_fades_over_days_is_real():
    surge = day(150) + np.random.default_rng(1).exponential(1.5 * DAY, 400)
    assert not prepare(merged(ORDINARY, surge), day(300)).bursts


def test_a_team_that_files_a_batch_every_month_has_every_bug_counted():
    batches = [batch(30, on, 5) for on in range(10, 300, 30)]
    assert prepare(merged(ORDINARY, *batches), day(300)).weights.min() == 1


@pytest.mark.parametrize("per_day", [0.1, 1, 10, 100])
@pytest.mark.parametrize("form", [np.asarray, dates_only])
def test_chance_alone_makes_no_bursts_or_stragglers(per_day, form):
    for seed in range(20):
        assert prepare(form(steady(per_day, 0, 400, seed)), day(400)).weights.min() == 1


@pytest.mark.parametrize("quiet_days", [0, 2000])
def test_stragglers_do_not_set_time_zero(quiet_days):
    opened = merged(day(np.array([-1500, -900, -400, -200])), ORDINARY)
    arrivals = prepare(opened, day(300 + quiet_days))
    assert (arrivals.stragglers, arrivals.start) == (4, ORDINARY[0])
    assert arrivals.weights.sum() == len(ORDINARY)


def test_an_import_does_not_turn_the_bugs_before_it_into_stragglers():
    assert prepare(merged(ORDINARY, batch(5000, 290, 1)), day(300)).stragglers == 0


@given(st.lists(st.floats(0, 1000), max_size=60), st.integers(0, 300), st.floats(0, 1000))
def test_nothing_after_the_as_of_time_matters(days, imported, as_of):
    opened = merged(day(np.array(days)), batch(imported, 500, 1))
    whole, cut = prepare(opened, day(as_of)), prepare(opened[opened <= day(as_of)], day(as_of))
    assert (whole.start, whole.stragglers, whole.bursts) == (cut.start, cut.stragglers, cut.bursts)
    assert np.array_equal(whole.weights, cut.weights)
    assert whole.start <= day(as_of)
    assert ((whole.weights >= 0) & (whole.weights <= 1)).all()


def test_titaniums_move_to_jira_is_found(tmp_path):
    (tmp_path / "titanium.csv").symlink_to(shared_data("histories", "titanium-sdk.csv"))
    whole = read_series(tmp_path)[0]
    largest = max(prepare(whole.opened, whole.end).bursts, key=lambda burst: burst.count)
    assert f"{moment_at(largest.start):%Y-%m-%d}" == "2011-04-15"
    assert largest.ordinary < largest.count / 100
