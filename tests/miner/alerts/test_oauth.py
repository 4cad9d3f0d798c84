from contextlib import closing
from threading import Event

import pytest

from miner._alerts.channels import senders
from miner._alerts.trial import channel_checks
from miner._core.errors import DeliveryError
from miner._settings.schema import Settings
from tests.miner.alerts.letters import ANN, letter
from tests.support.mail import MailServer

MAILBOX, SECRET = "miner@example.org", "cl13nt~s3cr3t+/="
TOKEN = "eyJ" + "t0k3n" * 400  # as long as Microsoft's


@pytest.fixture
def server():
    with MailServer("starttls", login=(MAILBOX, TOKEN)) as running:
        yield running


@pytest.fixture
def settings(server, hook, tmp_path):
    hook.reply = {"access_token": TOKEN, "token_type": "Bearer", "expires_in": 3599}
    server.authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    (tmp_path / "secret").write_text(SECRET)
    oauth = {"token_url": hook.url, "client_id": "app", "client_secret_file": tmp_path / "secret"}
    mail = {"host": "127.0.0.1", "port": server.port, "from": MAILBOX, "username": MAILBOX}
    return Settings(mail=mail | {"ca_file": tmp_path / "ca.pem", "oauth": oauth})


def send(settings, times=1):
    with closing(senders(settings, Event())["mail"]()) as mailer:
        return [mailer.send(letter(), [ANN]) for _ in range(times)]


def failure(settings):
    with pytest.raises(DeliveryError) as caught:
        send(settings)
    return str(caught.value)


def test_mail_is_sent_with_one_token_from_the_client_credentials(settings, server, hook):
    assert send(settings, times=2) == [{}, {}]
    assert [mail.encrypted for mail in server.mails] == [True, True]
    assert hook.forms == [
        {
            "grant_type": "client_credentials",
            "client_id": "app",
            "client_secret": SECRET,
            "scope": "https://outlook.office365.com/.default",
        }
    ]


def test_a_refused_secret_gives_the_reason_and_not_the_secret(settings, hook):
    hook.status = 401
    hook.reply = {"error": "invalid_client", "error_description": f"Expired:\r\n{SECRET}"}
    assert "401 invalid_client Expired: [secret]. Check mail.oauth" in failure(settings)


@pytest.mark.parametrize("reply", [None, [1], {"access_token": 7}])
def test_a_reply_with_no_token_is_explained(settings, hook, reply):
    hook.reply = reply
    assert "gave no token: 200" in failure(settings)


def test_a_token_server_that_is_down_is_named(settings, hook):
    hook.stop()
    assert "cannot reach the token server at 127.0.0.1" in failure(settings)


def test_a_refused_token_gives_the_mail_servers_reason_and_not_the_token(settings, server):
    server.login = ("other@example.org", TOKEN)
    server.login_refusal = f"535 5.7.3 Authentication unsuccessful for {TOKEN[:50]}"
    error = failure(settings)
    assert "535 5.7.3 Authentication unsuccessful for [secret]" in error
    assert "right to send" in error


def test_a_check_logs_in_unless_it_is_offline(settings, server, hook):
    assert "not tried" in dict(channel_checks(settings, offline=True))["mail"]()
    assert hook.forms == []
    assert "accepts the OAuth login" in dict(channel_checks(settings, offline=False))["mail"]()
    assert server.mails == []


@pytest.mark.parametrize(
    ("mail", "oauth", "words"),
    [
        ({"username": None}, {}, "needs username"),
        ({"password_env": "A"}, {}, "both password_env and oauth"),
        ({"security": "none"}, {}, "token would cross the network in clear"),
        ({}, {"token_url": "http://login.example.org"}, "https://"),
        ({}, {"client_secret_env": None}, "give client_secret_env or client_secret_file"),
    ],
)
def test_settings_that_cannot_log_in_safely_are_refused(mail, oauth, words):
    usual = {"token_url": "https://login.example.org", "client_id": "a", "client_secret_env": "B"}
    table = {"host": "smtp.example.org", "from": MAILBOX, "username": MAILBOX} | mail
    with pytest.raises(ValueError, match=words):
        Settings(mail=table | {"oauth": usual | oauth})
