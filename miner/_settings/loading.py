"""Finding and reading the settings file."""

import logging
import os
import re
import tomllib
from io import BytesIO
from pathlib import Path
from typing import Any

from platformdirs import user_config_path
from pydantic import ValidationError

from miner._core.decoding import decode, detect
from miner._core.errors import InputError
from miner._settings.schema import Settings
from miner._settings.validation_errors import Keys, Problem, dotted, problems

SERVICE_SETTINGS = Path("/etc/miner/miner.toml")
LARGEST = 10_000_000  # bytes: some 40,000 projects
MOST_PROBLEMS = 10

log = logging.getLogger(__name__)

_HEADER = re.compile(r"\s*(\[\[?)\s*([\w.-]+)\s*\]")
_KEY = re.compile(r"""\s*["']?([\w.-]+)["']?\s*=""")
_SYNTAX_CURES = {
    r"^\s*```": "Remove the lines of backticks, which belong to the page this was copied from.",
    "[“”‘’]": 'Use straight quotes: "text".',  # noqa: RUF001
    r'"[^"]*\\': "Write a path with `/`, or put it in single quotes.",
    r"^\s*[\w-]+\s*:": 'Write each setting as key = "value".',
    r"=\s*(True|False)\b": "Write true and false in lower case.",
    r"=\s*\d+,\d": "Write a number with a point: 0.9.",
}


def usual_places() -> list[Path]:
    return [Path("miner.toml"), user_config_path("miner") / "miner.toml", SERVICE_SETTINGS]


def find(path: Path | None) -> Path:
    """Give the file that was named, or else the first of the usual places that has one."""
    if named := path or os.environ.get("MINER_CONFIG"):
        return Path(named)
    places = usual_places()
    for place in places:
        if os.path.lexists(place):
            return place
    raise InputError(
        f"there is no settings file at {' or '.join(map(str, places))}. "
        "Write one with `miner init`, or name one with -c."
    )


def load(path: Path | None = None) -> Settings:
    """Read the settings, but not the secrets and data files that they name."""
    path = find(path)
    return parse(_read(path), path)


def load_for_database(path: Path | None) -> Settings:
    """Load the settings; without any, use the defaults if `miner backfill` left a database here."""
    defaults = Settings.model_validate({})
    try:
        path = find(path)
    except InputError:
        if defaults.storage.database.exists():
            return defaults
        raise
    return load(path)


def parse(text: str, path: Path) -> Settings:
    tables = _tables(text, path)
    try:
        return Settings.model_validate(tables, context={"folder": path.absolute().parent})
    except ValidationError as error:
        found = problems(error, Settings)
    lines = _key_lines(text)
    said = [_placed(problem, path, lines, tables) for problem in found[:MOST_PROBLEMS]]
    if len(found) > MOST_PROBLEMS:
        said.append(f"... and {len(found) - MOST_PROBLEMS} more.")
    raise InputError("\n".join(said))


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST + 1)
    except FileNotFoundError:
        raise InputError(
            f"there is no settings file at {path}. Check the path, or write one with `miner init`."
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot read the settings file {path}: {error.strerror}. "
            "Check the path, and that this user may read it."
        ) from None
    if len(data) > LARGEST:
        raise InputError(f"{path} is over 10 MB, too large for settings. Check the path.")
    return _text(data, path)


def _text(data: bytes, path: Path) -> str:
    """Decode the file, warning of a guessed encoding: a misread label would match no issue."""
    # Lines copied from a web page have no-break spaces.
    text = re.sub(r"\r\n?", "\n", decode(data)).replace("\xa0", " ")
    values = re.sub(r"(?m)^[ \t]*#.*", "", text)
    if "\ufffd" in values:
        raise InputError(f"{path} has bytes that are not text. Save it as UTF-8.")
    if not values.isascii() and (encoding := detect(BytesIO(data))).is_guess:
        log.warning("%s was read as %s, which is a guess. Save it as UTF-8.", path, encoding.name)
    return text


def _tables(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply for settings. Check the path.") from None
    except ValueError as error:
        cause, _, place = str(error).rpartition(" (at ")
        lines = text.split("\n")
        number = int(match[1]) if (match := re.match(r"line (\d+)", place)) else len(lines)
        cure = _syntax_cure(cause, lines[number - 1])
        raise InputError(f"{path}:{number}: not valid TOML: {cause or error}. {cure}") from None


def _syntax_cure(cause: str, line: str) -> str:
    """Suggest a cure without quoting the line, which may hold a secret."""
    if re.search("twice|overwrite", cause):
        return "Give each key and table once, and begin each project with [[project]]."
    return next(
        (cure for pattern, cure in _SYNTAX_CURES.items() if re.search(pattern, line)),
        'Put text in quotes, like key = "value", and close each quote and bracket.',
    )


def _key_lines(text: str) -> dict[Keys, int]:
    """Find the line of each table and key, by pattern and without parsing."""
    lines: dict[Keys, int] = {}
    table: Keys = ()
    project = -1
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            table = tuple(header[2].split("."))
            lines.setdefault(table[:1], number)
            project += header.groups() == ("[[", "project")
            if table[0] == "project":
                table = ("project", project, *table[1:])
            lines.setdefault(table, number)
        elif key := _KEY.match(line):
            lines.setdefault((*table, *key[1].split(".")), number)
    return lines


def _placed(problem: Problem, path: Path, lines: dict[Keys, int], tables: dict[str, Any]) -> str:
    keys = problem.keys
    nearest = (keys[:depth] for depth in range(len(keys), 0, -1))
    place = next((f"{path}:{lines[way]}" for way in nearest if way in lines), str(path))
    match keys:
        case ("project", int(index), *rest):
            table = tables["project"][index]
            name = table.get("name") if isinstance(table, dict) else None
            project = f"project {name!r}" if name else f"project {index + 1}"
            return ": ".join(filter(None, (place, project, dotted(tuple(rest)), problem.text)))
    return ": ".join(filter(None, (place, dotted(keys), problem.text)))
