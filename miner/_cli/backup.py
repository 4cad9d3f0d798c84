from pathlib import Path

import click

from miner._cli.options import FILE, config_option

EXAMPLES = """\b
Examples:
  sudo miner backup /var/backups/miner.db
  sudo miner backup --restore /var/backups/miner.db
"""


@click.command(epilog=EXAMPLES)
@click.argument("path", type=FILE)
@config_option
@click.option("--db", type=FILE, metavar="PATH", help="A database, such as `miner backfill` made.")
@click.option("--restore", is_flag=True, help="Replace the database with the backup at PATH.")
def backup(path: Path, config: Path | None, db: Path | None, restore: bool) -> None:
    """Copy the database to PATH, even while the service runs.

    The copy is checked for damage, and only you can read it. It may replace an earlier backup,
    but no other file. A restore keeps the database that it replaces.
    """
    from miner._settings.loading import load_for_database
    from miner._store import backup as backups

    database = db or load_for_database(config).storage.database
    if restore:
        kept = backups.restore(path, database)
        click.echo(f"Restored {database}." + (f" The one it replaced is {kept}." if kept else ""))
    else:
        backups.back_up(database, path)
        click.echo(f"Copied {database} to {path}.")
