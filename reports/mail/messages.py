"""Mail messages: a text part, table-based HTML, and one inline PNG chart."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, make_msgid, parseaddr
from types import ModuleType
from typing import Literal, NamedTuple

from miner._core.result import Kind
from miner._core.wording import day
from miner.reports import ordering, release, summary
from miner.reports.checklist import checklist
from miner.reports.context import Report, Summary
from miner.reports.headline import headline
from miner.reports.links import page_url
from miner.reports.mail import subjects
from miner.reports.templating import render

_POLICY = SMTP.clone(cte_type="7bit")
_MOST_TRENDS = 6
_MOST_ROWS = 40
_SAME_NIGHT = timedelta(hours=6)
_LARGEST_HTML = 90_000  # bytes as sent: Gmail clips at about 102 KB
_SAMPLE = Summary("A sample project", None, "", trend=(9, 14, 12, 8, 9, 6, 4, 5, 2, 3, 1, 1))

logger = logging.getLogger(__name__)


class _Envelope(NamedTuple):
    subject: str
    sender: str
    recipients: Sequence[str]
    date: datetime


def alert(
    kind: Kind,
    report: Report,
    *,
    sender: str,
    recipients: Sequence[str],
    base_url: str | None = None,
) -> EmailMessage:
    analysis = report.analysis
    return _message(
        _Envelope(subjects.subject(kind, report), sender, recipients, report.generated_at),
        "alert",
        _picture(lambda png: png.weeks_picture(analysis)),
        kind=kind,
        report=report,
        news=subjects.headline(kind),
        headline=headline(analysis, report.generated_at),
        checklist=checklist(analysis),
        explanation=subjects.EXPLANATIONS[kind],
        link=page_url(base_url, analysis.name),
    )


def silence(
    row: Summary,
    now: datetime,
    *,
    sender: str,
    recipients: Sequence[str],
    base_url: str | None = None,
) -> EmailMessage:
    """Build the alert for a project that could not be analysed.

    It has no chart, because the idle daemon sends it and must stay light.
    """
    return _message(
        _Envelope(subjects.silence_subject(row), sender, recipients, now),
        "silence",
        None,
        row=row,
        headline=subjects.SILENCE_HEADLINE,
        explanation=subjects.SILENCE_EXPLANATION,
        last_verdict=summary.last_verdict(row),
        link=page_url(base_url),
    )


def digest(
    summaries: Iterable[Summary],
    now: datetime,
    *,
    period: Literal["nightly", "weekly"],
    sender: str,
    recipients: Sequence[str],
    base_url: str | None = None,
    timezone: str = "UTC",
) -> EmailMessage:
    rows = ordering.in_order(_less_tonights_alerts(row, now) for row in summaries)
    title = f"{period.capitalize()} digest, {day(now, timezone)}"
    envelope = _Envelope(subjects.digest_subject(title, rows), sender, recipients, now)
    picture = _picture(lambda png: png.trends_picture(rows[:_MOST_TRENDS] or [_SAMPLE]))
    shown = min(len(rows), _MOST_ROWS)
    while True:
        message = _message(
            envelope,
            "digest",
            picture,
            title=title,
            tally=subjects.tally(rows),
            rows=rows[:shown],
            others=len(rows) - shown,
            now=now,
            link=page_url(base_url),
            project_link=lambda row: page_url(base_url, row.name) if row.analyzed_at else "",
        )
        html = message.get_body(("html",))
        if shown <= 1 or html is None or len(html.as_bytes()) <= _LARGEST_HTML:
            return message
        shown //= 2


def trial(
    now: datetime, *, sender: str, recipients: Sequence[str], base_url: str | None = None
) -> EmailMessage:
    envelope = _Envelope("A trial message from reliability-miner", sender, recipients, now)
    picture = _picture(lambda png: png.trends_picture([_SAMPLE]))
    return _message(envelope, "trial", picture, link=page_url(base_url))


def _less_tonights_alerts(row: Summary, now: datetime) -> Summary:
    """Do not count tonight's alerts as unsent: they go out with the digest."""
    is_new = row.unsent_since is not None and now - row.unsent_since < _SAME_NIGHT
    return replace(row, unsent=0) if is_new else row


def _picture(draw: Callable[[ModuleType], bytes]) -> bytes | None:
    try:
        from miner.reports.charts import png

        return draw(png)
    except Exception as error:  # an alert must not be lost to its chart
        logger.warning("The mail goes without its chart, which could not be drawn: %s", error)
        return None


def _message(
    envelope: _Envelope, template: str, picture: bytes | None, **values: object
) -> EmailMessage:
    # Given no domain, make_msgid would ask DNS for this machine's name.
    domain = parseaddr(envelope.sender)[1].rpartition("@")[2]
    domain = domain if domain and domain.isascii() else "miner.invalid"
    message = EmailMessage(_POLICY)
    message["Subject"] = envelope.subject
    message["From"] = envelope.sender
    message["To"] = ", ".join(envelope.recipients) or "undisclosed-recipients:;"
    message["Date"] = format_datetime(envelope.date)
    message["Message-ID"] = make_msgid(domain=domain)
    message["Auto-Submitted"] = "auto-generated"  # keeps out-of-office replies away
    content_id = make_msgid("chart", "miner.invalid")
    values |= {"summary": summary, "ordering": ordering, "release": release}
    values["subject"] = envelope.subject
    message.set_content(render(f"mail/{template}.txt", **values), cte="quoted-printable")
    html = render(f"mail/{template}.html", chart=picture and f"cid:{content_id[1:-1]}", **values)
    message.add_alternative(html, subtype="html", cte="quoted-printable")
    if picture:
        *_, part = message.iter_parts()
        part.add_related(
            picture, "image", "png", cid=content_id, disposition="inline", filename="chart.png"
        )
    return message
