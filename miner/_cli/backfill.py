from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from miner._cli import gate
from miner._cli import options as flags

if TYPE_CHECKING:
    from miner._core.result import Analysis
    from miner._service.backfill import Backfill
    from miner._trackers.collection import Progress

EXAMPLES = """\b
Examples:
  miner backfill github:python/mypy --target "20 bugs per 28 days"
  miner backfill jira:https://issues.example.org/WID --token-env JIRA_TOKEN
  miner backfill widgets -c miner.toml
  miner backfill github:acme/widgets --target "5 bugs per 28 days" --require reached
"""
ISSUES_A_LINE = 1000
MOST_CHANGES = 8


@click.command(epilog=EXAMPLES)
@click.argument("source")
@flags.config_option
@click.option("--api-url", metavar="URL", help="The API of a server of your own.")
@click.option(
    "--token-env",
    metavar="NAME",
    help="The variable that holds the token.  [default: GITHUB_TOKEN for github.com, "
    "GITLAB_TOKEN for gitlab.com]",
)
@click.option("--db", type=flags.FILE, metavar="PATH", help="The database.  [default: miner.db]")
@click.option(
    "--out", type=flags.FOLDER, metavar="DIR", help="Where pages go.  [default: miner-report]"
)
@click.option("--prune", is_flag=True, help="Remove issues that have vanished, however many.")
@gate.markdown_option
@gate.require_option
@flags.json_option
@flags.as_of_option
@flags.rule_options
@flags.releases_option
@flags.file_options
def backfill(source: str, as_json: bool, prune: bool, **options: Any) -> None:
    """Collect a whole history, replay its past verdicts and write its report.

    SOURCE is github:OWNER/REPO, android:COMPONENT_ID, jira:URL/KEY, bugzilla:URL/PRODUCT,
    gitlab:GROUP/NAME, gitea:URL/OWNER/REPO, redmine:URL/PROJECT, file:PATH, a tracker's web
    address, or a project's name in the settings.

    It sends no mail. If it is interrupted, the same command carries on where it stopped.
    """
    from miner._core.errors import StoppedError
    from miner.reports.terminal import output

    if options["markdown"] and "://" not in source:
        flags.refuse_to_overwrite(options["markdown"], Path(source.removeprefix("file:")))
    with gate.summarising_failure(options["markdown"]):
        job = _job(source, options)
        try:
            with _progress(str(job.project.address)) as show:
                issues = job.collect(_now, show, prune=prune)
            click.echo(f"Issues stored: {issues:,}. Replaying the past...", err=True)
            analysed, page = job.replay(_now())
        except KeyboardInterrupt:
            raise StoppedError("stopped. Run the same command to carry on from here.") from None
    if as_json:
        click.echo(analysed.json_text)
    else:
        output.show_analysis(analysed.report)
        _show_changes(analysed.report.analysis)
    click.echo(f"Report: {page}", err=True)
    gate.conclude(analysed.report, options["require"], options["markdown"])


def _now() -> datetime:
    return datetime.now(UTC)


def _job(source: str, options: dict[str, Any]) -> Backfill:
    from miner._service.backfill import Backfill, find_project
    from miner._service.site_files import DEFAULT_OUT
    from miner._settings.overrides import overridden
    from miner._settings.schema import Storage

    settings, project = find_project(source, options["config"], options["api_url"])
    out, database = options["out"], options["db"]
    if database and database.resolve() != settings.storage.database.resolve():
        settings = settings.model_copy(update={"storage": Storage(database=database)})
        out = out or DEFAULT_OUT  # the site shows the settings' own database
    reading = flags.read_options_from(options | {"timezone": None})
    given = {key: value for key, value in reading if value}
    changes: dict[str, Any] = {"file": project.file.model_copy(update=given)}
    if options["releases_file"]:
        changes["releases_file"] = options["releases_file"]
    if options["token_env"]:
        changes |= {"token_env": options["token_env"], "token_file": None}
    project = overridden(project, options).model_copy(update=changes)
    as_of = flags.as_of_from(options["as_of"], project.timezone)
    return Backfill(settings, project, as_of, out, is_gate=bool(options["require"]))


@contextmanager
def _progress(source: str) -> Iterator[Callable[[Progress], None]]:
    """Show one live line in a terminal; elsewhere, a line for each thousand issues."""
    from rich.console import Console
    from rich.text import Text

    from miner._core.wording import day, one_line

    console, lines = Console(stderr=True), 0
    click.echo(one_line(f"Collecting {source}"), err=True)

    def show(progress: Progress) -> None:
        nonlocal lines
        reached = f", up to {day(progress.reached)}" if progress.reached else ""
        text = f"Issues read: {progress.issues:,}{reached}"
        live.update(Text(text))
        if not console.is_terminal and progress.issues >= lines * ISSUES_A_LINE:
            lines = progress.issues // ISSUES_A_LINE + 1
            click.echo(text, err=True)

    with console.status("Waiting for the first page") as live:
        yield show


def _show_changes(analysis: Analysis) -> None:
    from itertools import groupby

    from miner._core.wording import STATE_NAMES, day
    from miner.reports.terminal import output

    runs = groupby(analysis.record.nights, key=lambda night: night.state)
    changes = [next(nights) for _, nights in runs]
    if len(changes) < 2:
        return
    zone = analysis.clock.timezone
    output.say()
    output.show_table(
        ("From", "It would have said", "Bugs so far"),
        [
            (day(night.as_of, zone), STATE_NAMES[night.state], f"{night.bugs:,}")
            for night in changes[-MOST_CHANGES:]
        ],
        right=(0, 2),
    )
