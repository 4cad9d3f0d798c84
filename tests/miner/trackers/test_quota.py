"""Taking turns, resting under a limit, and what polls and sweeps cost."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from threading import Event, Lock

import pytest

from miner._core.errors import StoppedError
from miner._core.history import Issue
from miner._service.collection import open_source
from miner._store import Store
from miner._trackers import collection
from miner._trackers.retry import RateLimitedError
from tests.miner.trackers.conftest import NOW, TOKEN, Trial
from tests.support.trackers import Answer, GitHub, Hasty, made_up


def night(trial):
    """Run as the nightly timer does, and tell whether the collection was complete."""
    trial.wait(days=1)
    with suppress(RateLimitedError):
        trial.collect(longest_wait=0, clock=lambda: trial.now)
    return trial.history.collected_at == trial.now


def check(trial, retry, **options):
    with open_source(trial.address, trial.token, retry=retry, **options) as source:
        return source.check()


def test_requests_with_one_token_go_one_at_a_time(serve):
    class Patient(Hasty):
        turn = 60

    trial, busy, overlaps = serve(GitHub, made_up(3)), Lock(), []

    def linger(request):
        overlaps.append(busy.locked())
        with busy:
            time.sleep(0.005)

    trial.tracker.on_request = linger
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: check(trial, Patient), range(8)))
    assert overlaps == [False] * 16


def test_a_request_that_hangs_gives_up_its_turn(serve):
    class Brisk(Hasty):
        turn = 0.01

    trial, stop, hangs = serve(GitHub, made_up(3)), Event(), Event()
    trial.tracker.faults = ["hang"]
    with ThreadPoolExecutor(1) as pool:
        hanging = pool.submit(check, trial, Brisk, stop=stop, on_hang=hangs.set)
        assert hangs.wait(30)
        assert check(trial, Brisk).endswith("lists its issues.")
        assert not hanging.done()
        stop.set()
        assert isinstance(hanging.exception(), StoppedError)


def test_nothing_is_asked_during_a_limit_even_by_another_process(serve):
    trial = serve(GitHub, made_up(3), token=TOKEN)
    trial.tracker.faults = [Answer(429, {}, {"Retry-After": 600})]
    with pytest.raises(RateLimitedError):
        trial.collect(longest_wait=0, clock=lambda: trial.now)
    with Store.open(trial.store.path) as store:
        other = Trial(trial.tracker, store)
        other.wait(seconds=599)
        with pytest.raises(RateLimitedError, match="until 2024-03-01 12:10:00 UTC"):
            other.collect(longest_wait=0, clock=lambda: other.now)
        assert not trial.tracker.requests
        other.wait(seconds=1)
        assert other.collect(longest_wait=0, clock=lambda: other.now).issues == 3


def test_another_token_has_a_quota_of_its_own(serve):
    trial = serve(GitHub, made_up(3), token=TOKEN)
    trial.tracker.faults = [trial.tracker.rate_limit(600)]
    with pytest.raises(RateLimitedError):
        trial.collect(longest_wait=0)
    trial.token = trial.tracker.token = "another"
    assert trial.collect(longest_wait=0).issues == 3


def test_a_limit_is_forgotten_when_the_clock_is_set_back(serve):
    trial = serve(GitHub, made_up(3))
    trial.tracker.faults = [trial.tracker.rate_limit(600)]
    with pytest.raises(RateLimitedError):
        trial.collect(longest_wait=0, clock=lambda: NOW + timedelta(days=365))
    assert trial.collect(longest_wait=0, clock=lambda: NOW).issues == 3


def test_the_back_off_grows_across_runs_and_ends_with_an_answer(serve):
    trial, waits = serve(GitHub, made_up(3)), []
    for outage in (429, 429, 429, None, 429):
        trial.tracker.outage = outage
        try:
            trial.collect(longest_wait=0, clock=lambda: trial.now)
        except RateLimitedError as error:
            waits.append((error.until - trial.now).seconds)
            trial.now = error.until
    assert waits == [60, 120, 240, 60]


def test_a_spent_quota_is_waited_out_without_being_refused(serve):
    trial = serve(GitHub)
    trial.tracker.quota = 3
    with pytest.raises(RateLimitedError):
        trial.collect(longest_wait=0)
    assert len(trial.tracker.requests) == 3


@pytest.mark.parametrize("name", ["acme/widgets", "acme/renamed"])
@pytest.mark.parametrize(("token", "costs"), [(TOKEN, [1, 0, 0]), (None, [1, 1, 1])])
def test_a_quiet_poll_costs_one_request_or_none(serve, token, costs, name):
    trial, found = serve(GitHub, made_up(30), token=token), []
    trial.tracker.name = name
    trial.collect()
    for _ in costs:
        trial.wait(hours=1)
        trial.tracker.spent = 0
        trial.collect()
        found.append(trial.tracker.spent - (name != "acme/widgets"))  # the redirect
        assert trial.history.observed_until == trial.now
    assert found == costs
    trial.tracker.edit("5", title="Edited")
    trial.collect()
    assert trial.stored == trial.served


def test_with_a_token_even_a_quiet_poll_sees_the_repository_archived(serve):
    trial = serve(GitHub, made_up(3), token=TOKEN)
    trial.collect()
    trial.tracker.archived = True
    trial.collect()
    assert trial.history.archived


def test_a_sweep_is_spread_over_the_week_and_every_night_is_complete(serve, monkeypatch):
    monkeypatch.setattr(collection, "SWEEP_PACE", timedelta(days=1))  # as for a large history
    trial, costs = serve(GitHub, made_up(340), page=10), []
    trial.collect()
    trial.tracker.delete("7")
    trial.tracker.quota = 20
    for _ in range(7):
        assert "7" in trial.stored
        assert night(trial)
        costs.append(len(trial.tracker.requests))
    assert trial.stored == trial.served
    assert 8 <= min(costs) <= max(costs) <= 13


def test_a_sweep_leaves_a_quarter_of_the_quota_and_resumes(serve):
    trial = serve(GitHub, made_up(340), page=10)
    trial.collect()
    trial.tracker.delete("7")
    trial.tracker.quota = 20
    trial.wait(days=6)
    for _ in range(3):
        assert night(trial)
        assert len(trial.tracker.requests) == 15
    assert night(trial)
    assert trial.stored == trial.served


def test_a_bulk_edit_is_read_in_one_night_if_one_reading_fits_the_quota(serve):
    trial = serve(GitHub, made_up(200), page=10)
    trial.collect()
    trial.tracker.quota = 20
    for number in range(1, 141):
        trial.tracker.edit(str(number), title="Relabelled")
    assert night(trial)
    assert trial.stored == trial.served


def test_a_bulk_edit_larger_than_the_quota_is_resumed_and_so_is_its_sweep(serve):
    trial = serve(GitHub, made_up(300), page=10)
    trial.collect()
    trial.tracker.quota = 20
    for number in range(1, 301):
        trial.tracker.edit(str(number), title="Relabelled")
    assert [night(trial), night(trial)] == [False, True]
    assert trial.stored == trial.served

    trial.wait(days=5)
    trial.tracker.delete("300")
    for number in range(1, 11):  # each edit shifts the pages that the sweep has read
        trial.tracker.edit(str(number))
        assert night(trial)
    assert trial.stored == trial.served


def test_a_sweep_keeps_its_pace_when_all_that_it_has_read_is_edited(serve):
    trial = serve(GitHub, made_up(200), page=10)
    trial.collect()
    trial.tracker.quota = 12
    trial.wait(days=6)
    night(trial)
    for second, issue in enumerate(trial.tracker.listed()[:60]):
        trial.tracker.edit(issue.key, updated_at=trial.now + timedelta(seconds=second * 5))
    trial.tracker.quota = None
    assert night(trial)
    assert not any("page" in request.query for request in trial.tracker.requests)


def test_a_list_that_has_shifted_past_its_bookmark_is_read_again(serve):
    trial = serve(GitHub, [Issue(str(n), NOW - timedelta(days=9)) for n in range(1, 101)], page=10)
    trial.tracker.quota = 3
    assert not night(trial)
    trial.tracker.delete(*map(str, range(1, 31)))
    trial.tracker.quota = None
    assert night(trial)
    assert trial.stored.keys() >= trial.served.keys()
