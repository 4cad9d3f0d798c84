"""What `fit` and `demonstrate` share: the options that choose failure data, and its loading."""

import math
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from miner._cli import options as common

if TYPE_CHECKING:
    from miner._workbench.data_sets import DataSet

_FOR_EXPORTS = (
    "as_of", "release", "component", "bug_labels", "count_all",
    "clock", "hours", "holidays", "usage_file",
)  # fmt: skip


def numbers(text: str, separator: str) -> list[float]:
    """Split text into finite numbers of zero or more, or return none."""
    try:
        values = [float(part) for part in text.split(separator)]
    except ValueError:
        return []
    return values if all(0 <= value < math.inf for value in values) else []


def positive(_context: object, _option: object, value: float | None) -> float | None:
    if value is not None and not 1e-100 < value < 1e100:
        raise click.BadParameter("give a finite number above zero, in the data's unit of time.")
    return value


def _idle(_context: object, _option: object, texts: tuple[str, ...]) -> tuple[object, ...]:
    spans = [numbers(text, ":") for text in texts]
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


_TIME_OPTIONS = (
    click.option(
        "--end", type=float, metavar="T", callback=positive,
        help="When observation ended, if later than the last record.",
    ),
    click.option(
        "--range", "span", metavar="FIRST:LAST", callback=_range,
        help="Only these failures, or these intervals of counts. Either number may be left out.",
    ),
    click.option(
        "--idle", metavar="FROM:TO", multiple=True, callback=_idle,
        help="Cut out a time when nobody was testing. Repeatable.",
    ),
)  # fmt: skip


def time_options(command: common.Command) -> common.Command:
    for option in reversed(_TIME_OPTIONS):
        command = option(command)
    return command


def load(file: Path, options: common.Options) -> "DataSet":
    """Read a failure log or an export, as the options narrow it."""
    from miner._workbench import data_sets

    rules = common.rules_from(options)
    as_of = common.as_of_from(options["as_of"], rules.timezone)
    if as_of and as_of > datetime.now(UTC):
        raise click.UsageError("--as-of is in the future, and silence to come is no evidence.")
    return narrowed(data_sets.load(file, rules, common.read_options_from(options), as_of), options)


def narrowed(data: "DataSet", options: common.Options) -> "DataSet":
    """Apply --end, --idle and --range."""
    from miner._workbench import data_sets

    if not data.is_export and (unused := [name for name in _FOR_EXPORTS if options[name]]):
        flag = f"--{unused[0].replace('_', '-')}"
        raise click.UsageError(f"{flag} is for a tracker's export, and this is a failure log.")
    if options["end"] and options["span"] and options["span"][1]:
        raise click.UsageError("--range ends at its last number. Drop that number, or --end.")
    if options["end"]:
        data = data_sets.ending_at(data, options["end"])
    if options["idle"]:
        data = data_sets.less_idle(data, options["idle"])
    return data_sets.within(data, *options["span"]) if options["span"] else data
