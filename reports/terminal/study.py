"""A study in the terminal."""

from collections.abc import Sequence

from miner._workbench.result import Judged, Study
from miner.reports import study_tables
from miner.reports.study_tables import TextTable
from miner.reports.terminal.output import say, show_table

DETAILED = 5


def show_study(study: Study, *, every_model: bool) -> None:
    """Print a study, with details of only the best few models unless `every_model`."""
    say(f"{study.name}: {study_tables.summary(study)}.", "bold")
    for finding in study.findings:
        say(finding)
    detailed = study.models if every_model else study.models[:DETAILED]
    for table in (study_tables.ranking(study), *study_tables.answers(study, detailed)):
        _show(table)
    _show(_parameters(study, detailed))
    if len(detailed) < len(study.models):
        say("For the other models, use --models, --json or --html.", "dim")
    if study.combinations:
        _show(study_tables.combinations(study))
    if notes := [*_remarks(study.models), *study.notes]:
        say()
        show_table((), [("Note:", note) for note in notes])


def _show(table: TextTable) -> None:
    if not table.rows:
        return
    say()
    say(table.title, "bold")
    show_table(table.headers, table.rows, right=range(table.words, len(table.headers)))
    if table.caption:
        say(table.caption, "dim")


def _parameters(study: Study, models: Sequence[Judged]) -> TextTable:
    rows = [
        ("" if line else judged.model.id, *row)
        for judged in models
        for line, row in enumerate(study_tables.parameters(judged))
    ]
    headers = ("Model", "Quantity", "Estimate", f"{study_tables.level(study)} interval")
    return TextTable("Parameters", headers, rows, words=2)


def _remarks(models: Sequence[Judged]) -> list[str]:
    """List the remarks, each once with the models that it concerns."""
    named: dict[str, list[str]] = {}
    for judged in models:
        if remark := study_tables.remarks(judged):
            named.setdefault(remark, []).append(judged.model.id)
    return [f"{', '.join(names)}: {remark}" for remark, names in named.items()]
