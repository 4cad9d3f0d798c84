"""`miner fit`: the classic growth models on one data set."""

from pathlib import Path
from typing import Any

import click

from miner._cli import failure_data
from miner._cli import options as common


def _probability(_context: object, _option: object, value: float | None) -> float | None:
    if value is not None and not 0 < value < 1:
        raise click.BadParameter("give a number between 0 and 1. Write 90% as 0.9.")
    return value


def _costs(_context: object, _option: object, text: str | None) -> tuple[float, ...] | None:
    if text is None:
        return None
    costs = failure_data.numbers(text, ",")
    if len(costs) != 3 or costs[2] == 0:
        raise click.BadParameter("give three costs, the last above zero, like 100,1500,0.5.")
    return tuple(costs)


@click.command()
@click.argument("file", type=common.EXPORT)
@click.option("--models", metavar="A,B", callback=common.split_list, help="[default: all]")
@failure_data.time_options
@click.option(
    "--mission", type=float, metavar="T", callback=failure_data.positive,
    help="Give the chance of no failure in this long.",
)  # fmt: skip
@click.option(
    "--reliability", type=float, metavar="R", callback=_probability,
    help="Give the further testing until the mission has this chance.",
)  # fmt: skip
@click.option(
    "--intensity", type=float, metavar="RATE", callback=failure_data.positive,
    help="Give the further testing until this many failures per unit of time.",
)  # fmt: skip
@click.option(
    "--costs", metavar="BEFORE,AFTER,TESTING", callback=_costs,
    help="Give the cheapest release time, from the costs of a fix before release, of one after, "
    "and of testing for a unit of time.",
)  # fmt: skip
@click.option(
    "--confidence", type=float, metavar="P", default=0.9, show_default=True,
    callback=_probability, help="The level of the intervals.",
)  # fmt: skip
@click.option(
    "--rank-by", type=click.Choice(["aic", "bic", "ks", "mse", "prequential"]), default="aic",
    show_default=True, help="What orders the models.",
)  # fmt: skip
@click.option("--html", type=common.FILE, metavar="PATH", help="Write a page with the plots here.")
@common.json_option
@common.bug_options
@common.as_of_option
@common.clock_options
@common.timezone_option
@common.file_options
def fit(file: Path, html: Path | None, as_json: bool, rank_by: str, **options: Any) -> None:
    """Fit, rank and question the classic growth models.

    FILE holds failure times, times between failures or counts; or it is a tracker's export, whose
    bugs are timed in active days. Every time given or shown is in the data's unit.

    \b
    Examples:
      miner fit failures.csv --mission 3600 --reliability 0.9 --html fits.html
      miner fit casre.dat --severity 1,2 --range 20: --rank-by prequential
    """
    from miner._workbench.findings import data_warnings
    from miner._workbench.result import Questions
    from miner._workbench.study import study
    from miner.models.growth.catalogue import MODELS
    from miner.reports.html import study as page
    from miner.reports.json import dumps, study_json
    from miner.reports.terminal import study as terminal

    if options["reliability"] and not options["mission"]:
        raise click.UsageError("--reliability needs --mission, the time to run without failure.")
    if html:
        common.refuse_to_overwrite(html, file)
    questions = Questions(*(options[name] for name in Questions._fields))
    data = failure_data.load(file, options)
    as_filed = not (options["span"] or options["idle"])
    data = data.changed(data.failures, *data_warnings(data, numbered_as_filed=as_filed))
    result = study(data, options["models"] or list(MODELS), questions, rank_by)
    if html:
        from miner.reports.html.site import write_page

        write_page(html, page.study_page(result))
    if as_json:
        click.echo(dumps(study_json(result)))
    else:
        terminal.show_study(result, every_model=bool(options["models"]))
    if html:
        click.echo(f"Plots: {click.format_filename(html)}", err=True)
