"""The command line: a thin layer, with one module for each command.

Command modules import the rest of the package inside their functions, so help stays quick.
"""

import os
from importlib import import_module

import click

from miner._core.errors import MinerError

COMMANDS = (
    "demo", "backfill", "analyze", "backtest", "init", "check", "run", "status", "serve",
    "export", "backup", "fit", "demonstrate", "compare", "seeding",
)  # fmt: skip

EXAMPLES = """\b
Examples:
  miner demo
  miner backfill github:python/mypy --target "20 bugs per 28 days"
  miner analyze jira-export.csv --target "5 bugs per 28 days" --html report.html
  miner fit failures.csv --mission 3600 --reliability 0.9
  miner init && miner check && miner run
"""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"miner._cli.{cmd_name}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except MinerError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(error.exit_code)


@click.group(
    cls=_Commands, epilog=EXAMPLES, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="reliability-miner", prog_name="miner")
def main() -> None:
    """Forecast a project's bugs, and say whether its reliability target is reached."""
    # The arrays are small: a pool of BLAS threads costs more than it gives.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
