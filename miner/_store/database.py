"""Opening the file safely, transactions, and SQLite's errors in the user's words."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from miner._core.errors import StoreError
from miner._store.schema import APPLICATION_ID, migrations

BUSY_SECONDS = 60

_RESTORE = "Restore a backup, or move it away to collect afresh."
_ACCESS = "Run as a user who can write to both the file and its folder."
_CURES = {
    sqlite3.SQLITE_CORRUPT: f"The file is damaged. {_RESTORE}",
    sqlite3.SQLITE_NOTADB: f"Check the path. If it is right, the file is damaged. {_RESTORE}",
    sqlite3.SQLITE_FULL: "Free some disk space; nothing saved so far is lost.",
    sqlite3.SQLITE_IOERR: "Check that the disk is sound and not full.",
    sqlite3.SQLITE_BUSY: "Another program is holding it. Close that program and try again.",
    sqlite3.SQLITE_CANTOPEN: _ACCESS,
    sqlite3.SQLITE_READONLY: _ACCESS,
}


class Tables:
    """An open database. Each method of a subclass is atomic; `transaction` joins several."""

    def __init__(self, db: Database, path: Path) -> None:
        self._db = db
        self.path = path

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Make all the writes inside, or none."""
        with explained(self.path), _writing(self._db):
            yield

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Read one state of the database, whatever others write meanwhile."""
        with explained(self.path), self._db.atomic():
            yield

    def _rows(self, sql: str, *parameters: object) -> list[Any]:
        with explained(self.path):
            return self._db.execute(sql, parameters).fetchall()

    def _value(self, sql: str, *parameters: object) -> Any:
        rows = self._rows(sql, *parameters)
        return rows[0][0] if rows else None

    def _write(self, sql: str, *parameters: object) -> int:
        """Run one statement, and give the id of the row it inserted."""
        with self.transaction():
            return self._db.execute(sql, parameters).lastrowid or 0


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        cure = _CURES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, "")
        raise StoreError(f"cannot use the database {path}: {error}. {cure}".strip()) from error


@contextmanager
def opened(path: Path, *, create: bool, verify: bool) -> Iterator[Database]:
    with explained(path):
        if exists(path):
            inspect(path, verify=verify)
        elif create:
            with _reaching(path):
                _create(path)
        else:
            raise StoreError(
                f"there is no database at {path}. `miner run` or `miner backfill` creates it."
            )
        db = connect(path, "rwc")
    with closing(db):
        with explained(path):
            _bring_up_to_date(db)
        yield db


def _create(path: Path) -> None:
    """Make an empty file that is closed to other users. SQLite gives its journals the same mode."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        Path(os.path.realpath(path)).touch(0o640, exist_ok=False)


def exists(path: Path) -> bool:
    with _reaching(path):
        if path.exists() and not path.is_file():
            raise StoreError(f"the database {path} is not a file. Give a path like miner.db.")
        return path.is_file()


@contextmanager
def _reaching(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(f"cannot use the database {path}: {error.strerror}. {_ACCESS}") from error


def connect(path: Path, mode: str) -> Database:
    address = f"{path.absolute().as_uri()}?mode={mode}"
    connection = sqlite3.connect(address, uri=True, timeout=BUSY_SECONDS)
    return Database(connection, recursive_triggers=False, execute_plugins=False)


def inspect(path: Path, *, verify: bool) -> None:
    """Refuse a foreign, newer or damaged file, without changing a byte of it."""
    # A writer would fold a waiting journal into the file; a reader would leave an empty one.
    journals = (Path(f"{os.path.realpath(path)}-{suffix}") for suffix in ("wal", "journal"))
    mode = "ro" if any(journal.exists() for journal in journals) else "rw"
    with closing(connect(path, mode)) as db, db.atomic():
        owner = db.execute("PRAGMA application_id").fetchone()[0]
        if owner != APPLICATION_ID and (owner or db.table_names()):
            raise StoreError(
                f"{path} is another program's database, and was left untouched. "
                "Give miner a path of its own."
            )
        if {step.name for step in migrations.applied(db)} - _known_steps():
            raise StoreError(
                f"the database {path} was written by a newer version of miner, and was left "
                "untouched. Upgrade miner, or restore a backup made by this version."
            )
        if verify and db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise StoreError(f"the database {path} is damaged, and was left untouched. {_RESTORE}")


def _known_steps() -> set[str]:
    with closing(Database(memory=True, execute_plugins=False)) as empty:
        return {step.name for step in migrations.pending(empty)}


def _bring_up_to_date(db: Database) -> None:
    db.execute("PRAGMA foreign_keys = ON")
    db.execute("PRAGMA synchronous = FULL")  # a stored alert must outlive a power cut
    _enable_wal(db)
    if migrations.pending(db):
        with _writing(db):
            migrations.apply(db)


def _enable_wal(db: Database) -> None:
    deadline = time.monotonic() + BUSY_SECONDS
    while db.journal_mode != "wal":
        try:
            # With no journal file, a kill here leaves nothing that `inspect` could not read.
            db.execute("PRAGMA journal_mode = MEMORY")
            db.enable_wal()
            return
        except sqlite3.OperationalError as error:
            # SQLite does not wait its turn when two processes make this switch at once.
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.05)


@contextmanager
def _writing(db: Database) -> Iterator[None]:
    if db.conn.in_transaction:
        with db.atomic():
            yield
        return
    # A deferred transaction that has read fails at once, without waiting, if another has written.
    db.execute("BEGIN IMMEDIATE")
    try:
        yield
        db.commit()
    finally:
        db.rollback()
