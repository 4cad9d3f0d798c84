from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from miner._cli import options as common
from miner._core.errors import InputError, MinerError

if TYPE_CHECKING:
    from miner._service.export import Stored
    from miner._settings.schema import Settings
    from miner._store import Store

TABLES = ("issues", "intervals", "verdicts")
EXAMPLES = """\b
Examples:
  miner export widgets > issues.csv
  miner export widgets --table intervals > intervals.csv
  miner export --db miner.db --out tables
"""


@click.command(epilog=EXAMPLES)
@click.argument("names", nargs=-1, metavar="[PROJECT]...")
@common.config_option
@click.option(
    "--db", type=common.FILE, metavar="PATH", help="A database, such as `miner backfill` made."
)
@click.option(
    "--table", type=click.Choice(TABLES), help="What to write.  [default: issues; all with --out]"
)
@click.option("--out", type=common.FOLDER, metavar="DIR", help="Write TABLE.csv files here.")
@common.clock_options
@common.timezone_option
def export(names: tuple[str, ...], table: str | None, out: Path | None, **options: Any) -> None:
    """Write stored issues, intervals or verdicts as CSV.

    It exports every project, unless some are named. The files are safe to open in a spreadsheet.
    """
    from miner._service.export import table_text
    from miner._settings.loading import load_for_database
    from miner._settings.schema import Settings
    from miner._store import Store
    from miner._store.owner import as_owner

    config = options["config"]
    is_bare = options["db"] and not config
    settings = Settings.model_validate({}) if is_bare else load_for_database(config)
    database = options["db"] or settings.storage.database
    with as_owner(database), Store.open(database, create=False) as store, store.snapshot():
        projects = list(_stored(store, settings, names, options))
    if len(projects) > 1:
        click.echo(
            f"The rows are of {len(projects)} projects. Name one to get a file that "
            "`miner analyze` or `miner fit` can take as one history.",
            err=True,
        )
    if out is None:
        click.echo(table_text(table or "issues", projects).encode(), nl=False)
        return
    for name in [table] if table else TABLES:
        _write(out / f"{name}.csv", table_text(name, projects))


def _stored(
    store: Store, settings: Settings, names: tuple[str, ...], options: dict[str, Any]
) -> Iterator[Stored]:
    from miner._files.side_files import with_side_files
    from miner._service.export import Stored
    from miner._settings.read_options import ReadOptions

    histories: dict[str, int | None] = dict(store.analyzed_projects())
    listed = {project.name: project for project in settings.projects}
    histories |= {name: store.find_history(listed[name].address.identity) for name in listed}
    if unknown := [name for name in names if name not in histories]:
        known = ", ".join(map(repr, histories)) or "none yet"
        raise InputError(f"no project is called {unknown[0]!r}. The projects are: {known}.")
    for name in names or listed or histories:
        if (history_id := histories[name]) is None:
            click.echo(f"Nothing is stored for {name!r} yet. Run `miner backfill`.", err=True)
            continue
        project = listed.get(name)
        rules = common.rules_from(options, project)
        history = with_side_files(
            store.history(history_id),
            project.read_options if project else ReadOptions(),
            project.releases_file if project else None,
            rules.clock.usage_file,
        )
        yield Stored(name, rules, history, store.nights(name))


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
    except OSError as error:
        raise MinerError(
            f"cannot write {path}: {error.strerror}. Check --out, and the free space."
        ) from error
    click.echo(f"Wrote {path}", err=True)
