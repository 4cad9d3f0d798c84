"""The go or no-go sheet in Markdown, for a CI job's summary or a pull request."""

import re
from collections.abc import Iterable, Sequence
from urllib.parse import quote

from miner._core.wording import STATE_NAMES, one_line, scope_name
from miner.reports import release, summary
from miner.reports.checklist import checklist
from miner.reports.context import Report
from miner.reports.headline import headline

_MOST_BLOCKERS = 10
_MARKUP = re.compile(r"[\\`*_\[\]<>|~&$]|:(?=\S)(?<!\d:)|(?<=www)\.", re.IGNORECASE)
_REFERENCE = re.compile(r"[@#!](?=\S)")


def markdown_summary(report: Report) -> str:
    """Write the headline, the checklist, the facts, the open blockers and the notes."""
    analysis = report.analysis
    title = " · ".join(filter(None, (analysis.name, scope_name(analysis.scope))))
    facts = (*summary.key_facts(report), *summary.further_facts(report))
    blocks = (
        f"## {escape(title)}: {STATE_NAMES[analysis.verdict.state].lower()}",
        f"**{escape(headline(analysis, report.generated_at))}**",
        escape(analysis.verdict.reason),
        *(f"> **{escape(n.heading)}** {escape(n.text)}" for n in summary.report_notices(report)),
        _checklist(report),
        _items(f"**{escape(fact.label)}:** {escape(str(fact))}" for fact in facts),
        _blockers(report),
        _slips(report),
        _items(f"Note: {escape(note)}" for note in analysis.notes),
    )
    return "\n\n".join(filter(None, blocks)) + "\n"


def _checklist(report: Report) -> str:
    sheet = checklist(report.analysis)
    if not sheet.checks:
        return ""
    rows = []
    for check in sheet.checks:
        figure = ". ".join(filter(None, (check.figure, check.why)))
        rows.append((f"{check.symbol} {check.status}", check.target, figure, *sheet.chances(check)))
    required = f"A chance of {sheet.required} is required. {sheet.footnote}".rstrip()
    return f"{_table(sheet.headers, rows)}\n\n{required}"


def _blockers(report: Report) -> str:
    bugs, others = release.blockers(report.analysis, _MOST_BLOCKERS)
    if not bugs:
        return ""
    lines = []
    for bug in bugs:
        name = escape(f"{bug.key} {bug.title}")
        linked = f"[{name}]({quote(bug.link, safe=':/?=&%#+,;@')})" if bug.link else name
        lines.append(f"{bug.rank.capitalize()}: {linked}, open {bug.age}")
    lines += [f"And {others:,} more"] if others else []
    return f"### Open blocker and critical bugs\n\n{_items(lines)}"


def _slips(report: Report) -> str:
    shipping = report.analysis.shipping
    if shipping is None or not shipping.slips:
        return ""
    headers, *rows = release.slip_table(shipping)
    table = _table([cell.text for cell in headers], [map(str, row) for row in rows])
    return f"### If the date slips\n\n{table}\n\n{escape(shipping.slip_note)}".rstrip()


def _table(headers: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    lines = (headers, ["---"] * len(headers), *rows)
    return "\n".join(f"| {' | '.join(map(escape, line))} |" for line in lines)


def _items(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def escape(text: str) -> str:
    """Escape markup and links, and part @name and #12 with a word joiner so they notify nobody."""
    return _REFERENCE.sub(r"\g<0>&#8288;", _MARKUP.sub(r"\\\g<0>", one_line(text)))
