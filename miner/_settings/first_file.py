"""`miner init`: a first settings file."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from miner._core.errors import InputError
from miner._settings.example import example
from miner._settings.schema import Settings
from miner._settings.validation_errors import explain
from miner._trackers.address import parse_source

SERVICE_PATHS = {
    "storage.database": "/var/lib/miner/miner.db",
    "reports.directory": "/var/lib/miner/site",
}
RECOMMENDED = {"alerts.surges": True}  # off by default, so that an upgrade brings no new mail
FLAGS = {
    "project.source": "SOURCE",
    "project.api_url": "--api-url",
    "project.target": "--target",
    "project.notify": "--notify",
    "mail.host": "--mail-host",
    "mail.from": "--mail-from",
}


def first_settings(given: Mapping[str, object], *, system: bool) -> str:
    """Write the text of the file, given values for some keys of FLAGS."""
    chosen = {key: value for key, value in given.items() if value}
    if source := chosen.get("project.source"):
        address = parse_source(str(source), str(chosen.get("project.api_url", "")))
        chosen["project.name"] = address.name
        if address.kind == "file":  # the settings may be in another folder
            chosen["project.source"] = str(address)
    elif flags := [FLAGS[key] for key in chosen if key.startswith("project.")]:
        raise InputError(f"{flags[0]} needs a SOURCE, like github:acme/widgets.")
    if "project.notify" in chosen and "mail.host" not in chosen:
        raise InputError("--notify needs a mail server. Add --mail-host and --mail-from.")
    _validate(chosen)
    return example(chosen | RECOMMENDED | (SERVICE_PATHS if system else {}))


def _validate(chosen: Mapping[str, object]) -> None:
    tables: dict[str, dict[str, object]] = {}
    for path, value in chosen.items():
        table, _, key = path.partition(".")
        tables.setdefault(table, {})[key] = value
    projects = [tables.pop("project")] if "project" in tables else []
    try:
        Settings.model_validate({**tables, "project": projects})
    except ValidationError as error:
        raise InputError(explain(error, Settings, FLAGS)) from None


def write_settings(path: Path, text: str, *, system: bool) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if system:  # the unit loads this folder, and does not start without it
            (path.parent / "secrets").mkdir(mode=0o700, exist_ok=True)
        with path.open("x", encoding="utf-8", errors="replace") as file:
            file.write(text)
        if system:
            path.chmod(0o644)  # root writes it, and the service's user reads it
    except OSError as error:
        if isinstance(error, FileExistsError) and error.filename == str(path):
            raise InputError(
                f"{path} exists, and was left as it is. Edit it, or name another file with -c."
            ) from None
        raise InputError(
            f"cannot write {path}: {error.strerror}. "
            "Run as a user who may write there, or name another file with -c."
        ) from None
