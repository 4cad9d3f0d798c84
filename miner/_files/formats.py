"""Telling a file's form from its first characters, whatever its name says."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

from miner._core.history import History
from miner._files.context import ReadContext
from miner._files.delimited import delimited_table
from miner._files.json_issues import json_content
from miner._files.json_values import looks_like_json
from miner._files.markup import looks_like_markup, markup_table
from miner._files.streams import ZIP, as_text, opened, peek, whole
from miner._files.table import Table
from miner._settings.read_options import ReadOptions

Content = TypeVar("Content")


def interpreted(
    path: Path,
    options: ReadOptions,
    interpret: Callable[[Table], Content],
    now: datetime | None = None,
) -> Content | History:
    """Pass the file's table to `interpret`. A tracker's own JSON is a history already."""
    name = "standard input" if str(path) == "-" else str(path)
    reading = ReadContext(name, options, now=now or datetime.now(UTC))
    with _collector_paused(), opened(path, reading) as file:
        if peek(file).startswith(ZIP):
            from miner._files.workbook import read_workbook  # openpyxl is slow to import

            return read_workbook(file, reading, interpret)
        with as_text(file, reading) as text:
            head = text.read(4096).lstrip("\ufeff")
            text.seek(0)
            if looks_like_json(head):
                content = json_content(whole(text, reading), reading)
                return content if isinstance(content, History) else interpret(content)
            if looks_like_markup(head):
                return interpret(markup_table(text, head, reading))
            return interpret(delimited_table(text, reading))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause garbage collection, which takes a third of the time on a million rows."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
