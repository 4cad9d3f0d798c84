"""When an alert is due, and to whom.

A project has two threads of alerts. Its target is reached, then lost, then reached again; its
verdict goes stale, then recovers. Each thread alternates, and neither affects the other. A surge
belongs to no thread: it is told once, and has no end to tell.
"""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from miner._core.result import Kind, State, Surge
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._store.outbox import CHAT, WEBHOOK, Alert
from miner.reports.context import Summary


class Thread(NamedTuple):
    opening: Kind
    closing: Kind  # news only to those who heard the opening


VERDICT = Thread("reached", "lost")
FRESHNESS = Thread("stale", "recovered")
OLDEST_DATA = timedelta(days=28)
OLDEST_SURGE = timedelta(days=14)  # an old export's last week is no news


class Due(NamedTuple):
    kind: Kind
    alert_id: int | None  # None for a change; else a standing alert that some have yet to hear
    recipients: tuple[str, ...]


def audience(settings: Settings, project: Project) -> tuple[str, ...]:
    """List who gets a project's alerts: mail addresses, and the names of other channels."""
    hooks = {WEBHOOK: settings.webhook, CHAT: settings.chat_of(project)}
    return (*project.notify, *(name for name, hook in hooks.items() if hook))


def state_to_tell(row: Summary, settings: Settings, project: Project) -> State:
    """Give a stored verdict's state, or "stale" if it was made on data that ended long before.

    An export that is saved anew each night, with nothing new in it, passes for a fresh one. A
    tracker's data only looks old if a clock is wrong, which must not hold back a lost target.
    """
    age = row.analyzed_at - row.as_of if row.analyzed_at and row.as_of else timedelta(0)
    is_old = project.address.kind == "file" and age > max(
        OLDEST_DATA, settings.schedule.stale_after
    )
    return "stale" if is_old or not row.state else row.state


def due_alerts(
    past: Sequence[Alert], goal_id: int, state: State, audience: Collection[str], *, patient: bool
) -> list[Due]:
    """List the alerts that `state` calls for, given all of the project's past ones.

    `patient` says that a stale state is only a first collection that still has time to finish.
    """
    if state == "stale":
        return [] if patient else _due(FRESHNESS, past, audience, is_open=True)
    of_goal = [alert for alert in past if alert.goal_id == goal_id]
    return [
        *_due(FRESHNESS, past, audience, is_open=False),
        *_due(VERDICT, of_goal, audience, is_open=state == "reached"),
    ]


def due_surge(
    past: Sequence[Alert], surge: Surge | None, audience: Collection[str], now: datetime
) -> list[Due]:
    """List the alert for `surge`, unless one was raised in the same run of busy weeks."""
    told = [alert.raised_at for alert in past if alert.kind == "surge" and alert.raised_at]
    if not surge or now - surge.end > OLDEST_SURGE:
        return []
    # An alert dated far ahead came from a wrong clock, and must not silence the months until then.
    if any(surge.since <= at <= now + OLDEST_SURGE for at in told):
        return []
    return [Due("surge", None, tuple(audience))]


def _due(
    thread: Thread, alerts: Sequence[Alert], audience: Collection[str], *, is_open: bool
) -> list[Due]:
    past = [alert for alert in alerts if alert.kind in thread]
    kind = thread.opening if is_open else thread.closing
    last_heard = {recipient: alert.kind for alert in past for recipient in alert.recipients}
    behind = tuple(name for name in audience if last_heard.get(name, thread.closing) != kind)
    if kind != (past[-1].kind if past else thread.closing):
        return [Due(kind, None, behind)]
    return [Due(kind, past[-1].id, behind)] if behind else []
