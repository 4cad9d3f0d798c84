"""Alerts and digests, as the outbox keeps them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from email.message import EmailMessage
from functools import partial
from typing import NamedTuple
from zoneinfo import ZoneInfo

from miner._alerts.due import Due
from miner._alerts.smtp import sealed
from miner._core.wording import day
from miner._settings.schema import Settings
from miner._store import Store
from miner._store.outbox import CHAT, WEBHOOK, Channel
from miner.reports.context import Report, Summary
from miner.reports.mail import chat, messages


class Draft(NamedTuple):
    channel: Channel
    recipients: Sequence[str]
    body: bytes


def draft_alert(settings: Settings, due: Due, report: Report) -> list[Draft]:
    """Write an alert for each channel that it is due on."""
    if due.kind == "stale" and report.analysis.verdict.state != "stale":  # see `state_to_tell`
        row, now = Summary.of(report), report.generated_at
        reason = (
            f"There is no fresh verdict, because the data ends on "
            f"{day(report.analysis.as_of, row.timezone)}. Export it again. If no bug has come "
            "since, set `file.complete = true`."
        )
        return draft_silence(settings, due, Summary(row.name, "stale", reason), now)
    return _drafts(
        settings,
        due,
        partial(messages.alert, due.kind, report),
        partial(chat.alert, due.kind, report),
    )


def draft_silence(settings: Settings, due: Due, row: Summary, now: datetime) -> list[Draft]:
    """Write the "stale" alert of a project that could not be analysed."""
    return _drafts(settings, due, partial(messages.silence, row, now), partial(chat.silence, row))


def queue_drafts(
    store: Store, due: Due, drafts: Sequence[Draft], goal_id: int, reason: str, now: datetime
) -> None:
    alert_id = due.alert_id or store.raise_alert(goal_id, due.kind, reason, now)
    for channel, recipients, body in drafts:
        store.queue_alert(alert_id, channel, recipients, body, now)


def _drafts(
    settings: Settings, due: Due, mail: Callable[..., EmailMessage], post: Callable[..., bytes]
) -> list[Draft]:
    drafts, base_url = [], settings.reports.base_url
    people = [name for name in due.recipients if name not in (WEBHOOK, CHAT)]
    if people and settings.mail:
        message = mail(sender=settings.mail.sender, recipients=people, base_url=base_url)
        drafts.append(Draft("mail", people, sealed(message)))
    for channel in (WEBHOOK, CHAT):
        if channel in due.recipients:
            drafts.append(Draft(channel, [channel], post(base_url=base_url)))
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
