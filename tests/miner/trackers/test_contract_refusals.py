"""What every tracker must do with wrong names, wrong replies and its token."""

import logging
from dataclasses import replace

import pytest

from miner._core.errors import TrackerError
from tests.miner.trackers.conftest import TOKEN
from tests.support.trackers import Android, Answer, GitHub


def test_an_unknown_project_is_named(serve, kind):
    trial = serve(kind)
    trial.address = replace(trial.address, project="NO/SUCH" if kind is GitHub else "NOSUCH")
    with pytest.raises(TrackerError, match=r"SUCH was not found|no issues at all for .*SUCH"):
        trial.collect()
    assert trial.history.observed_until is None


def test_a_bad_token_is_blamed_and_never_shown(serve, kind, caplog):
    trial = serve(kind, token="the-right-one")
    trial.token = TOKEN
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.DEBUG, "httpx")  # webhooks turn it down
    if kind is Android:  # it takes no token, so none is sent
        trial.collect()
        shown = str([(r.query, r.headers.items(), r.body) for r in trial.tracker.requests])
    else:
        with pytest.raises(TrackerError, match="refused the token") as caught:
            trial.collect()
        shown = str(caught.value)
    assert "HTTP Request" in caplog.text
    assert "s3cr3t" not in shown + caplog.text


def test_the_token_is_not_stored(serve, kind):
    trial = serve(kind, token=TOKEN)
    trial.collect()
    stored = b"".join(path.read_bytes() for path in trial.store.path.parent.glob("miner.db*"))
    assert b"case 110" in stored
    assert b"s3cr3t" not in stored


def test_a_redirect_to_another_server_is_not_followed(serve, kind):
    trial, other = serve(kind, token=TOKEN), serve(kind).tracker
    trial.tracker.on_request = lambda r: Answer(302, {}, {"Location": other.url + r.path})
    with pytest.raises(TrackerError, match=f"redirects to {other.url}, which was not followed"):
        trial.collect()
    assert not other.requests


@pytest.mark.parametrize(
    "data",
    [b"<!DOCTYPE html><title>Sign in</title>", {"ok": True}, "text", [7], {"issues": [{}]}],
    ids=["page", "object", "text", "number", "empty-record"],
)
def test_a_reply_that_is_not_issues_is_an_error_and_not_a_quiet_day(serve, kind, data):
    trial = serve(kind)
    trial.tracker.outage = Answer(200, data)
    with pytest.raises(TrackerError, match=r"web page|cannot be read|unknown shape"):
        trial.collect()
    assert trial.history.observed_until is None


def test_paging_cannot_loop(serve, kind):
    """As behind a cache that answers every request for issues with the first."""
    trial, first = serve(kind), {}
    answer = trial.tracker.answer

    def cached(request):
        is_list = request.path.removesuffix(".json").endswith(
            ("issues", "search", "jql", "bug", "list")
        )
        reply = first.setdefault("page", answer(request)) if is_list else answer(request)
        if is_list and isinstance(reply.data, dict):
            reply.data.update(dict.fromkeys(reply.data.keys() & {"total", "total_count"}, 10**6))
        return reply

    trial.tracker.answer = cached
    with pytest.raises(TrackerError, match="loop"):
        trial.collect()
    assert len(trial.tracker.requests) < 50
