from datetime import timedelta

import pytest

from miner._core.errors import TrackerError
from tests.miner.trackers.conftest import NOW, TOKEN
from tests.support.trackers import Answer, Bugzilla, made_up


def test_the_key_goes_where_both_stock_and_mozillas_bugzilla_look_for_it(serve):
    trial = serve(Bugzilla, token=TOKEN)
    trial.collect()
    sent = {(r.query["api_key"], r.headers["X-BUGZILLA-API-KEY"]) for r in trial.tracker.requests}
    assert sent == {(TOKEN, TOKEN)}


def test_a_server_that_ignores_the_order_is_still_read_in_full(serve):
    trial = serve(Bugzilla, made_up(200, every=timedelta(minutes=5)))
    answer = trial.tracker.answer
    trial.tracker.answer = lambda r: answer(r._replace(query=r.query | {"order": "unknown"}))
    trial.collect()
    assert trial.stored == trial.served


def test_an_error_inside_a_200_is_an_error(serve):
    trial = serve(Bugzilla)
    trial.tracker.outage = Answer(200, {"error": True, "code": 100500, "message": "Down for now"})
    with pytest.raises(TrackerError, match="Down for now"):
        trial.collect()


def test_a_product_that_has_become_private_is_no_quiet_day(serve):
    trial = serve(Bugzilla)
    trial.collect()
    trial.wait(days=1)
    trial.tracker.token = "now-needed"
    with pytest.raises(TrackerError, match="no issues at all"):
        trial.collect()
    assert trial.history.observed_until == NOW


def test_a_bug_links_to_its_own_page_and_not_to_its_url_field(serve):
    trial = serve(Bugzilla, made_up(1))
    trial.collect()
    assert trial.history.issues[0].url == f"{trial.tracker.url}/show_bug.cgi?id=1"


def test_a_server_that_refuses_the_key_in_the_address_gets_a_bearer_token(serve):
    trial = serve(Bugzilla, token=TOKEN)
    trial.tracker.is_red_hats = True
    trial.collect()
    assert trial.stored == trial.served


def test_a_damaged_bug_does_not_turn_stock_bugzilla_into_a_visitors_view(serve):
    trial = serve(Bugzilla, made_up(9), token=TOKEN)
    trial.tracker.damaged = {"5"}  # which gives the same error code as Red Hat's refusal
    trial.collect()
    assert len(trial.stored) == 8
    assert all("api_key" in request.query for request in trial.tracker.requests)


def test_the_bugs_of_other_products_are_refused(serve):
    trial = serve(Bugzilla)
    record = trial.tracker.record
    trial.tracker.record = lambda bug, fields: record(bug, fields) | {"product": bug.key}
    with pytest.raises(TrackerError, match="several products"):
        trial.collect()
