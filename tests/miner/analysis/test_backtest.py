from dataclasses import replace
from datetime import timedelta

import pytest

import miner
from miner._analysis import analyze_history
from miner._analysis.observation import Timeline
from miner._analysis.verdict.decision import judge
from miner._core.history import Release
from miner._core.result import PastResult
from miner._files.reader import read_history
from miner._settings.rules import Rules
from tests.miner.analysis.histories import TARGET, analyze, at, bugs, fading, history, stream, work
from tests.miner.analysis.release.projects import versioned
from tests.support.shared import shared_data

ISSUES = bugs(fading(), 0, 330) + work(0, 330) + stream(0.3, 0, 330, 1)


@pytest.mark.parametrize("release", [None, "latest"])
def test_as_of_equals_the_history_cut_at_that_date(release):
    releases = [Release("1", at(5)), Release("2", at(250))]
    whole, rules = history(ISSUES, 330, releases=releases), Rules(target=TARGET, release=release)
    cut = history(
        [each for each in ISSUES if each.opened_at <= at(150)], 150, releases=releases[:1]
    )
    assert analyze_history(whole, rules, name="p", now=at(330), as_of=at(150)) == analyze_history(
        cut, rules, name="p", now=at(150)
    )


def test_no_later_closing_release_or_plan_reaches_a_release_decision():
    def analyzed(end):
        issues, releases = versioned((150, 300, 450, 600, 750), end=end)
        issues = [each._replace(key=each.opened_at.isoformat()) for each in issues]
        out = [each for each in releases if each.released_at <= at(end)]
        whole = history(
            issues, end, releases=out, planned=[Release("4.0", at(end + 9))][end < 600 :]
        )
        return analyze_history(whole, rules, name="p", now=at(end), as_of=at(590))

    target = ["0 open blocker bugs", "3 critical bugs per 28 days", "40 bugs after shipping"]
    rules = Rules(target=target, release="4.0", ship_date=at(600).date())
    assert analyzed(900) == analyzed(590)


@pytest.mark.parametrize("release", [None, "2.0"])
def test_backtest_gives_what_analyze_gives_at_each_date(tmp_path, release):
    path = tmp_path / "issues.csv"
    issues = bugs(fading(200, 30), 0, 240, type="Bug") + stream(0.5, 0, 240, 1, type="Task")
    rows = (f"{each.key},{each.opened_at.isoformat()},{each.type},2.0\n" for each in issues)
    path.write_text("id,created_at,type,version\n" + "".join(rows))
    dates, options = [at(day) for day in (-5, 3, 80, 200)], {"target": TARGET, "release": release}
    past = miner.backtest(path, dates=dates, **options)
    assert [each.verdict.state for each in past] == [*["too_early"] * 2, "approaching", "reached"]
    for date, then in zip(dates, past, strict=True):
        result = miner.analyze(path, as_of=date, **options)
        assert then == PastResult(result.as_of, result.verdict, result.forecast)


def test_a_replayed_night_is_what_was_said_then_beside_what_came():
    night = analyze(ISSUES, 330).record.nights[3]
    day = (night.as_of - at(0)) / timedelta(1)
    then = analyze([each for each in ISSUES if each.opened_at <= night.as_of], day)
    assert (night.state, night.probability) == (then.verdict.state, then.verdict.probability)
    assert night.forecast == then.forecast
    assert night.actual == sum(
        at(day) < each.opened_at <= at(day + 28) for each in ISSUES if each.labels
    )


def test_on_a_true_growth_curve_the_record_beats_last_month():
    record = analyze(ISSUES, 330).record
    assert record.scored >= 20
    assert record.held >= 0.85 * record.scored
    assert record.loss < 0.8
    assert record.reached_calls > 0 == record.broken_calls


def test_the_record_owns_up_to_calls_that_were_broken():
    assert analyze(ISSUES + bugs(2.0, 290, 330, 2), 330).record.broken_calls >= 1


@pytest.fixture(scope="module", params=["mypy", "android-2007-2009", "rust"])
def shut_down(request):
    """A real history, and the same with five weeks of nothing put in well before its end."""
    real = read_history(shared_data("histories", f"{request.param}.csv"))
    resumed, length = real.observed_until - timedelta(weeks=9), timedelta(weeks=5)
    # The past is moved back, so that the forecast is made at the same time of year.
    moved = [
        each._replace(opened_at=each.opened_at - length) if each.opened_at < resumed else each
        for each in real.issues
    ]
    return real, replace(real, issues=moved), resumed - length, length


def test_a_shutdown_in_a_real_history_causes_no_reached(shut_down):
    _, disturbed, start, length = shut_down
    usual = Timeline(disturbed, Rules()).at(start.timestamp()).ordinary(28).mean
    project = Timeline(disturbed, Rules(target=f"{int(usual * 0.75)} bugs per 28 days"))
    said = [judge(project.at((start + timedelta(n)).timestamp())) for n in range(length.days + 7)]
    assert "reached" not in [each.state for each in said]
    assert said[length.days].state == "dormant"


def test_afterwards_auto_finds_it_and_the_forecast_is_undisturbed(shut_down):
    real, disturbed, start, length = shut_down
    end = start + length + timedelta(weeks=4)
    calm = Timeline(real, Rules()).at(end.timestamp())
    after = Timeline(disturbed, Rules()).at(end.timestamp())
    gap = after.clock.gaps[-1]
    assert abs(gap.start - start) < timedelta(3)
    assert abs(gap.end - start - length) < timedelta(3)
    assert after.ordinary(28).mean == pytest.approx(calm.ordinary(28).mean, rel=0.1)
