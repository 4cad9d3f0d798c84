"""The analysis of an exported file, for the commands and for Python callers."""

from datetime import datetime
from pathlib import Path

from miner._analysis import analyze_history
from miner._core.history import History
from miner._core.result import Analysis
from miner._files.reader import read_history
from miner._files.side_files import with_side_files
from miner._settings.read_options import ReadOptions
from miner._settings.rules import Rules


def analyze_file(
    path: Path,
    rules: Rules,
    reading: ReadOptions,
    *,
    now: datetime,
    as_of: datetime | None = None,
    releases_file: Path | None = None,
    replay_all: bool = False,
) -> Analysis:
    history = read_file(path, rules, reading, releases_file, now)
    name = "standard input" if path == Path("-") else path.stem
    return analyze_history(history, rules, name=name, now=now, as_of=as_of, replay_all=replay_all)


def read_file(
    path: Path,
    rules: Rules,
    reading: ReadOptions,
    releases_file: Path | None,
    now: datetime | None = None,
) -> History:
    history = read_history(path, reading, now)
    return with_side_files(history, reading, releases_file, rules.clock.usage_file, now)
