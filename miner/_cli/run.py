from pathlib import Path

import click

from miner._cli.options import config_option
from miner._core.errors import MinerError, described

EXAMPLES = """\b
Examples:
  miner run -c /etc/miner/miner.toml
  miner run --once
"""


@click.command(epilog=EXAMPLES)
@config_option
@click.option("--once", is_flag=True, help="Collect, refit, report and mail once, then exit.")
def run(config: Path | None, once: bool) -> None:
    """Collect all day; refit, report and mail each night.

    SIGHUP reloads the settings, and SIGTERM stops within five seconds. With --once, the exit
    status is 0 only if every project was collected and refitted, and all mail was sent.
    """
    import logging

    from miner._service.daemon import run_daemon
    from miner._service.logs import start_logging, writes_to_the_journal
    from miner._service.once import run_once
    from miner._settings.loading import find

    start_logging()
    try:
        (run_once if once else run_daemon)(find(config).absolute())
    except MinerError as error:
        if not writes_to_the_journal():
            raise
        logging.getLogger("miner").error("%s", described(error))
        raise click.exceptions.Exit(error.exit_code) from None
