"""The headline of each kind of alert, shared by mail and the webhook."""

import re
from collections.abc import Sequence

from miner._core.result import Analysis, Kind
from miner._core.target import written
from miner._core.wording import about, count, day, one_line, scope_name
from miner.reports.context import Report, Summary
from miner.reports.ordering import needs_attention, verdict_name

_NEWS: dict[Kind, str] = {
    "reached": "target reached",
    "lost": "target lost",
    "stale": "bug data has gone stale",
    "recovered": "collection has recovered",
    "surge": "surge in bugs",
}
EXPLANATIONS: dict[Kind, str] = {
    "reached": "You will hear again if the target is lost.",
    "lost": "An earlier alert said that this target was met. That no longer holds.",
    "stale": "There is no verdict until fresh data comes in. "
    "Run “miner check” on the server to find the cause.",
    "recovered": "Verdicts have resumed, on fresh data.",
    "surge": "You will not hear again of this surge.",
}
# For a project that could not be analysed at all. Mail filters find "stale" in both subjects.
SILENCE_HEADLINE = "No fresh verdict"
SILENCE_EXPLANATION = (
    "Until this is mended, you will not be told if the target is met or lost. Run “miner check” "
    "on the server to find the cause. You will hear again when verdicts resume."
)


def headline(kind: Kind) -> str:
    return "Verdicts have resumed" if kind == "recovered" else _NEWS[kind].capitalize()


def subject(kind: Kind, report: Report) -> str:
    analysis = report.analysis
    about_target = kind in ("reached", "lost")
    project = one_line(analysis.name, 80)
    if (about_target or kind == "surge") and analysis.scope:
        project += f", {one_line(scope_name(analysis.scope), 50)}"
    project = _defused(project) if kind == "reached" else _without_reached(project)
    target = f" ({written(analysis.target)})" if about_target and analysis.target else ""
    return f"{'[simulated] ' * report.simulated}{project}: {_news(kind, report)}{target}"


def silence_subject(row: Summary) -> str:
    return f"{_without_reached(one_line(row.name, 80))}: verdict has gone stale"


def surge_lines(analysis: Analysis) -> list[str]:
    """Say how large the surge is, and where its excess lies."""
    if not (surge := analysis.surge):
        return []
    return [
        f"{count(surge.bugs, 'bug')} came in the 7 days to "
        f"{day(surge.end, analysis.clock.timezone)}, where {_expected(surge.expected)} forecast.",
        *(
            f"{source.bugs:,} of them have the {source.kind} “{one_line(source.name, 80)}”, "
            f"where {_expected(source.usual)} expected."
            for source in surge.sources
        ),
        *["No component, label or version stands out."] * (not surge.sources),
    ]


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


def _news(kind: Kind, report: Report) -> str:
    if kind == "surge" and (surge := report.analysis.surge):
        return f"{_NEWS[kind]} ({surge.bugs:,} in 7 days)"
    if kind == "recovered" and report.previous and report.previous.state != "stale":
        return "verdict has recovered"  # it was the analysis that failed, and not the collection
    return _NEWS[kind]


def _expected(bugs: float) -> str:
    if bugs < 0.5:
        return "almost none were"
    return "about 1 was" if bugs < 1.5 else f"about {about(round(bugs))} were"


def _without_reached(name: str) -> str:
    """Break up "reached" in a project's name, since people filter their mail on that word."""
    return re.sub("(reach)e(d)", r"\1'\2", _defused(name), flags=re.IGNORECASE)


def _defused(name: str) -> str:
    """Break up "=?", which a mail header would decode into any text at all."""
    return name.replace("=?", "= ?")
