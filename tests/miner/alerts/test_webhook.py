import logging
from contextlib import closing
from threading import Event

import pytest

from miner._alerts.webhook import Webhook, ping
from miner._core.errors import DeliveryError


def post(url):
    with closing(Webhook(url, Event())) as webhook:
        return webhook.send(b'{"text": "News"}', ["webhook"])


def test_a_webhook_gets_json_and_its_address_is_not_logged(hook, caplog):
    with caplog.at_level(logging.INFO):
        assert post(hook.url) == {}
    assert hook.posts == [{"text": "News"}]
    assert "s3cr3t" not in caplog.text


def test_a_short_rate_limit_is_waited_out(hook):
    hook.next_statuses = [429, 429]
    assert post(hook.url) == {}
    assert len(hook.posts) == 1


@pytest.mark.parametrize("status", [302, 404])
def test_a_refusal_gives_the_status_and_not_the_address(hook, status):
    hook.status = status
    error = post(hook.url)["webhook"]
    assert str(status) in error
    assert "s3cr3t" not in error


@pytest.mark.parametrize("status", [429, 503])
def test_a_service_in_trouble_is_left_alone(hook, status):
    hook.status = status
    with pytest.raises(DeliveryError, match=str(status)):
        post(hook.url)


def test_a_webhook_that_is_down_is_named_by_its_host_alone(hook):
    hook.stop()
    with pytest.raises(DeliveryError, match=r"at 127\.0\.0\.1") as caught:
        post(hook.url)
    assert "s3cr3t" not in str(caught.value)


def test_text_that_is_no_address_is_explained_and_not_repeated():
    with pytest.raises(DeliveryError, match="not a web address") as caught:
        post("s3cr3t")
    assert "s3cr3t" not in str(caught.value)


def test_a_ping_is_tried_three_times(hook):
    hook.next_statuses = [500, 500]
    ping(hook.url, Event(), pause=0)
    assert hook.pings == 1
    hook.next_statuses = [500, 500, 500]
    with pytest.raises(DeliveryError, match="500"):
        ping(hook.url, Event(), pause=0)
