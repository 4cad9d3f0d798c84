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
