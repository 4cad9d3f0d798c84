"""Alerts for chat: the JSON of a Slack incoming webhook, and the other forms made from it.

The outbox keeps only that JSON, so a waiting post suits whichever address it is sent to in the end.
"""

import json
import re
from html import escape, unescape

from miner._core.result import Kind
from miner._core.wording import one_line
from miner.reports import summary
from miner.reports.context import Report, Summary
from miner.reports.headline import headline
from miner.reports.links import page_url
from miner.reports.mail import subjects

_LINK = re.compile(r"https?://\S+")
# Where Discord, Mattermost and their like would see a mention or a link with other text.
_MARKUP = re.compile(r"(?<=@)(?=[\w&!])|(?<=<)(?=\S)|(?<=\])(?=\()")
_NO_WIDTH = "\u200b"


def alert(kind: Kind, report: Report, *, base_url: str | None = None) -> bytes:
    analysis = report.analysis
    if kind == "surge":
        lines = subjects.surge_lines(analysis)
    else:
        lines = [
            analysis.verdict.reason,
            headline(analysis, report.generated_at) if kind != "stale" else "",
            *map(str, summary.report_notices(report)),
            *summary.sheet_lines(report),
        ]
    return _payload(subjects.subject(kind, report), *lines, page_url(base_url, analysis.name))


def silence(row: Summary, *, base_url: str | None = None) -> bytes:
    """Say that a project could not be analysed. Its own page is out of date, so link the index."""
    subject = subjects.silence_subject(row)
    return _payload(subject, row.reason, subjects.SILENCE_EXPLANATION, page_url(base_url))


def trial() -> bytes:
    return _payload("A trial message from reliability-miner. Alerts will arrive here.")


def teams_card(payload: bytes) -> bytes:
    """Add an Adaptive Card. The other keys stay, for a workflow that was written to read them."""
    title, lines, link = _parts(payload)
    # A TextBlock would read users' text as Markdown, and a TextRun does not.
    runs = [{"text": title, "weight": "bolder", "size": "medium"}, *({"text": x} for x in lines)]
    card = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "fallbackText": title,
        "body": [{"type": "RichTextBlock", "inlines": [{"type": "TextRun"} | run]} for run in runs],
        "actions": [{"type": "Action.OpenUrl", "title": "Open the report", "url": link}]
        * bool(link),
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    envelope = {"type": "message", "attachments": [attachment]}
    return json.dumps(json.loads(payload) | envelope).encode()


def plain_text(payload: bytes) -> tuple[str, str]:
    """Give a title and a text in which users' words can neither call on anyone nor hide a link."""
    title, lines, link = _parts(payload)
    title, *lines = (_MARKUP.sub(_NO_WIDTH, line) for line in (title, *lines))
    return title, "\n".join(filter(None, (*lines, link)))


def _payload(*lines: str) -> bytes:
    # Slack reads <...> as a link or a mention, and decodes only these three entities.
    text = "\n".join(escape(one_line(line), quote=False) for line in lines if line)
    return json.dumps({"text": text, "mrkdwn": False, "unfurl_links": False}).encode()


def _parts(payload: bytes) -> tuple[str, list[str], str]:
    title, *lines = unescape(json.loads(payload)["text"]).split("\n")
    link = lines.pop() if lines and _LINK.fullmatch(lines[-1]) else ""
    return title, lines, link
