import pytest

from miner._alerts.trial import channel_checks, send_trial
from miner._core.errors import InputError
from miner._settings.schema import Settings
from tests.miner.alerts.letters import ANN, NOW


def project(name, **chat):
    return {"name": name, "source": "github:acme/widgets"} | ({"chat": chat} if chat else {})


def test_each_chat_gets_one_trial_and_a_private_trial_goes_to_none(hook):
    own = {"url": f"{hook.url}/own"}
    projects = [project("a"), project("b", **own), project("c", **own)]
    settings = Settings(chat={"url": hook.url}, project=projects)
    assert send_trial(settings, NOW) == [("chat", ""), ("chat of b", "")]
    assert send_trial(settings, NOW, [ANN]) == []
    assert len(hook.posts) == 2


@pytest.mark.parametrize(
    ("address", "words"),
    [("s3cr3t", "not a chat address"), ("https:s3cr3t", "not a web"), ("no://s3cr3t", "apprise")],
)
def test_a_check_explains_a_bad_chat_address_without_repeating_it(monkeypatch, address, words):
    monkeypatch.setenv("CHAT_URL", address)
    settings = Settings(project=[project("a", url_env="CHAT_URL")])
    with pytest.raises(InputError, match=words) as caught:
        dict(channel_checks(settings, offline=True))["chat of a"]()
    assert "s3cr3t" not in str(caught.value)


def test_an_offline_check_reads_the_mail_authority(tmp_path):
    (tmp_path / "ca.pem").touch()
    mail = {"host": "127.0.0.1", "from": ANN, "ca_file": tmp_path / "ca.pem"}
    with pytest.raises(InputError, match=r"ca\.pem"):
        dict(channel_checks(Settings(mail=mail), offline=True))["mail"]()
