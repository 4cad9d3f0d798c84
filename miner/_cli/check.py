from pathlib import Path

import click

from miner._cli.options import config_option

EXAMPLES = """\b
Examples:
  miner check
  miner check --send-mail --to me@example.org
  miner check --offline && systemctl reload miner
"""


@click.command(epilog=EXAMPLES)
@config_option
@click.option("--offline", is_flag=True, help="Try only the settings, secrets and files.")
@click.option(
    "--send-mail", is_flag=True, help="Send a trial message to every notify list and the webhook."
)
@click.option(
    "--to", metavar="ADDRESS", multiple=True, help="Send the trial here instead. Repeatable."
)
def check(config: Path | None, offline: bool, send_mail: bool, to: tuple[str, ...]) -> None:
    """Try the settings, the trackers and the mail server.

    Nothing is collected or stored. The exit status is 2 if a setting, secret or file is wrong,
    and 1 if only a server failed.
    """
    if offline and (send_mail or to):
        raise click.UsageError("--offline sends no mail. Leave out one of the options.")

    from miner._core.wording import one_line
    from miner._service.check import raise_if_failed, run_checks
    from miner._settings.loading import find

    colours = {"ok": "green", "note": "yellow", "FAILED": "red"}
    found = []
    for finding in run_checks(
        find(config), offline=offline, send_mail=send_mail or bool(to), to=to
    ):
        found.append(finding)
        grade = click.style(finding.grade.ljust(7), colours[finding.grade])
        click.echo(grade + one_line(f"{finding.subject}: {finding.text}"))
    raise_if_failed(found)
