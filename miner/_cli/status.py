from pathlib import Path

import click

from miner._cli.gate import FALLS_SHORT
from miner._cli.options import config_option, json_option


@click.command(
    epilog="""\b
Examples:
  miner status
  miner status widgets --require reached && ./release.sh
"""
)
@click.argument("names", nargs=-1, metavar="[PROJECT]...")
@config_option
@json_option
@click.option(
    "--require",
    type=click.Choice(["reached"]),
    help="Exit 3 unless every project shown has reached its target, on fresh data.",
)
def status(names: tuple[str, ...], config: Path | None, as_json: bool, require: str | None) -> None:
    """Show each project's verdict, last collection and unsent mail, and any fault."""
    from datetime import UTC, datetime

    from miner._alerts.delivery import unsent_problems
    from miner._service.status import look_up
    from miner._settings.loading import load
    from miner.reports.json import dumps
    from miner.reports.terminal import output

    now = datetime.now(UTC)
    found = look_up(load(config), names, now)
    if as_json:
        click.echo(dumps(found.as_json()))
    else:
        if found.service_error:
            output.say(found.service_error, "bold red")
            output.say()
        summaries = [status.summary for status in found.statuses]
        output.show_status(summaries, now, unsent_digests=len(found.digests))
        for problem in unsent_problems(found.digests):
            output.say(problem)
        if found.reports_error:
            output.say(f"The reports are out of date: {found.reports_error}", "yellow")
    if require and (shortfall := found.shortfall()):
        click.echo(shortfall, err=True)
        raise click.exceptions.Exit(FALLS_SHORT)
