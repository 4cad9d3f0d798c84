import math
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from miner._cli import options as common

if TYPE_CHECKING:
    from miner._workbench.data_sets import DataSet

_FOR_EXPORTS = (
    "as_of", "release", "component", "bug_labels", "count_all",
    "clock", "hours", "holidays", "usage_file",
)  # fmt: skip


def _numbers(text: str, separator: str) -> list[float]:
    """Empty unless each is a finite number, zero or more."""
    try:
        values = [float(part) for part in text.split(separator)]
    except ValueError:
        return []
    return values if all(0 <= value < math.inf for value in values) else []


def _positive(_context: object, _option: object, value: float | None) -> float | None:
    if value is not None and not 1e-100 < value < 1e100:
        raise click.BadParameter("give a finite number above zero, in the data's unit of time.")
    return value


def _probability(_context: object, _option: object, value: float | None) -> float | None:
    if value is not None and not 0 < value < 1:
        raise click.BadParameter("give a number between 0 and 1. Write 90% as 0.9.")
    return value


def _costs(_context: object, _option: object, text: str | None) -> tuple[float, ...] | None:
    if text is None:
        return None
    costs = _numbers(text, ",")
    if len(costs) != 3 or costs[2] == 0:
        raise click.BadParameter("give three costs, the last above zero, like 100,1500,0.5.")
    return tuple(costs)


def _idle(_context: object, _option: object, texts: tuple[str, ...]) -> tuple[object, ...]:
    spans = [_numbers(text, ":") for text in texts]
    if not all(len(span) == 2 and span[0] < span[1] for span in spans):
        raise click.BadParameter("give two times, the earlier first, like 14952:24501.")
    return tuple(map(tuple, spans))


def _range(_context: object, _option: object, text: str | None) -> tuple[int | None, ...] | None:
    if text is None:
        return None
    ends = [end.strip() for end in text.split(":")]
    if len(ends) != 2 or not all(
        not end or (end.isdecimal() and 0 < float(end) < 1e15) for end in ends
    ):
        raise click.BadParameter("give numbers from 1, like 20:136, or 20: for all from the 20th.")
    return tuple(int(end) if end else None for end in ends)


@click.command()
@click.argument("file", type=common.EXPORT)
@click.option("--models", metavar="A,B", callback=common.split_list, help="[default: all]")
@click.option(
    "--end", type=float, metavar="T", callback=_positive,
    help="When observation ended, if later than the last record.",
)  # fmt: skip
@click.option(
    "--range", "span", metavar="FIRST:LAST", callback=_range,
    help="Only these failures, or these intervals of counts. Either number may be left out.",
)  # fmt: skip
@click.option(
    "--idle", metavar="FROM:TO", multiple=True, callback=_idle,
    help="Cut out a time when nobody was testing. Repeatable.",
)  # fmt: skip
@click.option(
    "--mission", type=float, metavar="T", callback=_positive,
    help="Give the chance of no failure in this long.",
)  # fmt: skip
@click.option(
    "--reliability", type=float, metavar="R", callback=_probability,
    help="Give the further testing until the mission has this chance.",
)  # fmt: skip
@click.option(
    "--intensity", type=float, metavar="RATE", callback=_positive,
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
    from miner._workbench.result import Questions
    from miner._workbench.study import study
    from miner.models.growth.catalogue import MODELS
    from miner.reports.html import study as page
    from miner.reports.json import dumps, study_json
    from miner.reports.terminal import study as terminal

    if options["reliability"] and not options["mission"]:
        raise click.UsageError("--reliability needs --mission, the time to run without failure.")
    if options["end"] and options["span"] and options["span"][1]:
        raise click.UsageError("--range ends at its last number. Drop that number, or --end.")
    if html:
        common.refuse_to_overwrite(html, file)
    questions = Questions(*(options[name] for name in Questions._fields))
    result = study(_data(file, options), options["models"] or list(MODELS), questions, rank_by)
    if html:
        from miner.reports.html.site import write_page

        write_page(html, page.study_page(result))
    if as_json:
        click.echo(dumps(study_json(result)))
    else:
        terminal.show_study(result, every_model=bool(options["models"]))
    if html:
        click.echo(f"Plots: {click.format_filename(html)}", err=True)


def _data(file: Path, options: common.Options) -> "DataSet":
    from miner._workbench import data_sets
    from miner._workbench.findings import data_warnings

    rules = common.rules_from(options)
    as_of = common.as_of_from(options["as_of"], rules.timezone)
    if as_of and as_of > datetime.now(UTC):
        raise click.UsageError("--as-of is in the future, and silence to come is no evidence.")
    data = data_sets.load(file, rules, common.read_options_from(options), as_of)
    if not data.is_export and (unused := [name for name in _FOR_EXPORTS if options[name]]):
        flag = f"--{unused[0].replace('_', '-')}"
        raise click.UsageError(f"{flag} is for a tracker's export, and this is a failure log.")
    if options["end"]:
        data = data_sets.ending_at(data, options["end"])
    if options["idle"]:
        data = data_sets.less_idle(data, options["idle"])
    if options["span"]:
        data = data_sets.within(data, *options["span"])
    as_filed = not (options["span"] or options["idle"])
    return data.changed(data.failures, *data_warnings(data, numbered_as_filed=as_filed))
