"""Servers that do not do as they are asked, and records that they cannot deliver."""

import random
from datetime import timedelta

import pytest

from miner._core.errors import TrackerError
from miner._core.history import Issue
from miner._trackers.collection import Collection
from miner._trackers.retry import RateLimitedError
from tests.miner.trackers.conftest import NOW
from tests.support import trackers
from tests.support.trackers import Gitea, GitHub, Redmine, made_up
from tests.support.trackers.server import number

HALF_HOUR = timedelta(minutes=30)


def kinds(*names):
    return pytest.mark.parametrize("kind", [getattr(trackers, name) for name in names])


def poll_after_changes(trial):
    trial.wait(hours=1)
    trial.tracker.edit("50", title="Retitled")
    trial.tracker.add(Issue("111", trial.now, "New"))
    trial.wait(hours=1)
    trial.collect()


ORDERS = {
    "newest-first": lambda issue: -number(issue),
    "oldest-first": number,
    "shuffled": lambda issue: random.Random(issue.key).random(),
}


@kinds("GitHub", "JiraCloud", "Redmine")
@pytest.mark.parametrize("order", ORDERS)
def test_a_server_that_ignores_the_order_is_read_in_full(serve, kind, order):
    trial = serve(kind)
    listed = trial.tracker.listed
    trial.tracker.listed = lambda *asked: sorted(listed(*asked), key=ORDERS[order])
    trial.collect()
    assert trial.stored == trial.served
    poll_after_changes(trial)
    assert trial.stored == trial.served


def test_a_first_page_that_is_sorted_by_chance_is_found_out_by_the_total(serve):
    trial = serve(Redmine)
    latest, listed = trial.tracker.listed()[-25:], trial.tracker.listed
    trial.tracker.listed = lambda since=None: sorted(listed(since), key=lambda i: i not in latest)
    trial.collect()
    assert trial.stored == trial.served


FILTERS = {
    "ignored": lambda since: None,
    "in-another-zone": lambda since: since + timedelta(hours=14),
    "matching-nothing": lambda since: NOW + timedelta(days=9999),
}


@kinds("GitHub", "Bugzilla")
@pytest.mark.parametrize("misread", FILTERS)
def test_a_server_that_misreads_the_time_filter_is_read_in_full(serve, kind, misread):
    trial = serve(kind, made_up(110, every=timedelta(minutes=5)))
    listed = trial.tracker.listed
    trial.tracker.listed = lambda since=None, *rest: listed(
        since and FILTERS[misread](since), *rest
    )
    trial.collect()
    assert trial.stored == trial.served
    assert len(trial.tracker.requests) < 40
    trial.tracker.edit("1")
    trial.collect()
    poll_after_changes(trial)
    assert trial.stored == trial.served


def test_a_list_that_ends_short_of_its_total_is_an_error(serve):
    trial = serve(Gitea)
    trial.tracker.on_request = lambda request: trial.tracker.answer(request)._replace(
        headers={"X-Total-Count": 110}
    )
    with pytest.raises(TrackerError, match="counts 110 issues, but its pages end after 25"):
        trial.collect()
    assert trial.history.observed_until is None


def test_a_tracker_that_suddenly_shows_nothing_is_no_quiet_day(serve):
    trial = serve(GitHub)
    trial.collect()
    trial.tracker.issues = {}
    trial.wait(hours=1)
    trial.collect()
    assert (len(trial.stored), trial.history.truncated) == (110, True)


@kinds("GitHub", "GitLab", "JiraDataCenter", "Bugzilla", "Gitea", "Redmine")
@pytest.mark.parametrize("place", [0, 30, -1])
def test_an_issue_that_spoils_its_page_is_stepped_over_and_reported(serve, kind, place):
    trial = serve(kind, made_up(60))
    damaged = trial.tracker.listed()[place]
    trial.tracker.damaged = {damaged.key}
    trial.collect()
    assert trial.served.keys() - trial.stored.keys() == {trial.tracker.key(damaged)}
    poll_after_changes(trial)
    assert len(trial.stored) == 60
    assert (trial.history.observed_until, trial.history.truncated) == (trial.now, False)
    assert "could not deliver" in trial.history.notes[0]

    trial.tracker.damaged = ()
    trial.wait(days=7)
    trial.collect()
    assert (trial.stored, trial.history.notes) == (trial.served, ())


