"""Whether a table is a history of issues or a log of failures."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from miner._core.history import History
from miner._core.wording import day
from miner._files.dated_counts import counted_history, counted_log, counts_column
from miner._files.failure_columns import failure_columns
from miner._files.failure_log import FailureLog, failure_log_of
from miner._files.formats import interpreted
from miner._files.issue_columns import described, no_opening_column, opening_column
from miner._files.issues import listed_history
from miner._files.table import Table
from miner._settings.read_options import ReadOptions

DEFAULTS = ReadOptions()


def read(
    path: Path | str, options: ReadOptions = DEFAULTS, now: datetime | None = None
) -> History | FailureLog:
    """Read a history if the file has opening dates, and otherwise a log of failures."""
    now = now or datetime.now(UTC)
    content = interpreted(Path(path), options, _either, now)
    if options.complete and isinstance(content, History):
        return _until_saved(content, Path(path), now)
    return content


def read_history(
    path: Path | str, options: ReadOptions = DEFAULTS, now: datetime | None = None
) -> History:
    """Read a history, without the rows dated after `now`."""
    now = now or datetime.now(UTC)
    history = interpreted(Path(path), options, _history, now)
    return _until_saved(history, Path(path), now) if options.complete else history


def _until_saved(history: History, path: Path, now: datetime) -> History:
    """Extend observation to the time at which a complete export was saved."""
    is_stored = str(path) != "-" and (path.is_file() or path.is_dir())
    saved_at = min(datetime.fromtimestamp(path.stat().st_mtime, UTC), now) if is_stored else now
    if history.truncated or saved_at <= (history.observed_until or now):
        return history
    note = f"The file is declared complete up to {day(saved_at)}, when it was saved."
    return replace(history, observed_until=saved_at, notes=(*history.notes, note))


def _either(table: Table) -> History | FailureLog:
    is_log = not {"time", "interval", "cumulative", "length"}.isdisjoint(
        table.reading.options.columns
    )
    opened = None if is_log else opening_column(table)
    if opened is not None:
        if (counts := counts_column(table)) is not None:
            return counted_log(table, opened, counts)
        return listed_history(table, opened)
    if (is_log or not _lists_issues(table)) and (columns := failure_columns(table)):
        return failure_log_of(table, columns)
    if is_log or not (table.candidates("title") or table.candidates("key")):
        raise table.reading.wrong_table(
            "it has no column of opening dates, failure times, intervals or counts. "
            f"{described(table)} Name the column with --column opened=HEADER, or with time=, "
            "interval= or count=."
        )
    raise no_opening_column(table)


def _history(table: Table) -> History:
    opened = opening_column(table)
    if opened is None:
        if not _lists_issues(table) and failure_columns(table):
            raise table.reading.wrong_table(
                "it holds failure times or counts, and no dates. Use `miner fit` for those, "
                "or name a column of dates with --column opened=HEADER."
            )
        raise no_opening_column(table)
    if (counts := counts_column(table)) is not None:
        return counted_history(table, opened, counts)
    return listed_history(table, opened)


def _lists_issues(table: Table) -> bool:
    return bool(table.candidates("title") and table.candidates("status"))
