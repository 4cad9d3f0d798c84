import json
from datetime import timedelta, timezone

import pytest

from miner._core.errors import InputError, TrackerError
from miner._core.history import Issue
from miner._trackers.address import parse_source
from tests.miner.trackers.conftest import NOW
from tests.support.trackers import Android, made_up

SEARCH = ["b.IssueSearchResponse", None, None, None, None, None]
STATE = [190923, 1, 1, 3, 3, "Title"]


@pytest.mark.parametrize("whole_days", [True, False])
@pytest.mark.parametrize("hours", [-12, 14])
def test_windows_leave_no_gap_however_the_tracker_reads_a_date(serve, whole_days, hours):
    issues = made_up(150, start=NOW - timedelta(hours=450), every=timedelta(hours=3))
    trial = serve(Android, [issue._replace(closed_at=None) for issue in issues])
    trial.tracker.whole_days, trial.tracker.zone = whole_days, timezone(timedelta(hours=hours))
    trial.collect()
    assert trial.stored == trial.served
    trial.wait(minutes=1)
    trial.tracker.edit("1", title="Edited")
    trial.collect()
    assert trial.stored == trial.served


@pytest.mark.parametrize(("cap", "count"), [(2500, 2700), (100, 330)])
def test_a_history_past_the_cap_on_results_is_split_by_date(serve, cap, count):
    trial = serve(Android, made_up(count), page=None)
    trial.tracker.cap = cap
    trial.collect()
    assert trial.stored == trial.served


def test_one_day_past_the_cap_fails_loudly(serve):
    trial = serve(Android, [Issue(str(n), NOW - timedelta(days=9)) for n in range(1, 81)])
    trial.tracker.cap = 50
    with pytest.raises(TrackerError, match=r"one day has more issues.*CSV"):
        trial.collect()
    assert trial.history.observed_until is None


@pytest.mark.parametrize(
    "data",
    [
        [["b.SomethingNew"]],
        [[*SEARCH, None, [[[None, 1, STATE, None, [1700000000]]], None, 1]]],
        [[*SEARCH, {"issues": []}]],
        [[*SEARCH, [[], 5, 0]]],
        [[*SEARCH, [[[1, STATE, None, [1700000000]]], None, 1]]],
        [[*SEARCH, [[[None, 1, STATE[1:], None, [1700000000]]], None, 1]]],
        [[*SEARCH, [[[None, 1, STATE, None, [1700000000000]]], None, 1]]],
        [[*SEARCH, [[[None, 1, STATE]], None, 1]]],
    ],
    ids=["name", "moved", "object", "token", "shifted", "shifted-state", "millis", "no-time"],
)
def test_a_changed_shape_points_to_the_csv_export(serve, data):
    trial = serve(Android)
    trial.tracker.outage = trial.tracker.wrapped(data)
    with pytest.raises(TrackerError, match="export the search as CSV"):
        trial.collect()
    assert not trial.stored


@pytest.mark.parametrize("status", [400, 403, 404])
def test_a_refusal_points_to_the_csv_export(serve, status):
    trial = serve(Android)
    trial.tracker.outage = status
    with pytest.raises(TrackerError, match=f"HTTP {status}.*export the search as CSV"):
        trial.collect()


def test_requests_name_the_trackers_page_and_carry_no_token(serve):
    trial = serve(Android, made_up(3), token="meant-for-another")
    trial.collect()
    sent = {(r.headers["Origin"], r.headers["Authorization"]) for r in trial.tracker.requests}
    assert sent == {(trial.tracker.url, None)}


def test_dates_narrow_the_whole_of_a_query_with_alternatives(serve):
    trial = serve(Android)
    trial.address = parse_source("android:componentid:190923+ OR hotlistid:5", trial.tracker.url)
    trial.collect()
    queries = [json.loads(request.body)[6][0] for request in trial.tracker.requests]
    narrowed = {query.partition(" created")[0] for query in queries if "created" in query}
    assert narrowed == {"(componentid:190923+ OR hotlistid:5)"}


@pytest.mark.parametrize(
    "query",
    [
        "componentid:190923+ is:open",
        "status:open componentid:190923+",
        "componentid:190923+ (status:open OR status:new) -status:(duplicate|obsolete)",
    ],
)
def test_a_status_filter_is_left_out_and_the_report_says_so(serve, query):
    trial = serve(Android, made_up(20))
    trial.address = parse_source(f"android:{query}", trial.tracker.url)
    trial.collect()
    assert trial.stored == trial.served
    assert json.loads(trial.tracker.requests[0].body)[6][0] == "componentid:190923+"
    assert "status filter is left out" in trial.history.notes[0]


@pytest.mark.parametrize("query", ["is:open", "componentid:190923+ (is:open OR type:bug)"])
def test_a_status_filter_that_cannot_be_left_out_is_refused(serve, query):
    trial = serve(Android, made_up(3))
    trial.address = parse_source(f"android:{query}", trial.tracker.url)
    with pytest.raises(InputError, match="Take the status out"):
        trial.collect()


@pytest.mark.parametrize("error", [0.5, 1.2, 2])
def test_an_approximate_total_does_not_end_the_collection(serve, error):
    days = [NOW - timedelta(days=9 * (n // 10)) for n in range(100)]  # ten on each
    trial = serve(Android, [Issue(str(n), day) for n, day in enumerate(days, 1)])
    trial.tracker.total_error = error
    trial.collect()
    assert trial.stored == trial.served


def answer_with_nothing(trial, term):
    empty = trial.tracker.wrapped([[*SEARCH, None]])
    trial.tracker.on_request = lambda request: empty if term in request.body else None


def test_a_poll_that_comes_back_empty_is_not_complete(serve):
    trial = serve(Android)
    trial.collect()
    trial.wait(days=1)
    answer_with_nothing(trial, b"modified")
    with pytest.raises(TrackerError, match="finds none by the date of their last change"):
        trial.collect()
    assert trial.history.observed_until == NOW


def test_a_poll_is_complete_when_the_newest_issue_has_been_deleted(serve):
    trial = serve(Android, [*made_up(5), Issue("6", NOW)])
    trial.collect()
    trial.tracker.delete("6")
    trial.wait(days=1)
    trial.collect()
    assert trial.history.observed_until == trial.now


def test_windows_that_list_far_less_than_the_total_are_an_error(serve):
    trial = serve(Android)
    answer_with_nothing(trial, b"created")
    with pytest.raises(TrackerError, match="counts about 110 issues, but lists 0"):
        trial.collect()


def test_a_busy_components_quiet_poll_takes_one_request_a_page(serve):
    trial = serve(Android, [issue._replace(updated_at=NOW) for issue in made_up(400)], page=None)
    trial.collect()
    trial.wait(hours=1)
    trial.collect()
    assert len(trial.tracker.requests) == 2
