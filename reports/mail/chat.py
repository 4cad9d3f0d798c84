"""Alerts as the JSON of a Slack incoming webhook."""

import json
from html import escape

from miner._core.result import Kind
from miner._core.wording import one_line
from miner.reports import summary
from miner.reports.context import Report, Summary
from miner.reports.links import page_url
from miner.reports.mail import subjects


def alert(kind: Kind, report: Report, *, base_url: str | None = None) -> bytes:
    facts = (*summary.key_facts(report), *summary.further_facts(report))
    lines = (
        subjects.subject(kind, report),
        report.analysis.verdict.reason,
        *map(str, summary.notices(Summary.of(report), report.generated_at)),
        *(f"{fact.label}: {fact}" for fact in facts),
    )
    return _payload(*lines, page_url(base_url, report.analysis.name))


def trial() -> bytes:
    return _payload("A trial message from reliability-miner. Alerts will arrive here.")


def _payload(*lines: str) -> bytes:
    # Slack reads <...> as a link or a mention, and decodes only these three entities.
    text = "\n".join(escape(one_line(line), quote=False) for line in lines if line)
    return json.dumps({"text": text, "mrkdwn": False, "unfurl_links": False}).encode()
