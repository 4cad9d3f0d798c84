"""The installed systemd units, and running a command inside their sandbox."""

import os
import re
import shlex
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from miner._core.errors import MinerError
from miner._core.sandbox import in_sandbox

DAEMON, ONCE, TIMER = "miner.service", "miner-once.service", "miner-once.timer"

# These say how the service starts and ends, and not what it may do.
_LIFE_CYCLE = re.compile(
    r"Exec(Condition|Start|Reload|Stop)\w*|Type|Restart\w*|Watchdog\w*|Timeout\w*|Standard\w*"
    r"|Syslog\w*|SuccessExitStatus|RemainAfterExit|RuntimeDirectory\w*"
)
# systemd-run takes values as they are, so a unit's specifiers are filled in here.
_SPECIFIERS = {
    "%": "%",
    "C": "/var/cache",
    "E": "/etc",
    "L": "/var/log",
    "S": "/var/lib",
    "t": "/run",
}


@dataclass(frozen=True)
class Unit:
    name: str
    assignments: Sequence[tuple[str, str]]  # of [Service], drop-ins included, in order

    @property
    def command(self) -> list[str]:
        lines = [value for key, value in self.assignments if key == "ExecStart"]
        return shlex.split(lines[-1]) if lines else []

    @property
    def settings(self) -> Path | None:
        found = re.search(r" (?:-c|--config)[ =](\S+)", " ".join(self.command))
        return Path(found[1]) if found and "run" in self.command else None

    def sandboxed(self, arguments: Sequence[str]) -> list[str]:
        """Give a command that runs `miner ARGUMENTS` with the unit's user, limits and secrets."""
        properties = [
            f"--property={key}={re.sub('%(.)', lambda m: _SPECIFIERS.get(m[1], m[0]), value)}"
            for key, value in self.assignments
            if not _LIFE_CYCLE.fullmatch(key)
        ]
        program = self.command[: self.command.index("run")]
        literal = [argument.replace("$", "$$") for argument in arguments]
        options = ("--quiet", "--pipe", "--wait", "--collect")
        return ["systemd-run", *options, *properties, "--", *program, *literal]

    def replaced_secrets(self) -> list[Path]:
        """List the secret files that differ from the copies held by the running service."""
        loaded = Path("/run/credentials", self.name)
        if not (is_active(self.name) and loaded.is_dir()):
            return []
        files = {}
        for key, value in self.assignments:
            if key == "LoadCredential" and (source := Path(value.partition(":")[2])).is_absolute():
                for file in (source, *source.rglob("*")):
                    parts = (value.partition(":")[0], *file.relative_to(source).parts)
                    files[file] = loaded / "_".join(parts)
        return sorted(
            file
            for file, copy in files.items()
            if file.is_file() and not (copy.is_file() and copy.read_bytes() == file.read_bytes())
        )


def parse_unit(name: str, text: str) -> Unit:
    """Read what `systemctl cat` prints."""
    assignments, section = [], ""
    lines = (line.strip() for line in text.splitlines())
    joined = "\n".join(line for line in lines if not line.startswith(("#", ";")))
    for line in joined.replace("\\\n", " ").splitlines():
        if line.startswith("["):
            section = line
        elif section == "[Service]" and "=" in line:
            key, _, value = line.partition("=")
            assignments.append((key.strip(), value.strip()))
    return Unit(name, assignments)


def unit_for(settings: Path) -> Unit | None:
    """Find the unit in use, if we are root and `settings` is in the folder of the unit's own."""
    if os.geteuid() != 0 or in_sandbox() or not Path("/run/systemd/system").is_dir():
        return None
    name = ONCE if is_active(TIMER) and not is_active(DAEMON) else DAEMON
    unit = parse_unit(name, _systemctl("cat", name))
    is_ours = unit.settings and unit.settings.parent.resolve() == settings.parent.resolve()
    return unit if is_ours else None


def run_in_sandbox(unit: Unit, arguments: Sequence[str]) -> int:
    """Run `miner ARGUMENTS` as the unit would, and give its exit status."""
    try:
        status = subprocess.run(unit.sandboxed(arguments), stdin=subprocess.DEVNULL).returncode
    except OSError as error:
        raise MinerError(f"cannot run systemd-run: {error.strerror}.") from error
    if status not in (0, 1, 2):
        raise MinerError(
            f"systemd cannot start miner as {unit.name} would (status {status}). Check the paths "
            f"and the user in `systemctl cat {unit.name}`; `journalctl -e` gives the reason."
        )
    return status


def is_active(name: str) -> bool:
    return _systemctl("is-active", name).strip() in ("active", "reloading")


def _systemctl(*arguments: str) -> str:
    with suppress(OSError):
        return subprocess.run(["systemctl", *arguments], capture_output=True, text=True).stdout
    return ""
