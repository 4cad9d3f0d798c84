"""Results in the terminal: coloured and wrapped for a person, plain lines for a pipe."""

import sys
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime

from rich.console import Console
from rich.table import Table
from rich.text import Text

from miner._core.result import Analysis, ModelResult, State
from miner._core.wording import UNKNOWN, about, ago, count, one_line, percent, scope_name
from miner.reports import evidence, release, summary
from miner.reports.checklist import Checklist, checklist
from miner.reports.context import Report, Summary
from miner.reports.headline import headline
from miner.reports.ordering import in_order, verdict_name

Cell = str | Text
_STYLES: dict[State | None, str] = {
    "reached": "bold green",
    "approaching": "bold cyan",
    "not_converging": "bold yellow",
    "dormant": "bold yellow",
    "stale": "bold red",
}
_MARK_STYLES = {"met": "green", "unmet": "red", "unknown": "yellow"}
_STATUS = ("Project", "Verdict", "Chance", "Open", "Expected", "Analysed", "Collected", "Unsent")
_MOST_SENTENCES = 10
_MOST_BLOCKERS = 5
_ASCII = str.maketrans({"–": "-", "“": '"', "”": '"', "’": "'", "…": "..."})


def say(text: str = "", style: str = "") -> None:
    console = _console()
    console.print(_text(text, style), soft_wrap=not console.is_terminal)


def show_table(
    headers: Sequence[str], rows: Iterable[Sequence[Cell]], right: Collection[int] = ()
) -> None:
    """Print a table. `right` numbers the columns to align right, and `headers` may be empty."""
    heading = [[_text(header, "bold") for header in headers]] if headers else []
    lines = heading + [[_text(cell) for cell in row] for row in rows]
    widths = [max(cell.cell_len for cell in column) for column in zip(*lines, strict=True)]
    console = _console()
    if console.is_terminal and sum(widths) + 2 * len(widths) - 2 > console.width:
        console.print(_folded(lines, right))
        return
    for line in lines:
        for column, cell in enumerate(line):
            cell.align("right" if column in right else "left", widths[column])
        joined = Text("  ").join(line)
        joined.rstrip()
        console.print(joined, soft_wrap=True)


def show_analysis(report: Report) -> None:
    analysis = report.analysis
    say(analysis.verdict.reason, _STYLES.get(analysis.verdict.state, "bold"))
    say()
    say(headline(analysis, report.generated_at), "bold")
    _show_checklist(checklist(analysis))
    say()
    show_table((), [(_text(label, "dim"), value) for label, value in _facts(report)])
    _show_release(analysis)
    if analysis.models:
        say()
        headers = ("Model", "Fit", "Weight", "AIC", "Remaining")
        show_table(headers, _model_rows(analysis), right=(2, 3, 4))
    notes = [*map(str, summary.report_notices(report)), *analysis.notes]
    if notes:
        say()
        show_table((), [(_text("Note:", "dim"), note) for note in notes])


def show_status(summaries: Iterable[Summary], now: datetime, *, unsent_digests: int = 0) -> None:
    rows = in_order(summaries)
    if not rows:
        say("No projects yet. Add a [[project]] to the settings file.")
        return
    for row in rows[:_MOST_SENTENCES]:
        say(f"{row.name}: {row.reason}", _STYLES.get(row.state, "bold"))
    if len(rows) > _MOST_SENTENCES:
        say(f"Those are the most urgent of {len(rows):,} projects.", "dim")
    say()
    show_table(_STATUS, [_status_row(row, now) for row in rows], right=(2, 3, 7))
    problems = [f"{row.name}: {notice}" for row in rows for notice in summary.notices(row, now)]
    if unsent_digests:
        problems.append(f"{count(unsent_digests, 'digest')} unsent.")
    if problems:
        say()
    for problem in problems:
        say(problem, "yellow")


def _show_checklist(sheet: Checklist) -> None:
    if not sheet.checks:
        return
    say()
    rows: list[Sequence[Cell]] = [
        (_text(c.status, _MARK_STYLES[c.mark]), c.target, c.figure, *sheet.chances(c))
        for c in sheet.checks
    ]
    show_table(sheet.headers, rows, right=(3, 4))
    say(f"A chance of {sheet.required} is required. {sheet.footnote}", "dim")
    for check in sheet.checks:
        if check.why:
            say(f"{check.target}: {check.why}")


def _show_release(analysis: Analysis) -> None:
    bugs, others = release.blockers(analysis, _MOST_BLOCKERS)
    if bugs:
        say()
        rows = [(bug.rank, bug.age, one_line(f"{bug.key} {bug.title}", 90)) for bug in bugs]
        rows += [("", "", f"and {others:,} more")] if others else []
        show_table(("Severity", "Open for", "Bug"), rows)
    if analysis.shipping and analysis.shipping.slips:
        _show_entries(release.slip_table(analysis.shipping))
    if analysis.shipping and analysis.shipping.slip_note:
        say()
        say(analysis.shipping.slip_note)
    if analysis.earlier_releases:
        _show_entries(release.earlier_table(analysis))


def _show_entries(table: Sequence[Sequence[release.Entry]]) -> None:
    headers, *rows = ([str(entry) for entry in row] for row in table)
    say()
    show_table(headers, rows, right=range(1, len(headers)))


def _facts(report: Report) -> list[tuple[str, str]]:
    analysis = report.analysis
    facts = (*summary.key_facts(report), *summary.further_facts(report))
    project = ", ".join(filter(None, (analysis.name, scope_name(analysis.scope))))
    lines = [("Project", project), *((fact.label, str(fact)) for fact in facts)]
    if left_out := evidence.left_out(analysis):
        lines.append(("Left out", "; ".join(f"{why.lower()}: {n:,}" for why, n in left_out)))
    if analysis.record.scored:
        lines.append(("Track record", evidence.track_record(analysis.record)))
    return lines


def _model_rows(analysis: Analysis) -> list[tuple[str, ...]]:
    rows = [_model_row(model) for model in analysis.models]
    if analysis.level_weight is not None:
        rows.append(("recent averages", "", evidence.weight(analysis.level_weight), "", ""))
    return rows


def _model_row(model: ModelResult) -> tuple[str, ...]:
    return (
        model.id,
        model.status.replace("_", " "),
        evidence.weight(model.weight),
        evidence.score(model.aic),
        about(model.remaining.value) if model.remaining else UNKNOWN,
    )


def _status_row(row: Summary, now: datetime) -> tuple[Cell, ...]:
    return (
        one_line(row.name, 60),
        _text(verdict_name(row), _STYLES.get(row.state, "")),
        percent(row.probability),
        UNKNOWN if row.open_bugs is None else f"{row.open_bugs:,}",
        summary.likely_date(row),
        ago(row.analyzed_at, now) if row.analyzed_at else "never",
        summary.collected(row, now),
        str(row.unsent),
    )


def _folded(lines: list[list[Text]], right: Collection[int]) -> Table:
    table = Table.grid(padding=(0, 2, 0, 0))
    for column in range(len(lines[0])):
        table.add_column(justify="right" if column in right else "left", overflow="fold")
    for line in lines:
        table.add_row(*line)
    return table


def _text(cell: Cell, style: str = "") -> Text:
    if isinstance(cell, Text):
        return cell
    encoding = sys.stdout.encoding or "utf-8"
    line = one_line(cell)
    if not encoding.lower().startswith("utf"):
        line = line.translate(_ASCII).encode(encoding, "replace").decode(encoding)
    return Text(line, style)


def _console() -> Console:
    return Console(highlight=False, markup=False, emoji=False)
