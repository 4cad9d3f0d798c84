"""`--require` and `--markdown`, which make a command a step of a pipeline."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from miner._cli.options import FILE
from miner._core.errors import MinerError

if TYPE_CHECKING:
    from miner.reports.context import Report

FALLS_SHORT = 3

require_option = click.option(
    "--require",
    type=click.Choice(["reached"]),
    help="Exit 3 unless the target is reached, on fresh data.",
)
markdown_option = click.option(
    "--markdown", type=FILE, metavar="PATH", help="Write a summary for a CI job or a pull request."
)


@contextmanager
def summarising_failure(markdown: Path | None) -> Iterator[None]:
    """Write an error to the summary too, so that an earlier run's verdict does not stay there."""
    try:
        yield
    except MinerError as error:
        if markdown:
            from miner.reports.html import site
            from miner.reports.markdown import escape

            with suppress(MinerError):
                site.write_page(markdown, f"## No verdict\n\nminer failed: {escape(str(error))}\n")
        raise


def conclude(report: Report, require: str | None, markdown: Path | None) -> None:
    """Write the summary, and exit if the verdict falls short of what is required."""
    from miner._core.wording import one_line

    if markdown:
        from miner.reports.html import site
        from miner.reports.markdown import markdown_summary

        site.write_page(markdown, markdown_summary(report))
    verdict = report.analysis.verdict
    if require and verdict.state != require:
        click.echo(one_line(f"Not reached: {report.analysis.name}. {verdict.reason}"), err=True)
        raise click.exceptions.Exit(FALLS_SHORT)
