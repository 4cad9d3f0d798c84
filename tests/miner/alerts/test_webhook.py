import logging
from contextlib import closing
from threading import Event

import pytest
import trustme

from miner._alerts.webhook import Webhook, ping
from miner._core.errors import DeliveryError
from tests.support.mail import HookServer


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


@pytest.mark.parametrize("cloud", ["", "/powerautomate/automations/direct"])
def test_a_teams_workflow_gets_a_card(hook, cloud):
    assert post(f"http://{hook.host}{cloud}/workflows/4f/triggers/manual/paths/invoke?sig=x") == {}
    (sent,) = hook.posts
    (attachment,) = sent["attachments"]
    assert (sent["type"], sent["text"]) == ("message", "News")
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert attachment["content"]["body"][0]["inlines"][0]["text"] == "News"


def test_the_webhook_and_the_ping_trust_an_own_authority_despite_odd_proxies(monkeypatch, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "own.pem")
    monkeypatch.setenv("NO_PROXY", "fd00::/8")
    monkeypatch.setenv("ALL_PROXY", "socks5://127.0.0.1:1080")
    with HookServer(authority) as hook:
        with pytest.raises(DeliveryError, match="SSL_CERT_FILE"):
            post(hook.url)
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
        assert post(hook.url) == {}
        ping(hook.url, Event())
    assert hook.pings == 1


def test_a_ping_is_tried_three_times(hook):
    hook.next_statuses = [500, 500]
    ping(hook.url, Event(), pause=0)
    assert hook.pings == 1
    hook.next_statuses = [500, 500, 500]
    with pytest.raises(DeliveryError, match="500"):
        ping(hook.url, Event(), pause=0)
