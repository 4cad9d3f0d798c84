"""`miner seeding`: Mills' estimates."""

import click

from miner._cli.options import json_option

EXAMPLES = """\b
Examples:
  miner seeding --seeded 20 --found 50 --recovered 10
  miner seeding --first 25 --second 30 --both 15
"""
MOST_FAULTS = 100_000
SOME, ANY = click.IntRange(1, MOST_FAULTS), click.IntRange(0, MOST_FAULTS)


@click.command(epilog=EXAMPLES)
@click.option("--seeded", type=SOME, metavar="N", help="Faults put in on purpose.")
@click.option("--found", type=ANY, metavar="N", help="Faults then found, seeded ones included.")
@click.option("--recovered", type=ANY, metavar="N", help="How many of those were seeded.")
@click.option("--first", type=SOME, metavar="N", help="Or: faults that one team found.")
@click.option("--second", type=SOME, metavar="N", help="Faults that another team found.")
@click.option("--both", type=ANY, metavar="N", help="Faults that both teams found.")
@click.option(
    "--confidence",
    type=float,
    metavar="P",
    default=0.9,
    show_default=True,
    help="The level of the exact interval.",
)
@json_option
def seeding(confidence: float, as_json: bool, **counts: int | None) -> None:
    """Estimate total faults from seeded faults or two teams."""
    from miner._workbench.seeding import estimate_faults
    from miner.reports.json import dumps, seeding_json
    from miner.reports.terminal.seeding import seeding_text

    estimate = estimate_faults({k: n for k, n in counts.items() if n is not None}, confidence)
    click.echo(dumps(seeding_json(estimate)) if as_json else seeding_text(estimate))
