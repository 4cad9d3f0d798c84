from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from miner._cli import options as common


@click.command()
@click.argument("file", type=common.EXPORT)
@common.project_options
@common.rule_options
@common.as_of_option
@common.releases_option
@common.file_options
@click.option("--html", type=common.FILE, metavar="PATH", help="Write the report here.")
@common.json_option
def analyze(file: Path, html: Path | None, as_json: bool, **options: Any) -> None:
    """Give the verdict on an exported file of issues.

    FILE may be CSV, JSON, xlsx or XML from most trackers, or a plain list of dates.

    \b
    Example:
      miner analyze export.csv --target "5 bugs per 28 days" --html report.html
    """
    from miner.reports.context import Report
    from miner.reports.json import analysis_json, dumps

    if html:
        common.refuse_to_overwrite(html, file)
    now = datetime.now(UTC)
    analysis = common.analysis_from(file, options, now=now)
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
