"""Alerts, the messages that carry them, and who has been sent what."""

from collections.abc import Iterable
from datetime import datetime
from typing import Final, Literal, NamedTuple

from miner._core.result import Kind
from miner._store.columns import moment, stamp, storable
from miner._store.database import Tables

Channel = Literal["mail", "webhook", "chat"]

# Their addresses are secrets, so the channel's name stands for them among the recipients.
WEBHOOK: Final = "webhook"
CHAT: Final = "chat"


class Alert(NamedTuple):
    id: int
    goal_id: int
    kind: Kind
    recipients: frozenset[str]  # those it has been queued for, sent or not
    raised_at: datetime | None = None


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


class RefitAttempts(NamedTuple):
    """The refits of a project that were begun since the last one that settled its alerts."""

    since: datetime
    cut_short: int  # how many of the latest, in a row, have not ended even in an error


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
        """List a project's alerts in the order they were raised, whatever the clock said."""
        rows = self._rows(
            "SELECT alerts.id, goal_id, kind, group_concat(recipient, char(10)), raised_at "
            "FROM alerts JOIN goals ON goals.id = goal_id "
            "LEFT JOIN messages ON alert_id = alerts.id "
            "LEFT JOIN deliveries ON message_id = messages.id "
            "WHERE project = ? GROUP BY alerts.id ORDER BY alerts.id",
            project,
        )
        return [
            Alert(
                alert_id, goal_id, kind, frozenset(names.split("\n") if names else ()), moment(at)
            )
            for alert_id, goal_id, kind, names, at in rows
        ]

    def note_refits_begun(self, projects: Iterable[str], now: datetime) -> None:
        with self.transaction():
            for project in projects:
                self._write(
                    "INSERT INTO refit_attempts VALUES (?, ?, 1) ON CONFLICT (project) "
                    "DO UPDATE SET tries = tries + 1, since = min(since, excluded.since)",
                    project,
                    stamp(now),
                )

    def note_refit_failed(self, project: str) -> None:
        self._write("UPDATE refit_attempts SET tries = 0 WHERE project = ?", project)

    def note_refit_done(self, project: str) -> None:
        self._write("DELETE FROM refit_attempts WHERE project = ?", project)

    def refit_attempts(self) -> dict[str, RefitAttempts]:
        rows = self._rows("SELECT project, since, tries FROM refit_attempts")
        return {name: RefitAttempts(datetime.fromisoformat(at), tries) for name, at, tries in rows}

    def queue_alert(
        self, alert_id: int, channel: Channel, recipients: Iterable[str], body: bytes, now: datetime
    ) -> None:
        self._queue(recipients, alert_id=alert_id, channel=channel, body=body, queued_at=stamp(now))

    def queue_digest(self, period: str, recipient: str, body: bytes, now: datetime) -> None:
        """Queue a digest in place of any earlier one that the recipient has yet to get."""
        with self.transaction():
            for earlier in self.unsent():
                if earlier.kind == "digest" and earlier.recipient == recipient:
                    self.withdraw(earlier)
            self._queue([recipient], digest=period, channel="mail", body=body, queued_at=stamp(now))

    def digest_recipients(self, period: str) -> set[str]:
        """List who has this period's digest. One that failed to go is out of date by now."""
        rows = self._rows(
            "SELECT recipient FROM deliveries JOIN messages ON id = message_id "
            "WHERE alert_id IS NULL AND digest = ? AND error = ''",
            period,
        )
        return {recipient for (recipient,) in rows}

    def unsent(self) -> list[Delivery]:
        """List the waiting deliveries in the order they were queued."""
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
        """Give a message's body, or None once nobody is waiting for it."""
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
