from __future__ import annotations

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from miner._cli import gate
from miner._cli import options as common

if TYPE_CHECKING:
    from miner._core.result import Analysis


@click.command()
@click.argument("file", type=common.EXPORT)
@common.project_options
@common.rule_options
@common.as_of_option
@common.releases_option
@common.file_options
@click.option("--html", type=common.FILE, metavar="PATH", help="Write the report here.")
@gate.markdown_option
@gate.require_option
@common.json_option
def analyze(file: Path, html: Path | None, as_json: bool, **options: Any) -> None:
    """Give the verdict on an exported file of issues.

    FILE may be CSV, JSON, xlsx or XML from most trackers, or a plain list of dates.

    \b
    Examples:
      miner analyze export.csv --target "5 bugs per 28 days" --html report.html
      miner analyze export.csv --target "0 open blocker bugs" --require reached
    """
    from miner.reports.context import Report
    from miner.reports.json import analysis_json, dumps

    for output_path in filter(None, (html, options["markdown"])):
        common.refuse_to_overwrite(output_path, file)
    now = datetime.now(UTC)
    with gate.summarising_failure(options["markdown"]):
        analysis = common.analysis_from(file, options, now=now)
        if options["require"]:
            analysis = _for_gate(analysis, file, options, now)
        report, json_text = Report(analysis, now, source=file.name), dumps(analysis_json(analysis))
        if html:
            from miner.reports.html import pages, site

            site.write_page(html, pages.project_page(report, json_text))
    if as_json:
        click.echo(json_text)
    else:
        from miner.reports.terminal import output

        output.show_analysis(report)
    if html:
        click.echo(f"Report: {click.format_filename(html)}", err=True)
    gate.conclude(report, options["require"], options["markdown"])


def _for_gate(analysis: Analysis, file: Path, options: common.Options, now: datetime) -> Analysis:
    from miner._service.gate import file_saved_at, for_gate
    from miner._settings.loading import load
    from miner._settings.schema import Settings

    has_settings = options["config"] or options["project"]
    settings = load(options["config"]) if has_settings else Settings.model_validate({})
    return for_gate(
        analysis,
        now=now,
        as_of=common.as_of_from(options["as_of"], analysis.clock.timezone),
        saved_at=file_saved_at(file),
        stale_after=settings.schedule.stale_after,
    )
