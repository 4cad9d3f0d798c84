from datetime import UTC, datetime, timedelta

import pytest

from miner._core.result import Night, Outlook

NOW = datetime(2026, 3, 1, 2, tzinfo=UTC)
DAY = timedelta(1)


@pytest.fixture
def goal(store):
    return store.goal_id("widgets", store.history_id("a"), "5 bugs per 28 days", "")


def night(day, state="approaching"):
    as_of = NOW + day * DAY
    return Night(as_of, state, 0.5, 40, Outlook(as_of, 28, 3.5, {0.05: 1, 0.95: 7}))


def said(store):
    return [stored.night for stored in store.nights("widgets")]


def test_a_day_keeps_its_last_word(store, goal):
    store.save_night(goal, night(0), NOW)
    store.save_night(goal, night(0.5, "reached"), NOW + DAY / 2)
    store.save_night(goal, night(1), NOW + DAY)
    assert said(store) == [night(0.5, "reached"), night(1)]


def test_a_second_run_in_a_day_has_the_same_news_unless_the_verdict_changes_again(store, goal):
    assert store.said_before(goal, night(-1), NOW - DAY) is None
    store.save_night(goal, night(-1, "reached"), NOW - DAY)
    store.save_night(goal, night(0), NOW)
    assert store.said_before(goal, night(0.5), NOW + DAY / 2) == night(-1, "reached")
    assert store.said_before(goal, night(0.5, "reached"), NOW + DAY / 2) == night(0)
    assert store.said_before(goal, night(1), NOW + DAY) == night(0)


def test_a_replay_replaces_the_last_one_and_never_what_was_said(store, goal):
    store.save_night(goal, night(0, "reached"), NOW)
    store.save_replay(goal, [night(-8), night(-1)])
    store.save_replay(goal, [night(-7), night(0), night(7)])
    assert said(store) == [night(-7), night(0, "reached"), night(7)]
    assert store.said_before(goal, night(8), NOW + 8 * DAY) == night(0, "reached")


@pytest.mark.parametrize("error", [365, -2, -365])
def test_a_night_under_a_wrong_clock_erases_no_other_and_keeps_its_place(store, goal, error):
    for day in range(4):
        store.save_night(goal, night(day), NOW + (day + error * (day == 2)) * DAY)
    assert said(store) == [night(day) for day in range(4)]
    assert store.said_before(goal, night(4), NOW + 4 * DAY) == night(3)


def test_another_target_scope_or_source_is_another_goal(store, goal):
    first, second = store.history_id("a"), store.history_id("b")
    others = {
        store.goal_id("widgets", first, "4 bugs per 28 days", ""),
        store.goal_id("widgets", first, "5 bugs per 28 days", "since release 2.0"),
        store.goal_id("widgets", second, "5 bugs per 28 days", ""),
    }
    assert len(others - {goal}) == 3
    assert store.goal_id("widgets", first, "5 bugs per 28 days", "") == goal
