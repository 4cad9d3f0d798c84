"""`miner demonstrate`: Musa's reliability demonstration chart."""

from pathlib import Path
from typing import Any

import click

from miner._cli import failure_data
from miner._cli import options as common


def _risk(_context: object, _option: object, value: float) -> float:
    if not 1e-9 <= value < 0.5:
        raise click.BadParameter("give a number above 0 and below 0.5. Write 10% as 0.1.")
    return value


def _ratio(_context: object, _option: object, value: float) -> float:
    if not 1.001 <= value <= 1000:
        raise click.BadParameter("give a number above 1 and up to 1000. The usual one is 2.")
    return value


@click.command()
@click.argument("file", type=common.EXPORT, required=False)
@click.option(
    "--mttf", type=float, metavar="T", required=True, callback=failure_data.positive,
    help="The mean time to failure to demonstrate, in the data's unit of time.",
)  # fmt: skip
@click.option(
    "--ratio", type=float, metavar="R", default=2.0, show_default=True, callback=_ratio,
    help="The discrimination ratio: an MTTF this many times shorter should be rejected.",
)  # fmt: skip
@click.option(
    "--consumer-risk", type=float, metavar="P", default=0.1, show_default=True, callback=_risk,
    help="The chance of accepting that shorter MTTF.",
)  # fmt: skip
@click.option(
    "--supplier-risk", type=float, metavar="P", default=0.1, show_default=True, callback=_risk,
    help="The chance of rejecting an MTTF that meets the target.",
)  # fmt: skip
@failure_data.time_options
@click.option("--html", type=common.FILE, metavar="PATH", help="Write a page with the chart here.")
@common.json_option
@common.bug_options
@common.as_of_option
@common.clock_options
@common.timezone_option
@common.file_options
def demonstrate(file: Path | None, html: Path | None, as_json: bool, **options: Any) -> None:
    """Accept or reject a target MTTF, on Musa's chart.

    FILE holds the failures of a test in which no fault was fixed, in any form that `miner fit`
    reads. If nothing failed, leave it out and give --end.

    \b
    Examples:
      miner demonstrate failures.csv --mttf 500 --end 2400 --html chart.html
      miner demonstrate --mttf 500 --end 800
    """
    from miner._files.context import EmptyFileError
    from miner._workbench import data_sets, demonstration
    from miner.models.diagnostics.demonstration import Plan
    from miner.reports.demonstration import demonstration_json
    from miner.reports.html.demonstration import demonstration_page
    from miner.reports.html.site import write_page
    from miner.reports.json import dumps
    from miner.reports.terminal.demonstration import show_demonstration

    if not (file or options["end"]):
        raise click.UsageError("give a FILE of failures, or if there were none, --end.")
    if html and file:
        common.refuse_to_overwrite(html, file)
    try:
        data = failure_data.load(file, options) if file else None
    except EmptyFileError:
        if not options["end"]:
            raise
        data = None
    if data is None:
        data = failure_data.narrowed(data_sets.without_failures(file, options["end"]), options)
    plan = Plan(options["ratio"], options["consumer_risk"], options["supplier_risk"])
    result = demonstration.demonstrate(data, options["mttf"], plan)
    if html:
        write_page(html, demonstration_page(result))
    if as_json:
        click.echo(dumps(demonstration_json(result)))
    else:
        show_demonstration(result)
    if html:
        click.echo(f"Chart: {click.format_filename(html)}", err=True)
