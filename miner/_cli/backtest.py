from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from miner._cli import options as common


@click.command()
@click.argument("files", metavar="FILE...", type=common.EXPORT, nargs=-1, required=True)
@common.project_options
@common.rule_options
@common.as_of_option
@common.releases_option
@common.file_options
@common.json_option
def backtest(files: tuple[Path, ...], as_json: bool, **options: Any) -> None:
    """Score past forecasts and verdicts against what came.

    Each past date is analysed with no knowledge of what followed it. One file gets a row for
    each date, and several get a row each.

    \b
    Example:
      miner backtest export.csv --target "5 bugs per 28 days"
    """
    from miner.reports.json import backtest_json, dumps
    from miner.reports.terminal.backtest import show_backtest

    now = datetime.now(UTC)
    analyses = [common.analysis_from(file, options, now=now, replay_all=True) for file in files]
    if as_json:
        click.echo(dumps(backtest_json(analyses)))
    else:
        show_backtest(analyses)
