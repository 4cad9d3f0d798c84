"""Options that several commands share, and what they mean."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from miner._core.errors import InputError

if TYPE_CHECKING:
    from miner._core.result import Analysis
    from miner._settings.projects import Project
    from miner._settings.read_options import ReadOptions
    from miner._settings.rules import Rules

Command = TypeVar("Command", bound=Callable[..., Any])
Options = Mapping[str, Any]

FILE = click.Path(dir_okay=False, path_type=Path)
EXPORT = click.Path(path_type=Path)  # the Google Code archive is a folder
FOLDER = click.Path(file_okay=False, path_type=Path)


def _together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def split_list(_context: object, _option: object, text: str | None) -> tuple[str, ...] | None:
    if text is None:
        return None
    return tuple(word for part in text.split(",") if (word := part.strip()))


# Click's check of a file's mode would hide our own error, which names the user and the cure.
_SETTINGS = click.Path(dir_okay=False, readable=False, path_type=Path)
config_option = click.option(
    "-c", "--config", type=_SETTINGS, metavar="PATH", help="The settings file."
)
project_options = _together(
    config_option,
    click.option("--project", metavar="NAME", help="Take the rules of this project's settings."),
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
as_of_option = click.option(
    "--as-of", metavar="DATE", help="End observation here: 2026-03-01, or 2026-03-01T17:00Z."
)
models_option = click.option(
    "--models", metavar="A,B", callback=split_list, help="The growth models to fit."
)
timezone_option = click.option(
    "--timezone",
    metavar="ZONE",
    help="The zone of working hours, of dates shown and of bare times in files.  [default: UTC]",
)

clock_options = _together(
    click.option(
        "--clock",
        type=click.Choice(["auto", "schedule", "usage", "calendar"]),
        help="How calendar time becomes active time.  [default: auto]",
    ),
    click.option(
        "--hours",
        metavar="WINDOW",
        multiple=True,
        help='Working hours for the schedule clock, like "Mon-Fri 09:00-17:00". Repeatable.',
    ),
    click.option("--holidays", metavar="COUNTRY", help="Public holidays off, like DE or US-CA."),
    click.option("--usage-file", type=FILE, metavar="PATH", help="Exposure by day: date,amount."),
)

bug_options = _together(
    click.option(
        "--release",
        metavar="NAME",
        help='Only bugs of this version, label or milestone; or "latest", for bugs since the '
        "latest release.",
    ),
    click.option("--severity", metavar="A,B", callback=split_list, help="Only these severities."),
    click.option("--component", metavar="A,B", callback=split_list, help="Only these components."),
    click.option(
        "--bug-labels",
        metavar="A,B",
        callback=split_list,
        help="The types or labels that mark a bug, replacing the default.",
    ),
    click.option(
        "--count-all/--no-count-all",
        default=None,
        help="Count every issue, or only those marked as bugs.",
    ),
    click.option(
        "--checked-until",
        metavar="DATE",
        help="You have checked that bugs did not move elsewhere before this date.",
    ),
)

rule_options = _together(
    click.option(
        "--target",
        metavar="TEXT",
        help='Like "5 bugs per 28 days", "mtbf 40 hours" or '
        '"0 open blocker bugs and 20 bugs after shipping".',
    ),
    click.option(
        "--confidence",
        type=float,
        metavar="P",
        help="How probable the target must be to count as reached.  [default: 0.9]",
    ),
    click.option(
        "--ship-date",
        metavar="DATE",
        help="The planned date.  [default: the tracker's for --release]",
    ),
    bug_options,
    models_option,
    clock_options,
    timezone_option,
)

file_options = _together(
    click.option(
        "--date-order",
        type=click.Choice(["day-first", "month-first", "year-first"]),
        help="How to read 03/04/2026, where the file does not show it.",
    ),
    click.option("--encoding", metavar="NAME", help="The file's encoding, like cp1252."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option(
        "--file-project", metavar="NAME", help="One project of an export that holds several."
    ),
    click.option(
        "--file-complete",
        is_flag=True,
        help="The export holds every bug up to the time it was saved.",
    ),
    click.option(
        "--column",
        metavar="ROLE=HEADER",
        multiple=True,
        help='The column for a role, like opened="Filed on". Repeatable.',
    ),
)
releases_option = click.option(
    "--releases-file", type=FILE, metavar="PATH", help="Release dates: name,date."
)


def rules_from(options: Options, base: Rules | None = None) -> Rules:
    """The rules that the flags give, over those of `base`."""
    from miner._settings.overrides import overridden
    from miner._settings.rules import Rules

    return overridden(base or Rules(), options)


def read_options_from(options: Options) -> ReadOptions:
    from miner._settings.overrides import validated
    from miner._settings.read_options import ReadOptions

    given = _given(options, "date_order", "timezone", "encoding", "sheet")
    given |= {
        "project": options.get("file_project"),
        "complete": bool(options.get("file_complete")),
    }
    return validated(ReadOptions, {**given, "columns": _columns(options.get("column") or ())})


def as_of_from(text: str | None, zone: str = "UTC") -> datetime | None:
    from miner._settings.overrides import end_moment

    return None if text is None else end_moment(text, zone)


def analysis_from(
    file: Path, options: Options, *, now: datetime, replay_all: bool = False
) -> Analysis:
    from miner._service.file_analysis import analyze_file

    project = _project(options["config"], options["project"])
    rules = rules_from(options, project.rules if project else None)
    return analyze_file(
        file,
        rules,
        _reading(options, project),
        now=now,
        as_of=as_of_from(options["as_of"], rules.timezone),
        releases_file=options["releases_file"] or (project.releases_file if project else None),
        replay_all=replay_all,
    )


def _project(config: Path | None, name: str | None) -> Project | None:
    if config is None and name is None:
        return None
    from miner._service.status import named_project
    from miner._settings.loading import load

    settings = load(config)
    if name is None and len(settings.projects) != 1:
        raise InputError(f"{config} does not have exactly one project. Name one with --project.")
    return settings.projects[0] if name is None else named_project(settings, name)


def _reading(options: Options, project: Project | None) -> ReadOptions:
    flags = read_options_from(options)
    given = {key: value for key, value in flags if value}
    return project.read_options.model_copy(update=given) if project else flags


def refuse_to_overwrite(output: Path, source: Path) -> None:
    if output.exists() and source.exists() and output.samefile(source):
        raise InputError(f"{output} is the file being read. Name another one to write.")


def _given(options: Options, *names: str) -> dict[str, Any]:
    return {name: options[name] for name in names if options.get(name) is not None}


def _columns(pairs: tuple[str, ...]) -> dict[str, str]:
    columns = {}
    for pair in pairs:
        role, _, header = pair.partition("=")
        if not header:
            raise InputError(f'cannot read --column {pair!r}. Write it like opened="Filed on".')
        columns[role.strip().lower()] = header
    return columns
