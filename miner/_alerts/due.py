"""When an alert is due, and to whom.

A project has two threads of news. Its goal is reached, then lost, then reached again; its
collection goes stale, then recovers. Each thread alternates, and neither affects the other.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from miner._core.result import Kind, State
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._store.outbox import WEBHOOK, Alert


class Thread(NamedTuple):
    opening: Kind
    closing: Kind  # news only to those who heard the opening


VERDICT = Thread("reached", "lost")
FRESHNESS = Thread("stale", "recovered")


class Due(NamedTuple):
    kind: Kind
    alert_id: int | None  # None for a change; else a standing alert that some have yet to hear
    recipients: tuple[str, ...]


def audience(settings: Settings, project: Project) -> tuple[str, ...]:
    return (*project.notify, WEBHOOK) if settings.webhook else project.notify


def due_alerts(
    past: Sequence[Alert], goal_id: int, state: State, audience: Collection[str], *, patient: bool
) -> list[Due]:
    """The alerts that `state` calls for, given all of the project's past ones.

    `patient` says that a stale state is only a first collection that still has time to finish.
    """
    if state == "stale":
        return [] if patient else _due(FRESHNESS, past, audience, is_open=True)
    of_goal = [alert for alert in past if alert.goal_id == goal_id]
    return [
        *_due(FRESHNESS, past, audience, is_open=False),
        *_due(VERDICT, of_goal, audience, is_open=state == "reached"),
    ]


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
