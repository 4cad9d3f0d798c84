"""Secrets, which the settings name but do not hold. Each is read when it is needed."""

import codecs
import os
import re
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, ValidationInfo

from miner._core.errors import InputError
from miner._settings.values import anchored

LONGEST = 16_384


def _variable_name(name: str) -> str:
    name = name.strip().removeprefix("$")
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError('give the name of a variable, like "MY_SECRET", and not its value.')
    return name


def _credential_or_file(path: Path, info: ValidationInfo) -> Path:
    """Prefer systemd's copy of the file, which it names FOLDER_FILE when it loads a folder."""
    credentials = os.environ.get("CREDENTIALS_DIRECTORY")
    if credentials and not path.is_absolute():
        credential = Path(credentials, "_".join(path.parts))
        if os.path.isfile(credential):  # noqa: PTH113  (Path.is_file raises on a closed folder)
            return credential
    return anchored(path, info)


Variable = Annotated[str, AfterValidator(_variable_name)]
SecretFile = Annotated[Path, AfterValidator(_credential_or_file)]


def at_most_one(section: object, *keys: str) -> bool:
    """Whether one of several places for a secret is given."""
    given = [key for key in keys if getattr(section, key)]
    if len(given) > 1:
        raise InputError(f"both {given[0]} and {given[1]} are set. Keep one.")
    return bool(given)


def read_secret(key: str, variable: str | None, file: Path | None) -> str | None:
    """The secret that the settings KEY_env or KEY_file name; None if neither is set."""
    if variable:
        # A token pasted in place of a name must not be shown, and real names are upper case.
        shown = f"the variable {variable}" if variable.isupper() else "the variable"
        return _one_line(os.environ.get(variable, ""), f"{shown} that {key}_env names")
    if file:
        return _one_line(_text(file, key), f"the file {file} that {key}_file names")
    return None


def _text(file: Path, key: str) -> str:
    try:
        with file.open("rb") as stream:
            data = stream.read(LONGEST + 1)
    except OSError as error:
        cure = "Run as a user who can." if isinstance(error, PermissionError) else "Check the path."
        if os.environ.get("CREDENTIALS_DIRECTORY"):
            cure = (
                'Put the secret in /etc/miner/secrets, name it as "secrets/FILE", and restart the '
                "service."
            )
        raise InputError(f"cannot read the {key}_file {file}: {error.strerror}. {cure}") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"the {key}_file {file} is not text. Save it as UTF-8.") from None


def _one_line(text: str, place: str) -> str:
    secret = text.strip()
    if not secret:
        raise InputError(f"{place} is empty or not set. Put the secret there, or remove the key.")
    if len(secret) >= LONGEST or not secret.isprintable():
        raise InputError(f"{place} holds more than one short line. Leave only the secret in it.")
    return secret
