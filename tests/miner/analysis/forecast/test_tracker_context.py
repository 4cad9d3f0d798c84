import numpy as np
import pytest

import miner
from miner._analysis.clock import moment_at
from miner._analysis.observation import Timeline
from miner._core.history import History, Issue, Release
from miner._settings.rules import Rules
from miner.models.forecasting.correction import fitted_network
from tests.miner.analysis.forecast.simulated import batch, day, merged, steady

TODAY = day(300)


def issues(moments, kind="bug", **fields):
    return [Issue(f"{kind}{at}", moment_at(at), type=kind, **fields) for at in moments.tolist()]


def released(name, on):
    return Release(name, moment_at(day(on)))


def observed(items, releases=(), on=TODAY, **rules):
    return Timeline(History(items, moment_at(day(400)), releases=releases), Rules(**rules)).at(on)


OURS = issues(steady(1, 100, 400), versions=("2.1",))
OLDER = issues(steady(0.5, 0, 400, seed=1), versions=("2.0",))
NEWER = issues(steady(3, 270, 400, seed=2), versions=("2.10",))
TASKS = issues(steady(1, 0, 400, seed=3), "task")
PULLS = issues(steady(1, 0, 400, seed=4), "", is_pull_request=True)
EVERYTHING = OURS + OLDER + NEWER + TASKS + PULLS
RELEASES = [released("2.0", 90), released("2.1", 200), released("2.10", 280), released("3", 320)]


def test_a_tracker_of_bugs_alone_is_forecast_like_a_bare_list():
    bare = miner.forecast([bug.opened_at for bug in OURS], as_of=moment_at(TODAY))
    observation = observed(OURS)
    assert observation.outlook().mean == pytest.approx(bare.mean)
    assert observation.forecast.drivers == ()


@pytest.mark.parametrize("release", [None, "2.1", "latest"])
@pytest.mark.parametrize("on", [199.5, 250, 279.9, 300])
def test_nothing_from_after_the_date_gets_in(release, on):
    now = moment_at(day(on))
    closing = [
        issue._replace(closed_at=moment_at(day(350)), is_closed=True) for issue in EVERYTHING
    ]
    whole = observed(closing, RELEASES, day(on), release=release)
    cut = observed(
        [issue for issue in EVERYTHING if issue.opened_at <= now],
        [each for each in RELEASES if each.released_at <= now],
        day(on),
        release=release,
    )
    assert whole.outlook() == cut.outlook()
    assert whole.forecast.drivers == cut.forecast.drivers


def test_the_constants_were_fitted_to_exactly_the_features_that_are_computed():
    scoped, early, latest = (
        observed(EVERYTHING, RELEASES, day(on), release=release).forecast
        for on, release in ((300, "2.1"), (150, "2.1"), (300, "latest"))
    )
    context = {*scoped.context.features, *early.context.features, *latest.context.features}
    assert set(fitted_network().features) == set(scoped.features) | context


def test_a_release_that_has_just_come_out_is_expected_to_bring_more_bugs_and_says_so():
    fresh, old = (
        observed(OURS + OLDER, [released("2.0", 90), released("v2.1.0", on)], release="2.1")
        for on in (298, 130)
    )
    assert fresh.outlook().mean > 1.1 * old.outlook().mean
    assert "v2.1.0 came out 2 days ago" in fresh.forecast.drivers
    assert not any("came out" in driver for driver in old.forecast.drivers)


def test_a_version_fades_once_reports_name_a_newer_one():
    alone, overtaken = (observed(OURS + rest, release="2.1") for rest in (OLDER, OLDER + NEWER))
    share = "newer version, 28 days"
    assert alone.forecast.context.features[share] == 0
    assert overtaken.forecast.context.features[share] == pytest.approx(0.75, abs=0.1)
    assert overtaken.ordinary(28, after=60).mean < alone.ordinary(28, after=60).mean


def test_a_fix_version_is_not_taken_for_a_newer_affected_version():
    planned = [issue._replace(milestones=("2.2",)) for issue in OURS + OLDER]
    assert observed(planned, release="2.1").forecast.context.features["newer version, 28 days"] == 0


def test_an_import_of_other_issues_is_no_trend():
    imported = issues(merged(steady(1, 0, 400, seed=3), batch(500, 295, 1)), "task")
    usual, after = (observed(OURS + tasks).outlook().mean for tasks in (TASKS, imported))
    assert after == pytest.approx(usual, rel=0.05)


@pytest.mark.parametrize("age", [45, 300])
def test_a_steady_project_in_a_steady_tracker_is_forecast_steady(age):
    means = []
    for seed in range(0, 45, 3):
        bugs, tasks, pulls = (steady(2, 300 - age, 300, seed + at) for at in range(3))
        items = issues(bugs) + issues(tasks, "task") + issues(pulls, "", is_pull_request=True)
        observation = observed(items)
        means.append([observation.ordinary(days).mean / days for days in (28, 365, 3650)])
    assert np.mean(means, axis=0) == pytest.approx([2, 2, 2], rel=0.1)


def test_a_release_name_stays_on_one_short_line():
    name = "2.1 \n" + "x" * 500
    forecast = observed(OURS, [released(name, 299.5)]).forecast
    [sentence] = {fact.sentence for fact in forecast.context.facts()}
    assert sentence.endswith("came out less than a day ago")
    assert len(sentence) < 80
    assert "\n" not in sentence


def test_the_chosen_models_still_move_the_corrected_forecast():
    fading = issues(day(np.sort(np.random.default_rng(5).exponential(120, 3000)))) + TASKS
    curve, level = (observed(fading, models=[m]) for m in ("goel-okumoto", "littlewood-verrall"))
    assert curve.forecast.weights["goel-okumoto"] > 0.5
    assert curve.ordinary(91).mean < 0.9 * level.ordinary(91).mean
