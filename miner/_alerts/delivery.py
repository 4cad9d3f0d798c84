"""One pass over the outbox.

A delivery is marked as sent only after the server has accepted it, so a crash can repeat the one
message in hand, and can lose none.
"""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from datetime import datetime
from itertools import groupby
from threading import Event
from typing import Protocol

from miner._core.errors import MinerError, StoppedError
from miner._core.target import counted
from miner._store import Store
from miner._store.locks import held
from miner._store.outbox import Channel, Delivery

log = logging.getLogger(__name__)

Behind = dict[tuple[str | None, str], str]  # (project, recipient): why a message is waiting


class Sender(Protocol):
    def send(self, body: bytes, recipients: Sequence[str]) -> Mapping[str, str]: ...

    def close(self) -> None: ...


Senders = Mapping[Channel, Callable[[], Sender]]


class Channels:
    """Opens each channel on first use, and leaves alone one that is down."""

    def __init__(self, senders: Senders) -> None:
        self._senders = senders
        self._open: dict[Channel, Sender] = {}
        self._down: dict[Channel, str] = {}

    def send(self, channel: Channel, body: bytes, recipients: Sequence[str]) -> Mapping[str, str]:
        if channel not in self._down:
            try:
                if channel not in self._open:
                    self._open[channel] = self._senders[channel]()
                return self._open[channel].send(body, recipients)
            except MinerError as error:
                self._down[channel] = str(error)
        return dict.fromkeys(recipients, self._down[channel])

    def close(self) -> None:
        for sender in self._open.values():
            sender.close()


def deliver(store: Store, senders: Senders, now: datetime, stop: Event) -> None:
    """Try everything unsent once, oldest first. What fails stays, with its reason."""
    with held(store.path, "outbox", stop=stop), closing(Channels(senders)) as channels:
        behind: Behind = {}
        for _, group in groupby(store.unsent(), key=lambda delivery: delivery.message_id):
            if stop.is_set():
                raise StoppedError("stopped. Unsent messages stay in the outbox.")
            deliveries = list(group)
            _begin(store, deliveries)
            errors = _try(store, channels, deliveries, behind)
            _record(store, deliveries, errors, now)
            behind |= {(deliveries[0].project, name): error for name, error in errors.items()}


def unsent_problems(unsent: Iterable[Delivery]) -> list[str]:
    reasons = Counter((delivery.recipient, delivery.error) for delivery in unsent)
    return [
        f"{counted(count, 'message')} for {recipient} unsent: {error or 'not tried yet.'}"
        for (recipient, error), count in reasons.items()
    ]


def _begin(store: Store, deliveries: Sequence[Delivery]) -> None:
    """On a full disk this fails first. A send that went unrecorded would repeat at every run."""
    with store.transaction():
        for delivery in deliveries:
            store.note_sending(delivery)


def _try(
    store: Store,
    channels: Channels,
    deliveries: Sequence[Delivery],
    behind: Behind,
) -> dict[str, str]:
    """If "lost" overtook "reached", the last word that someone heard would be false."""
    first = deliveries[0]
    recipients = [delivery.recipient for delivery in deliveries]
    errors = {
        name: behind[first.project, name] for name in recipients if (first.project, name) in behind
    }
    if ready := [name for name in recipients if name not in errors]:
        body = store.body(first.message_id)
        if body is None:  # a newer digest took its place just now
            return dict.fromkeys(recipients, "")
        errors |= channels.send(first.channel, body, ready)
    return errors


def _record(
    store: Store, deliveries: Sequence[Delivery], errors: Mapping[str, str], now: datetime
) -> None:
    with store.transaction():
        for delivery in deliveries:
            if delivery.recipient in errors:
                store.note_unsent(delivery, errors[delivery.recipient])
            else:
                store.note_sent(delivery, now)
    if sent := [delivery.recipient for delivery in deliveries if delivery.recipient not in errors]:
        first = deliveries[0]
        news = f"{first.project}: sent the {first.kind} alert" if first.project else "sent a digest"
        log.info("%s to %s", news, ", ".join(sent))
