"""Alerts and digests, as the outbox keeps them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from miner._alerts.due import Due
from miner._alerts.smtp import sealed
from miner._settings.schema import Settings
from miner._store import Store
from miner._store.outbox import WEBHOOK, Channel
from miner.reports.context import Report, Summary
from miner.reports.mail import chat, messages


class Draft(NamedTuple):
    channel: Channel
    recipients: Sequence[str]
    body: bytes


def draft_alert(settings: Settings, due: Due, report: Report) -> list[Draft]:
    drafts, base_url = [], settings.reports.base_url
    people = [name for name in due.recipients if name != WEBHOOK]
    if people and settings.mail:
        message = messages.alert(
            due.kind, report, sender=settings.mail.sender, recipients=people, base_url=base_url
        )
        drafts.append(Draft("mail", people, sealed(message)))
    if WEBHOOK in due.recipients:
        body = chat.alert(due.kind, report, base_url=base_url)
        drafts.append(Draft("webhook", [WEBHOOK], body))
    return drafts


def queue_digests(
    store: Store, settings: Settings, summaries: Callable[[], Sequence[Summary]], now: datetime
) -> None:
    """Queue one digest for each recipient, on the first night of each day or week."""
    if not settings.mail or settings.mail.digest == "off":
        return
    zone = settings.schedule.timezone
    form = "%Y-%m-%d" if settings.mail.digest == "nightly" else "%G-W%V"
    period = now.astimezone(ZoneInfo(zone)).strftime(form)
    rows = defaultdict(list)
    for project, summary in zip(settings.projects, summaries(), strict=True):
        for recipient in project.notify:
            rows[recipient].append(summary)
    for recipient in sorted(rows.keys() - store.digest_recipients(period)):
        message = messages.digest(
            rows[recipient],
            now,
            period=settings.mail.digest,
            sender=settings.mail.sender,
            recipients=[recipient],
            base_url=settings.reports.base_url,
            timezone=zone,
        )
        store.queue_digest(period, recipient, sealed(message), now)
