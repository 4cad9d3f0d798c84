"""What every tracker must do: collect all, collect only changes, and miss nothing."""

from datetime import timedelta
from threading import Event

import pytest

from miner._core.errors import StoppedError, TrackerError
from miner._core.history import Issue
from tests.miner.trackers.conftest import NOW, PAGE, TOKEN
from tests.support.trackers import made_up

BULK_EDIT = NOW - timedelta(days=30)


def bulk_edited(count):
    return [issue._replace(updated_at=BULK_EDIT) for issue in made_up(count)]


def imported(count):
    """All opened in one second, and never touched."""
    return [Issue(str(number), BULK_EDIT, "Imported") for number in range(1, count + 1)]


SHAPES = {"spread": made_up(110), "bulk-edited": bulk_edited(110), "imported": imported(110)}
shapes = pytest.mark.parametrize("issues", SHAPES.values(), ids=SHAPES)


@shapes
def test_a_backfill_stores_every_issue(serve, kind, issues):
    trial = serve(kind, issues, token=TOKEN)
    collected = trial.collect()
    assert trial.stored == trial.served
    assert collected.issues == 110
    assert trial.history.observed_until == trial.history.collected_at == NOW
    assert all(issue.url.endswith(issue.key) for issue in trial.history.issues)


@pytest.mark.parametrize("count", [1, PAGE - 1, PAGE, PAGE + 1, 2 * PAGE])
def test_no_issue_is_lost_at_the_edge_of_a_page(serve, kind, count):
    trial = serve(kind, made_up(count))
    trial.collect()
    assert trial.stored == trial.served


def test_pages_are_saved_and_reported_one_by_one(serve, kind):
    trial, steps = serve(kind), []
    trial.collect(progress=lambda step: steps.append((step.issues, len(trial.stored))))
    assert all(reported == stored for reported, stored in steps)
    assert len(set(steps)) >= 110 / PAGE


def test_a_poll_that_finds_nothing_takes_three_requests_at_most(serve, kind):
    trial = serve(kind, page=None)
    trial.collect()
    trial.wait(hours=1)
    assert trial.collect().issues < 10
    assert len(trial.tracker.requests) <= 3
    assert trial.history.observed_until == trial.now


def test_a_poll_brings_new_changed_and_reopened_issues(serve, kind):
    trial = serve(kind)
    trial.collect()
    trial.wait(hours=1)
    closed = next(issue for issue in trial.tracker.listed() if issue.is_closed)
    trial.tracker.edit(closed.key, closed_at=None, is_closed=False)
    trial.tracker.edit("50", title="Retitled")
    trial.tracker.add(Issue("111", trial.now, "New"))
    assert trial.collect().issues < 15
    assert trial.stored == trial.served
    assert {i.key: i for i in trial.history.issues}[trial.tracker.key(closed)].closed_at is None


@pytest.mark.parametrize("late_by", [0, 90])
def test_an_issue_that_shows_up_late_is_found_by_the_next_poll(serve, kind, late_by):
    trial = serve(kind)
    trial.tracker.edit("7", title="Edited as the collection began")
    trial.collect()
    trial.tracker.add(Issue("111", NOW - timedelta(seconds=late_by), "Slow to be indexed"))
    trial.wait(hours=1)
    trial.collect()
    assert trial.stored == trial.served


@shapes
@pytest.mark.parametrize("change", ["edit", "delete"])
def test_changes_during_a_collection_hide_no_issue(serve, kind, issues, change):
    trial = serve(kind, issues)
    tracker, changed = trial.tracker, []

    def disturb(request):
        # Both of these move every later issue one place up the list.
        if len(changed) < 6 and len(tracker.requests) > 1:
            trial.wait(seconds=5)
            changed.append(tracker.listed()[len(changed) % 2 * 60].key)
            getattr(tracker, change)(changed[-1])

    tracker.on_request = disturb
    trial.collect()
    assert len(changed) >= 4
    assert trial.stored.keys() >= trial.served.keys()
    tracker.on_request = lambda request: None
    trial.collect()
    assert trial.stored.items() >= trial.served.items()


def test_a_tracker_that_never_stops_changing_is_still_read_to_the_end(serve, kind):
    trial = serve(kind)

    def edit_the_oldest(request):
        trial.wait(seconds=5)
        trial.tracker.edit(trial.tracker.listed()[0].key)

    trial.tracker.on_request = edit_the_oldest
    trial.collect()
    assert trial.stored.keys() == trial.served.keys()
    assert len(trial.tracker.requests) < 40


def test_an_interrupted_backfill_resumes_and_claims_nothing_meanwhile(serve, kind):
    trial = serve(kind, made_up(300))

    def break_down(step):
        trial.tracker.outage = 502 if step.issues >= 200 else None

    with pytest.raises(TrackerError, match="HTTP 502"):
        trial.collect(progress=break_down)
    assert 200 <= len(trial.stored) < 300
    assert trial.history.observed_until is None

    trial.tracker.outage = None
    trial.wait(days=3)
    trial.tracker.edit("1", title="Edited in between")
    trial.wait(days=3)
    overlap = PAGE if kind.is_newest_first else 14  # such a list can resume only by page number
    assert trial.collect().issues <= 100 + overlap
    assert trial.stored.keys() == trial.served.keys()
    trial.collect()
    assert trial.stored == trial.served


@shapes
def test_stopping_part_way_loses_nothing(serve, kind, issues):
    trial, stop = serve(kind, issues), Event()
    with pytest.raises(StoppedError):
        trial.collect(stop=stop, progress=lambda step: stop.set())
    trial.collect()
    assert trial.stored == trial.served


def test_a_failed_poll_does_not_extend_the_observation(serve, kind):
    trial = serve(kind)
    trial.collect()
    trial.wait(days=2)
    trial.tracker.outage = 500
    with pytest.raises(TrackerError):
        trial.collect()
    assert trial.history.observed_until == trial.history.collected_at == NOW


def test_passing_faults_leave_the_same_issues(serve, kind):
    trial = serve(kind)
    trial.tracker.faults = [500, None, "cut", "drop", None, "cut-cleanly", 503, None, 504]
    trial.collect()
    assert not trial.tracker.faults
    assert trial.stored == trial.served


def test_a_rate_limit_is_waited_out_and_its_end_is_told(serve, kind, caplog):
    trial = serve(kind)
    trial.at_request(3, lambda: trial.tracker.rate_limit(600))
    trial.collect()
    assert trial.pauses in ([600], [601])
    assert "rate limit lasts until 20" in caplog.text
    assert trial.stored == trial.served


def test_a_check_tries_the_tracker_and_stores_nothing(serve, kind):
    trial = serve(kind, token=TOKEN)
    with trial.open() as source:
        assert source.check().endswith("lists its issues.")
    assert len(trial.tracker.requests) <= 2
    assert not trial.stored


def test_every_request_names_this_program(serve, kind):
    trial = serve(kind)
    trial.collect()
    agents = {request.headers["User-Agent"].split("/")[0] for request in trial.tracker.requests}
    assert agents == {"reliability-miner"}


def test_a_week_later_a_sweep_removes_deleted_issues(serve, kind):
    trial = serve(kind)
    trial.collect()
    trial.tracker.delete("3", "60")
    trial.wait(days=6)
    assert trial.collect().removed == 0
    trial.wait(days=1)
    assert trial.collect().removed == 2
    assert trial.stored == trial.served
