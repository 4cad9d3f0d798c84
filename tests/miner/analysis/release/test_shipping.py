from datetime import timedelta

import numpy as np
import pytest
from scipy import stats

from miner._analysis import analyze_history
from miner._analysis.release.counts import Counts
from miner._analysis.release.criteria import judge_each
from miner._analysis.release.ship_date import ship_date
from miner._analysis.release.shipping import shipping
from miner._core.history import Release
from miner._core.result import LEVELS
from miner._settings.rules import Rules
from miner.reports.json import analysis_json
from tests.miner.analysis.histories import at, bugs, fading, history, work
from tests.miner.analysis.release.projects import bug, fixed, observe, steady, versioned

SHIP_DAYS = (150, 300, 450, 600, 750)


def outlook(issues, day, ships, **more):
    observation = observe(issues, day, ship_date=at(ships).date(), **more)
    return shipping(observation, judge_each(observation))[0]


def fifth(day, after=1.0, **more):
    issues, releases = versioned(SHIP_DAYS, after=after, end=day)
    issues += work(0, day)
    return outlook(issues, day, 750, known={"releases": releases}, release="5.0", **more)


def test_the_date_comes_from_the_settings_then_the_release_then_the_plan():
    plan, out = {"planned": [Release("v2.0.0", at(230))]}, {"releases": [Release("2.0", at(190))]}

    def date(known, **more):
        found = ship_date(observe(steady(), 200, known=known, release="2.0", **more))
        return found and (found.date, found.source)

    assert date({}) is None
    assert date(plan) == (at(230).date(), "tracker")
    assert date(plan, timezone="America/Los_Angeles") == (at(230).date(), "tracker")
    assert date(plan | out) == (at(190).date(), "tracker")
    assert date(plan, ship_date=at(240).date()) == (at(240).date(), "settings")


def test_a_replayed_night_knows_neither_a_later_release_nor_todays_plan():
    known = {"planned": [Release("2.0", at(230))], "releases": [Release("2.0", at(190))]}
    assert ship_date(observe(steady(), 150, end=200, known=known, release="2.0")) is None


@pytest.mark.parametrize("day", [722, 780])
def test_nothing_after_the_as_of_time_changes_the_answer(day):
    issues, releases = versioned(SHIP_DAYS, end=900)
    cut = fixed([issue for issue in issues if issue.opened_at <= at(day)], until=day)
    target = "0 open blockers and 3 critical bugs per 28 days and 90 bugs after shipping"
    rules = Rules(target=target, release="5.0", ship_date=at(750).date())
    later, then = (
        analysis_json(analyze_history(each, rules, name="p", now=at(900), as_of=at(day)))
        for each in (
            history(issues, 900, releases=releases),
            history(cut, day, releases=[each for each in releases if each.released_at <= at(day)]),
        )
    )
    for key in ("criteria", "open", "shipping", "earlier_releases", "comparison"):
        assert later[key] == then[key]
        assert later[key]


@pytest.mark.parametrize("rate", [0.2, 1.0, 3.0])
def test_the_wave_after_shipping_is_learnt_from_earlier_releases(rate):
    after = fifth(750, rate).after
    assert after.quantiles[0.05] < 90 * rate < after.quantiles[0.95]
    assert after.mean == pytest.approx(90 * rate, rel=0.6)
    assert (after.start, after.days) == (at(750), 90)


def test_once_it_has_shipped_what_is_known_replaces_the_forecast():
    issues, _ = versioned(SHIP_DAYS)
    days = np.array([(i.opened_at - at(750)) / timedelta(1) for i in issues if "5.0" in i.versions])
    midway, over = fifth(780), fifth(850)
    assert (midway.shipped, midway.days_left, midway.slips) == (True, -30, ())
    assert midway.after_so_far == np.sum((days >= 0) & (days < 30)) < midway.after.quantiles[0.05]
    assert set(midway.open.quantiles.values()) == {np.sum((days > -5) & (days < 0))}
    assert set(over.after.quantiles.values()) == {np.sum(days >= 0)}


def test_a_backlog_shrinks_only_if_the_team_closes_bugs():
    def left(days_to_close):
        issues = [bug(0, 1), *fixed(bugs(2, 0, 300), days_to_close, until=300)]
        return outlook(issues, 300, 328).open

    assert left(5).quantiles[0.05] <= 10 <= left(5).quantiles[0.95] < 40
    assert left(1000).mean == pytest.approx(656, rel=0.1)


def test_the_chance_on_the_date_is_no_more_than_that_of_any_criterion():
    alone = [
        fifth(722, target=each).probability
        for each in ("0 open blockers", "120 bugs after shipping")
    ]
    both = fifth(722, target="0 open blockers and 120 bugs after shipping").probability
    assert 0 < both == pytest.approx(alone[0] * alone[1])
    assert fifth(722).probability is None


def test_a_rate_on_the_ship_date_allows_for_the_users_that_shipping_brings():
    calm, stormy = (fifth(740, after, target="25 bugs per 28 days") for after in (0.2, 4.0))
    assert stormy.probability < 0.3 < 0.7 < calm.probability


def test_slipping_buys_fewer_bugs_only_where_they_are_falling():
    falling = outlook(
        fixed(bugs(fading(), 0, 120), until=120), 120, 130, target="25 bugs per 28 days"
    )
    assert [slip.date for slip in falling.slips] == [at(130 + days).date() for days in (7, 14, 28)]
    means = [each.after.mean for each in (falling, *falling.slips)]
    assert means == sorted(means, reverse=True)
    assert falling.slips[-1].probability > falling.probability
    flat = outlook(steady(), 200, 210, target="25 bugs per 28 days")
    assert {(slip.after, slip.probability) for slip in flat.slips} == {(None, flat.probability)}
    assert "not clearly slowing" in flat.slip_note


def test_what_cannot_be_forecast_is_null_with_a_reason():
    untimed = outlook([issue._replace(closed_at=None) for issue in steady()], 200, 220)
    assert untimed.open is None
    assert "closing times" in untimed.note
    far = outlook(steady(), 200, 600, target="25 bugs per 28 days")
    assert (far.probability, far.open, far.after, far.slips) == (None, None, None, ())
    assert "days away" in far.note


def test_stale_data_gives_no_criterion_and_no_chance():
    rules = Rules(target="0 open blockers", ship_date=at(230).date())
    old = history(steady(), 200, collected_at=at(200))
    result = analyze_history(old, rules, name="p", now=at(220), stale_after=timedelta(2))
    assert (result.criteria[0].holds, result.shipping.probability) == (None, None)


@pytest.mark.parametrize(("mean", "size"), [(0.01, 0.2), (3, 0.1), (40, 2), (5000, 30)])
def test_counts_agree_with_scipy(mean, size):
    arrivals, reference = (
        Counts.negative_binomial(mean, size),
        stats.nbinom(size, size / (size + mean)),
    )
    assert [arrivals.quantile(p) for p in LEVELS] == reference.ppf(LEVELS).tolist()
    staying = Counts.beta_binomial(30, 2, 5)
    assert staying.cdf(9) == pytest.approx(stats.betabinom.cdf(9, 30, 2, 5))
    assert (arrivals + staying).mean == pytest.approx(mean + 30 * 2 / 7, rel=1e-3)


def test_a_month_after_shipping_the_rest_of_the_90_days_agrees_with_the_forecast():
    issues, releases = versioned(SHIP_DAYS, end=812)
    observation = observe(issues, 812, known={"releases": releases}, release="5.0")
    result = shipping(observation, [])[0]
    assert result.after.mean - result.after_so_far == pytest.approx(observation.outlook().mean)