@kinds("GitHub", "Bugzilla")
def test_a_stored_issue_that_becomes_damaged_is_not_taken_for_deleted(serve, kind):
    trial = serve(kind, made_up(30))
    trial.collect()
    trial.tracker.damaged = {"7"}
    trial.wait(days=7)
    trial.collect()
    assert trial.stored == trial.served
    named = "" if kind is GitHub else " (7)"
    assert f"could not deliver one issue{named}," in trial.history.notes[0]


def test_issues_that_are_skipped_one_by_one_add_up_to_a_truncated_history(serve):
    trial, truncated = serve(GitHub, made_up(3)), []
    trial.collect()
    for key in range(10, 22, 2):
        trial.wait(hours=1)
        trial.tracker.add(Issue(str(key), trial.now), Issue(str(key + 1), trial.now + HALF_HOUR))
        trial.tracker.damaged |= {str(key)}
        trial.wait(hours=1)
        trial.collect()
        truncated.append(trial.history.truncated)
    assert truncated == [False] * 5 + [True]


def test_a_server_that_fails_on_many_issues_is_an_error(serve):
    trial = serve(Redmine)
    trial.tracker.damaged = {issue.key for issue in trial.tracker.listed()[30:40]}
    with pytest.raises(TrackerError, match="HTTP 500, in 5 tries"):
        trial.collect()


@kinds("GitHub", "JiraCloud", "Android")
def test_a_record_that_cannot_be_read_is_stepped_over_and_named(serve, kind):
    trial = serve(kind)
    record, damaged = trial.tracker.record, trial.tracker.issues["7"]
    trial.tracker.record = lambda issue, *rest: (
        _without_times(record(issue, *rest)) if issue == damaged else record(issue, *rest)
    )
    trial.collect()
    assert trial.served.keys() - trial.stored.keys() == {trial.tracker.key(damaged)}
    assert f"one issue ({trial.tracker.key(damaged)})" in trial.history.notes[0]


def _without_times(record):
    return record[:3] if isinstance(record, list) else record | {"created_at": "?", "fields": {}}


def reread(trial, days=90, **options):
    trial.tracker.requests.clear()
    with trial.open(**options) as source:
        return Collection(trial.store, source, trial.now).reread(trial.now - timedelta(days))


def test_rereading_finds_imported_issues_that_a_poll_misses(serve, kind):
    trial = serve(kind, [*made_up(60), Issue("61", NOW - timedelta(hours=1))])
    trial.collect()
    assert reread(trial) == 0
    trial.tracker.add(*(Issue(str(100 + n), NOW - timedelta(days=10 + n)) for n in range(30)))
    assert reread(trial) == 30
    assert trial.stored == trial.served
    assert trial.history.observed_until == NOW


def test_rereading_stops_at_older_issues_and_sees_the_repository_archived(serve):
    trial = serve(GitHub)
    trial.collect()
    trial.tracker.archived = True
    assert (reread(trial), trial.history.archived) == (1, True)
    assert sum(request.path.endswith("/issues") for request in trial.tracker.requests) == 1


def test_sweeps_leave_the_quota_to_a_rereading_that_ran_out(serve):
    trial = serve(GitHub)
    trial.collect()
    trial.wait(days=7)
    trial.tracker.faults = [trial.tracker.rate_limit(600)]
    with pytest.raises(RateLimitedError):
        reread(trial, longest_wait=0)
    assert trial.collect().issues < 10
    reread(trial)
    assert trial.collect().issues == 110
