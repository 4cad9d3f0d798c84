"""`miner compare`: the growth models over many data sets."""

import sys
from pathlib import Path
from typing import Any

import click

from miner._cli import options as common


@click.command()
@click.argument("files", nargs=-1, required=True, type=common.EXPORT, metavar="FILE...")
@click.option("--models", metavar="A,B", callback=common.split_list, help="[default: all]")
@click.option("--split", is_flag=True, help="Cut each file at its change points.")
@common.json_option
@common.bug_options
@common.clock_options
@common.timezone_option
@common.file_options
def compare(files: tuple[Path, ...], split: bool, as_json: bool, **options: Any) -> None:
    """Rank the growth models over many data sets.

    This is Maevsky's verification, with out-of-sample error added. Each FILE is a failure log or
    a tracker's export.

    \b
    Example:
      miner compare logs/*.csv --split
    """
    from miner._core.wording import one_line
    from miner._workbench import comparison, data_sets
    from miner.models.growth.catalogue import MODELS
    from miner.reports.json import comparison_json, dumps
    from miner.reports.terminal.comparison import show_comparison

    rules, reading = common.rules_from(options), common.read_options_from(options)
    loaded = [data_sets.load(file, rules, reading) for file in dict.fromkeys(files)]
    hidden = not sys.stderr.isatty()
    with click.progressbar(loaded, label="Fitting", file=sys.stderr, hidden=hidden) as progress:
        result = comparison.compare(progress, options["models"] or list(MODELS), split=split)
    for note in result.notes:
        click.echo(f"Note: {one_line(note)}", err=True)
    if as_json:
        click.echo(dumps(comparison_json(result)))
    else:
        show_comparison(result)
