"""Alerts, the messages that carry them, and who has been sent what."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal, NamedTuple

from miner._core.result import Kind
from miner._store.columns import moment, stamp, storable
from miner._store.database import Tables

Channel = Literal["mail", "webhook"]

# The webhook's address is a secret, so this word stands for it among the recipients.
WEBHOOK = "webhook"


class Alert(NamedTuple):
    id: int
    goal_id: int
    kind: Kind
    recipients: frozenset[str]  # those it has been queued for, sent or not


class Delivery(NamedTuple):
    """A message that one recipient has yet to get."""

    message_id: int
    alert_id: int | None  # None for a digest, as is the project
    channel: Channel
    recipient: str
    project: str | None
    kind: Kind | Literal["digest"]
    queued_at: datetime
    tries: int
    error: str


class Outbox(Tables):
    def raise_alert(self, goal_id: int, kind: Kind, reason: str, now: datetime) -> int:
        return self._write(
            "INSERT INTO alerts (goal_id, kind, raised_at, reason) VALUES (?, ?, ?, ?)",
            goal_id,
            kind,
            stamp(now),
            storable(reason),
        )

    def alerts(self, project: str) -> list[Alert]:
        """In the order they were raised, whatever the clock said."""
        rows = self._rows(
            "SELECT alerts.id, goal_id, kind, group_concat(recipient, char(10)) FROM alerts "
            "JOIN goals ON goals.id = goal_id LEFT JOIN messages ON alert_id = alerts.id "
            "LEFT JOIN deliveries ON message_id = messages.id "
            "WHERE project = ? GROUP BY alerts.id ORDER BY alerts.id",
            project,
        )
        return [
            Alert(alert_id, goal_id, kind, frozenset(names.split("\n") if names else ()))
            for alert_id, goal_id, kind, names in rows
        ]

    def queue_alert(
        self, alert_id: int, channel: Channel, recipients: Iterable[str], body: bytes, now: datetime
    ) -> None:
        self._queue(recipients, alert_id=alert_id, channel=channel, body=body, queued_at=stamp(now))

    def queue_digest(self, period: str, recipient: str, body: bytes, now: datetime) -> None:
        """It takes the place of any earlier digest that the recipient has yet to get."""
        with self.transaction():
            for earlier in self.unsent():
                if earlier.kind == "digest" and earlier.recipient == recipient:
                    self.withdraw(earlier)
            self._queue([recipient], digest=period, channel="mail", body=body, queued_at=stamp(now))

    def digest_recipients(self, period: str) -> set[str]:
        """Not those whose digest could not be sent: its news may be out of date by now."""
        rows = self._rows(
            "SELECT recipient FROM deliveries JOIN messages ON id = message_id "
            "WHERE alert_id IS NULL AND digest = ? AND error = ''",
            period,
        )
        return {recipient for (recipient,) in rows}

    def unsent(self) -> list[Delivery]:
        """In the order they were queued."""
        rows = self._rows(
            "SELECT message_id, alert_id, channel, recipient, project, kind, queued_at, tries, "
            "error FROM deliveries JOIN messages ON messages.id = message_id "
            "LEFT JOIN alerts ON alerts.id = alert_id LEFT JOIN goals ON goals.id = goal_id "
            "WHERE sent_at IS NULL ORDER BY message_id, deliveries.rowid"
        )
        return [
            Delivery._make((*head, kind or "digest", moment(queued_at), tries, error))
            for *head, kind, queued_at, tries, error in rows
        ]

    def body(self, message_id: int) -> bytes | None:
        """None once nobody is waiting for it."""
        body: bytes | None = self._value("SELECT body FROM messages WHERE id = ?", message_id)
        return body

    def note_sending(self, delivery: Delivery) -> None:
        self._settle(delivery, "UPDATE deliveries SET tries = tries + 1")

    def note_sent(self, delivery: Delivery, now: datetime) -> None:
        self._settle(delivery, "UPDATE deliveries SET error = '', sent_at = ?", stamp(now))

    def note_unsent(self, delivery: Delivery, error: str) -> None:
        self._settle(delivery, "UPDATE deliveries SET error = ?", storable(error))

    def withdraw(self, delivery: Delivery) -> None:
        self._settle(delivery, "DELETE FROM deliveries")

    def _queue(self, recipients: Iterable[str], **message: object) -> None:
        with self.transaction():
            message_id = self._db.table("messages").insert(message).last_pk
            self._db.table("deliveries").insert_all(
                {"message_id": message_id, "recipient": recipient} for recipient in recipients
            )

    def _settle(self, delivery: Delivery, statement: str, *parameters: object) -> None:
        with self.transaction():
            self._write(
                f"{statement} WHERE message_id = ? AND recipient = ? AND sent_at IS NULL",
                *parameters,
                delivery.message_id,
                delivery.recipient,
            )
            self._write(
                "UPDATE messages SET body = NULL WHERE id = ? AND NOT EXISTS "
                "(SELECT 1 FROM deliveries WHERE message_id = id AND sent_at IS NULL)",
                delivery.message_id,
            )
