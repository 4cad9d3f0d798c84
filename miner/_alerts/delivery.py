"""One pass over the outbox.

A delivery is marked as sent only after the server has accepted it, so a crash can repeat the one
message in hand, and can lose none.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime
from itertools import groupby
from pathlib import Path
from threading import Event
from traceback import format_tb
from typing import Protocol

from miner._core.errors import MinerError, StoppedError, described
from miner._core.target import counted
from miner._store import Store
from miner._store.locks import held
from miner._store.outbox import Channel, Delivery

MOST_AT_ONCE = 32

log = logging.getLogger(__name__)

Behind = dict[tuple[str | None, str], str]  # (project, recipient): why a message is waiting


class Sender(Protocol):
    def send(self, body: bytes, recipients: Sequence[str]) -> Mapping[str, str]: ...

    def close(self) -> None: ...


Route = Channel | tuple[Channel, str | None]  # with a project's name, that project's own
Senders = Mapping[Route, Callable[[], Sender]]


class Connection:
    """Opens a sender on first use, and does not try again once it is down."""

    def __init__(self, open_sender: Callable[[], Sender]) -> None:
        self._open_sender = open_sender
        self._sender: Sender | None = None
        self._failure = ""

    def send(self, body: bytes, recipients: Sequence[str]) -> Mapping[str, str]:
        if not self._failure:
            try:
                self._sender = self._sender or self._open_sender()
                return self._sender.send(body, recipients)
            except Exception as error:
                if not isinstance(error, MinerError):
                    # Only where it happened: the error's own text may hold an address.
                    log.error(
                        "%s", "".join([described(error), "\n", *format_tb(error.__traceback__)])
                    )
                self._failure = described(error)
        return dict.fromkeys(recipients, self._failure)

    def close(self) -> None:
        if self._sender:
            self._sender.close()


def deliver(store: Store, senders: Senders, now: datetime, stop: Event) -> None:
    """Try everything unsent once, oldest first. What fails stays, with its reason.

    Each route has a thread, so that a server that hangs delays no other.
    """
    with held(store.path, "outbox", stop=stop), ThreadPoolExecutor(MOST_AT_ONCE) as pool:
        queues: dict[Route, list[Delivery]] = defaultdict(list)
        for delivery in store.unsent():
            own = (delivery.channel, delivery.project)
            queues[own if own in senders else delivery.channel].append(delivery)
        jobs = [
            pool.submit(_send_queue, store.path, senders[route], queues[route], now, stop)
            for route in sorted(queues, key=lambda route: route != "mail")
        ]
        for job in jobs:
            job.result()


def unsent_problems(unsent: Iterable[Delivery]) -> list[str]:
    reasons = Counter((delivery.recipient, delivery.error) for delivery in unsent)
    return [
        f"{counted(count, 'message')} for {recipient} unsent: {error or 'not tried yet.'}"
        for (recipient, error), count in reasons.items()
    ]


def _send_queue(
    database: Path,
    open_sender: Callable[[], Sender],
    queue: Sequence[Delivery],
    now: datetime,
    stop: Event,
) -> None:
    behind: Behind = {}
    with (
        Store.open(database, verify=False) as store,
        closing(Connection(open_sender)) as connection,
    ):
        for _, group in groupby(queue, key=lambda delivery: delivery.message_id):
            if stop.is_set():
                raise StoppedError("stopped. Unsent messages stay in the outbox.")
            deliveries = list(group)
            _begin(store, deliveries)
            errors = _try(store, connection, deliveries, behind)
            _record(store, deliveries, errors, now)
            behind |= {(deliveries[0].project, name): error for name, error in errors.items()}


def _begin(store: Store, deliveries: Sequence[Delivery]) -> None:
    """Count the try first, so that a full disk stops a send that could not be recorded."""
    with store.transaction():
        for delivery in deliveries:
            store.note_sending(delivery)


def _try(
    store: Store,
    connection: Connection,
    deliveries: Sequence[Delivery],
    behind: Behind,
) -> dict[str, str]:
    """Send to those with no earlier message waiting, so that "lost" never overtakes "reached"."""
    first = deliveries[0]
    recipients = [delivery.recipient for delivery in deliveries]
    errors = {
        name: behind[first.project, name] for name in recipients if (first.project, name) in behind
    }
    if ready := [name for name in recipients if name not in errors]:
        body = store.body(first.message_id)
        if body is None:  # a newer digest took its place just now
            return dict.fromkeys(recipients, "")
        errors |= connection.send(body, ready)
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
