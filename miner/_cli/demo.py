from datetime import UTC, datetime
from pathlib import Path

import click

from miner._cli import options as common


@click.command()
@click.option(
    "--out",
    type=common.FOLDER,
    metavar="DIR",
    default="miner-demo",
    show_default=True,
    help="Where pages, mail and the samples go.",
)
def demo(out: Path) -> None:
    """See the reports and the mail, with no network or settings.

    Three simulated trackers are collected, analysed and reported on: one at its target, a release
    on its way to a date, and one that is not improving. The alert that is due is written as an
    .eml file. Musa's real SYS1 data is fitted with every model.
    """
    click.echo("Analysing the samples...", err=True)
    from miner._service.demo.run import run_demo
    from miner.reports.terminal import output

    done = run_demo(out, datetime.now(UTC))
    for row in done.rows:
        output.say(f"{row.name}{' (simulated)' * row.simulated}", "bold")
        if row.headline:
            output.say(row.headline)
        output.say(f"{row.reason}\n")
    for mail in done.mails:
        click.echo(f"Mail:   {click.format_filename(mail)}")
    click.echo(f"Report: {click.format_filename(done.index)}")
