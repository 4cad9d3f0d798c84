from itertools import count

import pytest

from miner._alerts.due import due_surge
from miner._analysis.observation import Timeline
from miner._analysis.surge import find_surge
from miner._core.history import Issue
from miner._settings.rules import Rules
from miner._store.outbox import Alert
from tests.miner.analysis.histories import at, bugs, history

STEADY = bugs(1.0, 0, 300, components=("core",))
_keys = count()


def filed(number, day, seconds_apart):
    days = (day + n * seconds_apart / 86400 for n in range(number))
    return [Issue(f"filed-{next(_keys)}", at(day), labels=("bug",)) for day in days]


def surges(issues, days):
    timeline = Timeline(history(issues, max(days)), Rules(clock="calendar"))
    return [find_surge(timeline.at(at(day).timestamp())) for day in days]


def surge(issues, day=200):
    return surges(issues, [day])[0]


def alert_days(issues, days):
    past = []
    for day, found in zip(days, surges(issues, days), strict=True):
        past += [
            Alert(day, 1, due.kind, frozenset(), at(day))
            for due in due_surge(past, found, (), at(day))
        ]
    return [alert.id for alert in past]


def test_a_steady_project_has_no_surge():
    assert not any(surges(STEADY, range(60, 300, 3)))


def test_a_surge_is_counted_against_the_forecast_made_before_it():
    added = bugs(4.0, 193, 200, seed=1)
    found = surge(STEADY + added)
    assert (found.start, found.end) == (at(193), at(200))
    assert found.bugs == sum(at(193) < bug.opened_at <= at(200) for bug in STEADY + added)
    assert found.expected == pytest.approx(7, rel=0.3)


def test_only_the_places_that_hold_the_excess_are_named():
    place = {"components": ("parser",), "versions": ("2.0",), "labels": ("bug", "needs-triage")}
    added = bugs(4.0, 193, 200, seed=1, **place)
    assert [tuple(source) for source in surge(STEADY + added).sources] == [
        ("component", "parser", len(added), 0),
        ("version", "2.0", len(added), 0),
    ]


def test_a_surge_that_is_spread_like_the_usual_bugs_names_no_place():
    assert surge(STEADY + bugs(4.0, 193, 200, seed=1, components=("core",))).sources == ()


def test_one_bad_day_is_a_surge():
    assert surge(STEADY + filed(40, 199, 1800))


@pytest.mark.parametrize("seconds_apart", [0, 1, 30, 300])
@pytest.mark.parametrize("number", [25, 400])
def test_an_import_is_no_surge_on_any_night(number, seconds_apart):
    assert not any(surges(STEADY + filed(number, 199.4, seconds_apart), range(200, 209)))


def test_an_import_spread_over_several_days_is_no_surge():
    imported = [bug for day in range(195, 200) for bug in filed(30, day + 0.4, 60)]
    assert not surge(STEADY + imported)


def test_an_import_does_not_hide_a_surge():
    added = bugs(4.0, 193, 200, seed=1)
    assert surge(STEADY + added + filed(300, 197.4, 2)).bugs < 2 * len(added)


def test_with_bare_dates_a_busy_week_is_a_surge_and_one_large_day_is_not():
    def dated(issues):
        return [bug._replace(opened_at=at((bug.opened_at - at(0)).days)) for bug in issues]

    assert surge(dated(STEADY + bugs(12.0, 193, 200, seed=1)))
    assert not surge(dated(STEADY + filed(100, 198, 1)))


def test_a_very_busy_tracker_is_not_taken_for_one_long_import():
    assert surge(bugs(150.0, 0, 70) + bugs(300.0, 63, 70, seed=1), 70)


def test_a_few_bugs_in_a_quiet_project_are_no_surge():
    assert not surge(bugs(0.1, 0, 185) + filed(4, 195, 86400))


@pytest.mark.parametrize("issues", [[], bugs(9.0, 195, 200)])
def test_there_is_no_surge_without_a_forecast_to_pass(issues):
    assert not surge(issues)


def test_a_surge_that_goes_on_growing_is_told_once():
    growing = bugs(lambda day: 3 * 2.5 ** ((day - 200) / 7), 200, 221, seed=1)
    (told,) = alert_days(STEADY + growing, range(198, 232))
    assert 200 < told <= 207


def test_a_second_surge_after_calm_weeks_is_told_too():
    twice = bugs(5.0, 200, 205, seed=1) + bugs(12.0, 228, 233, seed=2)
    first, second = alert_days(STEADY + twice, range(198, 240))
    assert (200 < first <= 205, 228 < second <= 233) == (True, True)
