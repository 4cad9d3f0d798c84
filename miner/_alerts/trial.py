"""A trial message, which goes straight to the server and is never stored or retried."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from datetime import datetime
from threading import Event
from typing import NamedTuple

from miner._alerts.channels import senders
from miner._alerts.delivery import Channels
from miner._alerts.smtp import sealed
from miner._settings.schema import Settings
from miner._store.outbox import WEBHOOK, Channel
from miner.reports.mail import chat, messages


class Trial(NamedTuple):
    recipient: str
    error: str  # empty if the server accepted it


def send_trial(
    settings: Settings, now: datetime, recipients: Sequence[str] | None = None
) -> list[Trial]:
    """By default it goes to everyone who is notified of any project, and to the webhook."""
    everyone = (name for project in settings.projects for name in project.notify)
    people = dict.fromkeys(recipients or everyone)
    with closing(Channels(senders(settings, Event()))) as channels:
        return [
            Trial(name, channels.send(channel, body, [name]).get(name, ""))
            for channel, name, body in _messages(settings, people, now)
        ]


def _messages(
    settings: Settings, people: Iterable[str], now: datetime
) -> Iterator[tuple[Channel, str, bytes]]:
    if settings.mail:
        sender, base_url = settings.mail.sender, settings.reports.base_url
        for name in people:
            message = messages.trial(now, sender=sender, recipients=[name], base_url=base_url)
            yield "mail", name, sealed(message)
    if settings.webhook:
        yield "webhook", WEBHOOK, chat.trial()
