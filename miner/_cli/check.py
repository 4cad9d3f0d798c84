from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from miner._cli.options import config_option

if TYPE_CHECKING:
    from miner._service.check import CheckResult

COLOURS = {"ok": "green", "note": "yellow", "FAILED": "red"}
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
    and 1 if only a server failed. Under sudo, the service's settings are tried as the service
    will use them: as its user, and inside its sandbox.
    """
    if offline and (send_mail or to):
        raise click.UsageError("--offline sends no mail. Leave out one of the options.")

    from miner._service.check import raise_if_failed, replaced_secrets, run_checks
    from miner._service.units import run_in_sandbox, unit_for
    from miner._settings.loading import find

    path = find(config)
    if unit := unit_for(path.absolute()):
        flags = ["--offline"] * offline + ["--send-mail"] * send_mail + [f"--to={a}" for a in to]
        click.echo(f"Checking as {unit.name} runs: as its user, and inside its sandbox.")
        found = _shown(replaced_secrets(unit))
        if status := run_in_sandbox(unit, ["check", f"--config={path.absolute()}", *flags]):
            raise click.exceptions.Exit(2 if found else status)
    else:
        found = _shown(run_checks(path, offline=offline, send_mail=send_mail or bool(to), to=to))
    raise_if_failed(found)


def _shown(results: Iterable[CheckResult]) -> list[CheckResult]:
    """Print each result as it comes, and give them all."""
    from miner._core.wording import one_line

    found = []
    for result in results:
        found.append(result)
        grade = click.style(result.grade.ljust(7), COLOURS[result.grade])
        click.echo(grade + one_line(f"{result.subject}: {result.text}"))
    return found
