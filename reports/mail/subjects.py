"""The headline of each kind of alert, shared by mail and the webhook."""

import re
from collections.abc import Sequence

from miner._core.result import Kind
from miner._core.wording import count, one_line
from miner.reports.context import Report, Summary
from miner.reports.ordering import needs_attention, verdict_name

_NEWS: dict[Kind, str] = {
    "reached": "target reached",
    "lost": "target lost",
    "stale": "bug data has gone stale",
    "recovered": "collection has recovered",
}
EXPLANATIONS: dict[Kind, str] = {
    "reached": "You will hear again if the target is lost.",
    "lost": "An earlier alert said that this target was met. That no longer holds.",
    "stale": "There is no verdict until a collection completes. "
    "Run “miner check” on the server to find the cause.",
    "recovered": "The data is fresh again, and verdicts have resumed.",
}


def headline(kind: Kind) -> str:
    return _NEWS[kind].capitalize()


def subject(kind: Kind, report: Report) -> str:
    analysis = report.analysis
    about_target = kind in ("reached", "lost")
    project = one_line(analysis.name, 80)
    if about_target and analysis.scope:
        project += f", {one_line(analysis.scope, 50)}"
    project = _defused(project) if kind == "reached" else _without_reached(project)
    target = f" ({analysis.target})" if about_target and analysis.target else ""
    return f"{'[simulated] ' * report.simulated}{project}: {_NEWS[kind]}{target}"


def digest_subject(title: str, rows: Sequence[Summary]) -> str:
    if len(rows) != 1:
        return f"{title}: {tally(rows)}"
    verdict = "at target" if rows[0].state == "reached" else verdict_name(rows[0]).lower()
    return f"{title}: {_without_reached(one_line(rows[0].name, 80))}, {verdict}"


def tally(rows: Sequence[Summary]) -> str:
    urgent = sum(map(needs_attention, rows))
    met = sum(row.state == "reached" for row in rows)
    needs = f"{urgent or 'none'} {'need' if urgent > 1 else 'needs'} attention"
    return f"{count(len(rows), 'project')}, {needs}, {met or 'none'} at target"


def _without_reached(name: str) -> str:
    """People filter on that word, so a project's name must not bring it into another subject."""
    return re.sub("(reach)e(d)", r"\1'\2", _defused(name), flags=re.IGNORECASE)


def _defused(name: str) -> str:
    """In a header, "=?...?=" would be decoded into any text at all."""
    return name.replace("=?", "= ?")
