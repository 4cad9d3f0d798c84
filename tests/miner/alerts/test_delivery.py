from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from miner._alerts.delivery import deliver
from miner._alerts.smtp import Mailer
from miner._alerts.webhook import Webhook
from miner._core.errors import InputError, StoppedError
from miner._store import Store
from tests.miner.alerts.letters import ANN, BOB, NOW, letter, relay_to


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path / "miner.db") as opened:
        yield opened


def queue(store, kind, recipients=(ANN,), project="widgets", channel="mail"):
    goal_id = store.goal_id(project, store.history_id("a"), "5 bugs per 28 days", "")
    body = letter(f"{project} {kind}") if channel == "mail" else b'{"text": "News"}'
    store.queue_alert(store.raise_alert(goal_id, kind, "", NOW), channel, recipients, body, NOW)


def send_all(store, server, stop=None, **changes):
    deliver(store, {"mail": lambda: Mailer(relay_to(server, **changes))}, NOW, stop or Event())


def heard_by(server, name):
    return [str(mail.message["Subject"]) for mail in server.mails if name in mail.recipients]


def test_a_sent_message_is_not_sent_again_and_its_body_is_dropped(store, server):
    queue(store, "reached", [ANN, BOB])
    message_id = store.unsent()[0].message_id
    send_all(store, server)
    send_all(store, server)
    assert [mail.recipients for mail in server.mails] == [[ANN, BOB]]
    assert (store.unsent(), store.body(message_id)) == ([], None)


def test_mail_waits_out_a_server_that_is_down(store, server):
    queue(store, "reached")
    queue(store, "reached", project="gadgets")
    server.stop()
    send_all(store, server)
    send_all(store, server)
    assert [(late.tries, "cannot talk" in late.error) for late in store.unsent()] == [(2, True)] * 2
    server.start()
    send_all(store, server)
    assert (server.subjects, store.unsent()) == (["widgets reached", "gadgets reached"], [])


def test_only_the_refused_recipient_is_tried_again_and_with_the_same_message_id(store, server):
    queue(store, "reached", [ANN, BOB])
    server.refusals[BOB] = "550 Mailbox full"
    send_all(store, server)
    assert [delivery.recipient for delivery in store.unsent()] == [BOB]
    server.refusals.clear()
    send_all(store, server)
    first, second = server.mails
    assert (first.recipients, second.recipients) == ([ANN], [BOB])
    assert first.message["Message-ID"] == second.message["Message-ID"] is not None


def test_later_news_of_a_project_never_overtakes_earlier(store, server):
    queue(store, "reached")
    queue(store, "lost", [ANN, BOB])
    queue(store, "stale", project="gadgets")
    server.on_mail = lambda mail: "451 Later" if "reached" in mail.message["Subject"] else None
    send_all(store, server)
    assert (heard_by(server, ANN), heard_by(server, BOB)) == (["gadgets stale"], ["widgets lost"])
    server.on_mail = lambda mail: None
    send_all(store, server)
    assert heard_by(server, ANN) == ["gadgets stale", "widgets reached", "widgets lost"]


def test_mending_the_sender_mends_mail_that_is_waiting(store, server):
    queue(store, "reached")
    server.on_mail = lambda mail: None if mail.message["From"] == BOB else "550 Not yours"
    send_all(store, server)
    assert server.mails == []
    send_all(store, server, sender=BOB)
    assert server.subjects == ["widgets reached"]


def test_a_channel_that_cannot_be_opened_does_not_hold_up_the_other(store, hook):
    def no_password():
        raise InputError("SMTP_PASSWORD is not set.")

    queue(store, "reached")
    queue(store, "reached", ["webhook"], channel="webhook")
    stop = Event()
    deliver(store, {"mail": no_password, "webhook": lambda: Webhook(hook.url, stop)}, NOW, stop)
    assert hook.posts == [{"text": "News"}]
    assert [delivery.error for delivery in store.unsent()] == ["SMTP_PASSWORD is not set."]


def test_a_fault_in_one_channel_does_not_hold_up_the_other_or_show_its_text(store, server, caplog):
    def broken():
        raise ValueError("https://chat.example.org/" + secret)

    secret = "s3cr3t"
    queue(store, "reached", ["webhook"], channel="webhook")
    queue(store, "reached")
    deliver(store, {"mail": lambda: Mailer(relay_to(server)), "webhook": broken}, NOW, Event())
    (waiting,) = store.unsent()
    assert (server.subjects, "ValueError" in waiting.error) == (["widgets reached"], True)
    assert secret not in waiting.error + caplog.text


def test_a_server_that_hangs_does_not_delay_another_channel(store, server, hook):
    posted, stop = Event(), Event()

    class Announcing(Webhook):
        def close(self):
            super().close()
            posted.set()

    server.on_mail = lambda mail: None if posted.wait(20) else "451 The post never came"
    queue(store, "reached")
    queue(store, "reached", ["webhook"], channel="webhook")
    senders = {
        "mail": lambda: Mailer(relay_to(server)),
        "webhook": lambda: Announcing(hook.url, stop),
    }
    deliver(store, senders, NOW, stop)
    assert (len(hook.posts), store.unsent()) == (1, [])


def test_a_stop_finishes_the_message_in_hand_and_keeps_the_rest(store, server):
    queue(store, "reached")
    queue(store, "reached", project="gadgets")
    stop = Event()
    server.on_mail = lambda mail: stop.set()
    with pytest.raises(StoppedError):
        send_all(store, server, stop)
    assert server.subjects == ["widgets reached"]
    assert [delivery.project for delivery in store.unsent()] == ["gadgets"]


def test_several_senders_at_once_send_each_message_once(store, server):
    def send(_):
        with Store.open(store.path) as own:
            send_all(own, server)

    for number in range(8):
        queue(store, "reached", project=f"p{number}")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(send, range(4)))
    assert server.subjects == [f"p{number} reached" for number in range(8)]


def test_a_newer_digest_takes_the_place_of_one_that_is_waiting(store, server):
    store.queue_digest("2026-03-01", ANN, letter("Sunday"), NOW)
    store.queue_digest("2026-03-01", BOB, letter("Sunday"), NOW)
    store.queue_digest("2026-03-02", ANN, letter("Monday"), NOW)
    send_all(store, server)
    assert (heard_by(server, ANN), heard_by(server, BOB)) == (["Monday"], ["Sunday"])
