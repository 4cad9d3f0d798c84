"""Sweeps, releases and clocks, which are the same for every tracker."""

from datetime import UTC, datetime, timedelta

import pytest

from miner._core.errors import TrackerError
from miner._core.history import Issue, Release
from tests.miner.trackers.conftest import NOW, TOKEN
from tests.support.trackers import (
    Answer,
    Bugzilla,
    Gitea,
    GitHub,
    GitLab,
    JiraCloud,
    JiraDataCenter,
    Redmine,
    made_up,
)

YEAR = timedelta(days=365)


def releases(count):
    first = datetime(2020, 1, 1, tzinfo=UTC)
    return [Release(f"v{n}", first + timedelta(days=n)) for n in range(count)]


def refuse_releases(trial, status, page="1"):
    def refuse(request):
        is_hit = request.path.endswith("/releases") and request.query.get("page", "1") == page
        return Answer(status, {}) if is_hit else None

    trial.tracker.on_request = refuse


@pytest.fixture
def trial(serve):
    trial = serve(GitHub, releases=releases(2))
    trial.collect()
    return trial


def test_a_sweep_removes_nothing_until_it_has_finished(trial):
    trial.tracker.delete("1")
    trial.wait(days=7)

    def break_down(step):
        trial.tracker.outage = 401 if step.issues >= 70 else None

    with pytest.raises(TrackerError):
        trial.collect(progress=break_down)
    assert len(trial.stored) == 110
    assert trial.history.observed_until == trial.now  # the poll came first

    trial.tracker.outage = None
    trial.wait(hours=1)
    collected = trial.collect()
    assert (collected.removed, trial.stored) == (1, trial.served)
    assert collected.issues < 50


def test_a_sweep_finds_issues_that_were_imported_with_old_times(trial):
    trial.tracker.add(Issue("111", NOW - 9 * YEAR))
    trial.wait(days=7)
    trial.collect()
    assert trial.stored == trial.served


def test_a_sweep_that_would_remove_a_large_share_is_held_until_asked(trial, caplog):
    trial.tracker.delete(*map(str, range(1, 13)))
    trial.wait(days=7)
    assert trial.collect().removed == 0
    assert "no longer shows 12 stored issues" in caplog.text

    trial.collect()
    assert len(trial.stored) == 110
    assert trial.history.truncated
    assert "--prune" in trial.history.notes[0]

    assert trial.collect(prune=True).removed == 12
    assert (trial.history.truncated, trial.history.notes) == (False, ())


def test_a_held_sweep_is_let_go_within_a_day_of_the_issues_coming_back(trial):
    issues, trial.tracker.issues = trial.tracker.issues, {}
    trial.wait(days=7)
    trial.collect()
    assert trial.history.truncated
    trial.tracker.issues = issues
    trial.wait(days=1)
    trial.collect()
    assert not trial.history.truncated


def test_two_sources_in_one_database_stay_apart(trial, serve):
    other = serve(GitHub, made_up(3, seed=1))
    other.collect()
    assert (trial.stored, other.stored) == (trial.served, other.served)


@pytest.mark.parametrize("kind", [GitHub, GitLab, JiraCloud, JiraDataCenter, Gitea, Redmine])
def test_releases_are_collected_and_kept_up_to_date(serve, kind):
    trial = serve(kind, made_up(3), releases(60), token=TOKEN)
    trial.collect()
    assert list(trial.history.releases) == releases(60)
    trial.tracker.releases = releases(61)[1:]
    trial.collect()
    assert list(trial.history.releases) == releases(61)[1:]


@pytest.mark.parametrize("kind", [GitHub, GitLab, JiraCloud, Gitea, Redmine])
def test_planned_dates_are_kept_apart_from_releases_and_follow_the_tracker(serve, kind):
    planned = Release("next", datetime(2025, 3, 1, tzinfo=UTC))
    trial = serve(kind, made_up(3), [*releases(1), planned])
    trial.collect()
    assert (list(trial.history.releases), trial.history.planned) == (releases(1), (planned,))
    trial.tracker.releases[-1] = later = planned._replace(released_at=planned.released_at + YEAR)
    trial.wait(days=1)
    trial.collect()
    assert trial.history.planned == (later,)


@pytest.mark.parametrize("kind", [GitHub, GitLab, JiraCloud, Bugzilla, Gitea, Redmine])
def test_archiving_and_its_undoing_are_seen_by_the_next_night(serve, kind):
    trial = serve(kind, made_up(3))
    for archived in (False, True, False):
        trial.tracker.archived = archived
        trial.wait(days=1)
        trial.collect()
        assert trial.history.archived is archived


def test_many_releases_cost_a_poll_only_one_request(serve):
    trial = serve(GitHub, made_up(3), releases(60))
    trial.collect()
    trial.wait(days=1)
    trial.collect()
    assert sum(request.path.endswith("/releases") for request in trial.tracker.requests) == 1
    assert len(trial.history.releases) == 60


def test_releases_that_the_token_may_not_see_are_noted_and_the_old_are_kept(trial):
    refuse_releases(trial, 403)
    trial.wait(days=1)
    trial.collect()
    assert list(trial.history.releases) == releases(2)
    assert "Release dates could not be read (HTTP 403)" in trial.history.notes[0]


def test_the_newest_releases_are_kept_when_older_pages_are_out_of_reach(serve):
    trial = serve(GitHub, made_up(3), releases(60))
    refuse_releases(trial, 422, page="3")
    trial.collect()
    assert list(trial.history.releases) == releases(60)[10:]


def test_a_collection_is_not_complete_while_releases_are_down(trial):
    refuse_releases(trial, 502)
    trial.wait(days=1)
    with pytest.raises(TrackerError):
        trial.collect()
    assert trial.history.observed_until == NOW


def test_observation_ends_where_a_long_collection_began(serve):
    trial = serve(GitHub)
    trial.collect(progress=lambda step: trial.wait(hours=1))
    assert trial.history.observed_until == NOW


@pytest.mark.parametrize("jump", [YEAR, -YEAR])
def test_a_jump_of_our_clock_moves_no_observation_and_loses_no_issue(trial, jump):
    for number, wrong_by in (("111", jump), ("112", timedelta(0))):
        trial.wait(hours=1)
        trial.tracker.add(Issue(number, trial.now - timedelta(minutes=30)))
        trial.collect(now=trial.now + wrong_by)
        assert trial.history.observed_until == trial.now
        assert trial.stored == trial.served


def test_a_servers_clock_that_is_ahead_adds_no_quiet_days(trial):
    trial.wait(days=30)
    trial.collect(now=NOW + timedelta(hours=1))
    assert trial.history.observed_until == NOW + timedelta(hours=1)
