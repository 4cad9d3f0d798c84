import base64
import socket
from contextlib import closing

import pytest

from miner._alerts.smtp import Mailer, Relay
from miner._core.errors import DeliveryError
from tests.miner.alerts.letters import ANN, BOB, EVE, letter, relay_to
from tests.support.mail import MailServer


def send(relay, recipients=(ANN,), body=None, **options):
    with closing(Mailer(relay, **options)) as mailer:
        return mailer.send(body or letter(), recipients)


def failure(relay, **options):
    with pytest.raises(DeliveryError) as caught:
        send(relay, **options)
    return str(caught.value)


def authority(server, folder):
    server.authority.cert_pem.write_to_path(folder / "ca.pem")
    return folder / "ca.pem"


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize("password", ["hunter2", "pässwörd"])
def test_mail_is_sent_encrypted_after_a_login(tmp_path, security, password):
    with MailServer(security, login=("miner", password)) as server:
        ca_file = authority(server, tmp_path)
        assert send(relay_to(server, username="miner", password=password, ca_file=ca_file)) == {}
    assert [(mail.recipients, mail.encrypted) for mail in server.mails] == [([ANN], True)]


@pytest.mark.parametrize("password", ["wrong-word", "wröng-word"])
def test_a_wrong_password_is_explained_and_never_repeated(tmp_path, password):
    with MailServer("starttls", login=("miner", "right")) as server:
        ca_file = authority(server, tmp_path)
        relay = relay_to(server, username="miner", password=password, ca_file=ca_file)
        error = failure(relay)
    assert "refused the login" in error
    assert password not in error + repr(relay)


@pytest.mark.parametrize(
    ("refusal", "cure"),
    [
        ("550 5.7.30 Basic authentication is not supported for Client Submission", "[mail.oauth]"),
        (
            "535 5.7.139 Authentication unsuccessful, basic authentication is disabled",
            "[mail.oauth]",
        ),
        ("534 5.7.9 Application-specific password required", "app password"),
        ("454 4.7.0 Too many login attempts", "the password"),
    ],
)
def test_a_refused_login_gives_the_servers_reason_and_a_cure_to_match(tmp_path, refusal, cure):
    with MailServer("starttls", login=("miner", "right")) as server:
        server.login_refusal = refusal
        ca_file = authority(server, tmp_path)
        error = failure(relay_to(server, username="miner", password="hunter2", ca_file=ca_file))
    assert refusal in error
    assert cure in error


def test_a_password_refused_only_with_the_message_has_the_same_cure(server):
    server.on_mail = lambda mail: "550 5.7.30 Basic authentication is not supported"
    assert "[mail.oauth]" in send(relay_to(server))[ANN]


def test_a_server_that_repeats_the_login_does_not_get_it_into_the_error(tmp_path):
    password = "correct horse-battery"
    forms = [base64.b64encode(text.encode()).decode() for text in (password, f"\0a\0{password}")]
    with MailServer("starttls", login=("a", "right")) as server:
        server.login_refusal = f"535 Not <{password}>, {forms[0]}, {forms[1]} or {forms[1][:20]}..."
        ca_file = authority(server, tmp_path)
        error = failure(relay_to(server, username="a", password=password, ca_file=ca_file))
    assert "535 Not <[secret]>, [secret], [secret] or [secret]. Check" in error


def test_mail_trusts_the_same_authorities_as_trackers(tmp_path, monkeypatch):
    with MailServer("starttls") as server:
        monkeypatch.setenv("SSL_CERT_FILE", str(authority(server, tmp_path)))
        assert send(relay_to(server)) == {}


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_a_certificate_of_an_unknown_authority_is_refused(security):
    with MailServer(security) as server:
        assert "mail.ca_file" in failure(relay_to(server))
    assert server.mails == []


def test_a_certificate_for_another_name_is_refused(tmp_path):
    with MailServer("starttls", certified_name="other.example.org") as server:
        assert "not trusted" in failure(relay_to(server, ca_file=authority(server, tmp_path)))


def test_an_unreadable_authority_file_is_named(tmp_path):
    with MailServer("starttls") as server:
        assert "absent.pem" in failure(relay_to(server, ca_file=tmp_path / "absent.pem"))


def test_nothing_is_sent_in_the_clear_when_starttls_is_missing(server):
    assert "does not offer STARTTLS" in failure(relay_to(server, security="starttls"))
    assert server.mails == []


def test_tls_to_a_plain_port_points_at_the_port(server):
    assert "mail.port" in failure(relay_to(server, security="tls"))


def test_a_server_that_never_answers_is_given_up():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        relay = Relay("127.0.0.1", silent.getsockname()[1], "none", "miner@example.org")
        assert "timed out" in failure(relay, timeout=0.05)


def test_one_refused_recipient_does_not_stop_the_others(server):
    server.refusals[BOB] = "550 No such \x1b[31muser"
    refused = send(relay_to(server), [ANN, BOB, EVE])
    assert list(refused) == [BOB]
    assert "550 No such [31muser" in refused[BOB]
    assert server.mails[0].recipients == [ANN, EVE]


def test_a_message_refused_at_its_end_reached_nobody(server):
    server.on_mail = lambda mail: "451 Try later"
    assert list(send(relay_to(server), [ANN, BOB])) == [ANN, BOB]


def test_recipients_accepted_before_the_server_hung_up_did_not_get_it(server):
    server.refusals[BOB] = "421 Shutting down"
    assert list(send(relay_to(server), [ANN, BOB, EVE])) == [ANN, BOB, EVE]
    assert server.mails == []


def test_a_connection_that_the_server_closed_is_opened_again(server):
    with closing(Mailer(relay_to(server))) as mailer:
        mailer.send(letter("First"), [ANN])
        server.stop()
        server.start()
        assert mailer.send(letter("Second"), [ANN]) == {}
    assert server.subjects == ["First", "Second"]


def test_a_server_that_keeps_hanging_up_is_left_alone(server):
    server.on_mail = lambda mail: "421 Overloaded"
    with closing(Mailer(relay_to(server))) as mailer:
        assert ANN in mailer.send(letter(), [ANN])
        assert ANN in mailer.send(letter(), [ANN])
        with pytest.raises(DeliveryError, match="421 Overloaded"):
            mailer.send(letter(), [ANN])


def test_text_in_any_script_arrives_whole_in_seven_bits(server):
    subject, text = "バグ " * 30 + "é", ".\nFrom here: größer\n.\n"
    body = letter(subject, text)
    relay = relay_to(server, sender="Zuverlässigkeit <miner@example.org>")
    assert send(relay, ["zoë@example.org"], body) == {}
    (mail,) = server.mails
    assert body.isascii()
    assert (mail.recipients, mail.message["Subject"]) == (["zoë@example.org"], subject)
    assert mail.message["From"] == "Zuverlässigkeit <miner@example.org>"
    assert mail.message.get_content().splitlines() == text.splitlines()


@pytest.mark.parametrize("words", [14, 15, 16, 40])
def test_a_subject_keeps_its_spaces_wherever_it_is_folded(server, words):
    subject = " ".join(["news"] * words)
    send(relay_to(server), [ANN], letter(subject))
    assert server.subjects == [subject]
