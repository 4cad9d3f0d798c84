import io
import json
import logging
import subprocess
import sys

import pytest
import trustme

from miner._alerts.chat_services import ChatService, needs_apprise
from miner._core.errors import DeliveryError, InputError
from tests.support.mail import HookServer


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def post(address, text="News\nIn full."):
    return ChatService(address).send(json.dumps({"text": text}).encode(), ["chat"])


def test_mattermost_gets_the_title_and_the_text(hook, caplog, monkeypatch):
    log = io.StringIO()
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(log)])
    with caplog.at_level(logging.DEBUG):
        assert post(f"mmost://{hook.host}/s3cr3t", "R&amp;D: news\nIn full.") == {}
    assert [sent["text"].splitlines() for sent in hook.posts] == [["R&D: news", "In full."]]
    assert "s3cr3t" not in log.getvalue()


def test_a_message_of_one_line_is_posted(hook):
    assert post(f"mmost://{hook.host}/s3cr3t", "A trial.") == {}
    assert (hook.posts[0]["text"], hook.posts[0].get("icon_url")) == ("A trial.", None)


def test_users_text_calls_on_nobody_and_hides_no_link(hook):
    link = "https://reports.example.org/@a/"
    post(f"mmost://{hook.host}/s3cr3t", f"@all news\n[here](x) &lt;@7&gt;\n{link}")
    text = hook.posts[0]["text"]
    assert [markup for markup in ("@all", "](", "<@") if markup in text] == []
    assert text.replace("\u200b", "").splitlines() == ["@all news", "[here](x) <@7>", link]
    assert text.endswith(link)


def test_a_refusal_names_the_service_and_the_status(hook):
    hook.status = 404
    assert post(f"mmost://{hook.host}/s3cr3t")["chat"].startswith("Mattermost answered 404.")
    hook.status = 503
    with pytest.raises(DeliveryError, match="Mattermost answered 503"):
        post(f"mmost://{hook.host}/s3cr3t")


def test_a_chat_trusts_the_same_authorities_as_trackers(monkeypatch, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "own.pem")
    with HookServer(authority) as hook:
        with pytest.raises(DeliveryError, match="cannot post to Mattermost"):
            post(f"mmosts://{hook.host}/s3cr3t")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
        assert post(f"mmosts://{hook.host}/s3cr3t") == {}


@pytest.mark.parametrize("address", ["nosuch://s3cr3t", "discord://s3cr3t"])
def test_an_address_that_apprise_cannot_read_is_not_repeated(address):
    with pytest.raises(InputError, match="cannot read the chat address") as caught:
        ChatService(address)
    assert "s3cr3t" not in str(caught.value)


def test_discords_own_address_goes_through_apprise_and_its_slack_one_does_not():
    address = f"https://discord.com/api/webhooks/{'1' * 18}/{'t' * 68}"
    assert (needs_apprise(address), needs_apprise(f"{address}/slack")) == (True, False)
    assert ChatService(address).name == "Discord"


def test_a_post_too_long_for_discord_is_split(hook, monkeypatch):
    discord = ChatService(f"discord://{'1' * 18}/{'t' * 68}")
    monkeypatch.setattr(type(discord._service), "notify_url", hook.url)
    text = "\n".join(["News", *["A line of some length."] * 120])
    assert discord.send(json.dumps({"text": text}).encode(), ["chat"]) == {}
    assert [len(sent["content"]) <= 2000 for sent in hook.posts] == [True, True]


def test_apprise_is_not_loaded_until_it_is_needed():
    code = "import sys, miner._alerts.channels; sys.exit('apprise' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
