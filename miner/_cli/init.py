from pathlib import Path

import click

from miner._cli.options import config_option

EXAMPLES = """\b
Examples:
  miner init github:acme/widgets --target "5 bugs per 28 days"
  sudo miner init --system jira:https://acme.atlassian.net/WID \\
      --target "5 bugs per 28 days" --notify releases@example.org \\
      --mail-host smtp.example.org --mail-from miner@example.org
"""


@click.command(epilog=EXAMPLES)
@click.argument("source", required=False)
@config_option
@click.option("--api-url", metavar="URL", help="The API of a server of your own.")
@click.option("--target", metavar="TEXT", help='Like "5 bugs per 28 days".')
@click.option("--notify", metavar="ADDRESS", multiple=True, help="Who gets alerts. Repeatable.")
@click.option("--mail-host", metavar="HOST", help="The SMTP server.")
@click.option("--mail-from", metavar="ADDRESS", help="The sender of alerts.")
@click.option("--system", is_flag=True, help="Write /etc/miner/miner.toml for the systemd service.")
def init(
    source: str | None,
    config: Path | None,
    api_url: str | None,
    target: str | None,
    notify: tuple[str, ...],
    mail_host: str | None,
    mail_from: str | None,
    system: bool,
) -> None:
    """Write a commented settings file, miner.toml.

    It lists every key, and never replaces a file that exists. SOURCE is the first project's
    tracker, like github:OWNER/REPO, or its web address.
    """
    import shlex

    from miner._settings.first_file import first_settings, write_settings
    from miner._settings.loading import SERVICE_SETTINGS

    given = {
        "project.source": source,
        "project.api_url": api_url,
        "project.target": target,
        "project.notify": notify,
        "mail.host": mail_host,
        "mail.from": mail_from,
    }
    path = config or (SERVICE_SETTINGS if system else Path("miner.toml"))
    write_settings(path, first_settings(given, system=system), system=system)
    edit = "Add any token or mail login to it" if source else "Fill in its [[project]]"
    option = f" -c {shlex.quote(str(config))}" if config else ""
    click.echo(f"Wrote {path}. {edit}, then run `miner check{option}`.")
