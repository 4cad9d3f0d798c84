"""Whether a table is a history of issues or a log of failures."""

from pathlib import Path

from miner._core.history import History
from miner._files.completeness import history_of
from miner._files.dated_counts import counted_history, counted_log, counts_column
from miner._files.failure_columns import failure_columns
from miner._files.failure_log import FailureLog, failure_log_of
from miner._files.formats import interpreted
from miner._files.issue_columns import described, no_opening_column, opening_column
from miner._files.issues import issues_of
from miner._files.table import Table
from miner._settings.read_options import ReadOptions

DEFAULTS = ReadOptions()


def read(path: Path | str, options: ReadOptions = DEFAULTS) -> History | FailureLog:
    """A file with opening dates is a history, unless the options name a column of times."""
    return interpreted(Path(path), options, _either)


def read_history(path: Path | str, options: ReadOptions = DEFAULTS) -> History:
    return interpreted(Path(path), options, _history)


def _either(table: Table) -> History | FailureLog:
    is_log = not {"time", "interval", "cumulative", "length"}.isdisjoint(
        table.reading.options.columns
    )
    opened = None if is_log else opening_column(table)
    if opened is not None:
        if (counts := counts_column(table)) is not None:
            return counted_log(table, opened, counts)
        return history_of(*issues_of(table, opened), table.reading)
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
    return history_of(*issues_of(table, opened), table.reading)


def _lists_issues(table: Table) -> bool:
    return bool(table.candidates("title") and table.candidates("status"))
