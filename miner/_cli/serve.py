from contextlib import suppress
from pathlib import Path

import click

from miner._cli.options import FOLDER, config_option
from miner._core.errors import InputError

EXAMPLES = """\b
Examples:
  miner serve
  miner serve miner-demo --port 9000
"""


@click.command(epilog=EXAMPLES)
@click.argument("directory", type=FOLDER, required=False)
@config_option
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    metavar="N",
    help="The port, or 0 for any free one.  [default: 8000]",
)
def serve(directory: Path | None, config: Path | None, port: int) -> None:
    """Serve the reports to a browser on this machine.

    DIRECTORY is by default that of the settings, or else miner-report. It listens on 127.0.0.1
    only: from another machine, use `ssh -L 8000:127.0.0.1:8000 HOST`.
    """
    from miner._service.serve import ReportServer

    directory = directory or _usual_directory(config)
    with ReportServer(directory, port) as server, suppress(KeyboardInterrupt):
        click.echo(f"Serving {click.format_filename(directory)} at {server.url} (Ctrl-C stops it)")
        server.serve_forever()


def _usual_directory(config: Path | None) -> Path:
    from miner._service.site_files import DEFAULT_OUT
    from miner._settings.loading import find, load

    try:
        path = find(config)
    except InputError:
        return DEFAULT_OUT
    return load(path).reports.directory
