"""Whether a table is a history of issues or a log of failures."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from miner._core.history import History
from miner._core.wording import day
from miner._files.context import quoted
from miner._files.dated_counts import counted_history, counted_log, counts_column
from miner._files.failure_columns import column_options, named_roles, numeric_columns
from miner._files.failure_log import FailureLog, failure_log_of
from miner._files.formats import interpreted
from miner._files.issue_columns import dated_columns, described, no_opening_column, opening_column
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
    given = table.reading.options.columns.keys()
    is_log = bool(given & {"time", "interval", "cumulative", "length"})
    if not given & {"time", "interval"} and (opened := opening_column(table)) is not None:
        if counts := counts_column(table, opened):
            return counted_log(table, opened, counts)
        if not is_log:
            _note_times(table, opened)
            return listed_history(table, opened)
    if not table.sample and any(map(table.candidates, ("time", "interval", "count"))):
        raise table.reading.empty("it has no rows below its header. Check that it was saved.")
    has_titles = bool(table.candidates("title"))
    if (is_log or not (has_titles and table.candidates("status"))) and (
        log := failure_log_of(table)
    ):
        return log
    if is_log or not (has_titles or table.candidates("key")):
        raise table.reading.wrong_table(
            "it has no column of opening dates, failure times, intervals or counts. "
            f"{described(table)} Name the column with --column opened=HEADER, or with time=, "
            "interval= or count=."
        )
    raise no_opening_column(table)


def _history(table: Table) -> History:
    opened = opening_column(table)
    if opened is None:
        if numeric_columns(table) and not (table.candidates("title") or dated_columns(table)):
            raise table.reading.wrong_table(
                "it holds numbers, and no dates. Use `miner fit` for failure times or counts, "
                "or name a column of dates with --column opened=HEADER."
            )
        raise no_opening_column(table)
    if counts := counts_column(table, opened):
        return counted_history(table, opened, counts)
    return listed_history(table, opened)


def _note_times(table: Table, opened: int) -> None:
    """Point out a column of execution time beside the dates."""
    found = named_roles(table, numeric_columns(table))
    for role in [role for role in ("interval", "time") if found.get(role, opened) != opened][:1]:
        table.reading.note(
            f"Time was taken from the dates. To take it from column "
            f"{quoted(table.name(found[role]))}, give {column_options(table, {role: found[role]})}."
        )
