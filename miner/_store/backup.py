"""Copying the database while it is in use, and putting a copy back."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from threading import Event

from miner._core.errors import InputError, StoreError
from miner._store.database import connect, exists, explained, inspect
from miner._store.locks import RUN, BusyError, held
from miner._store.owner import as_owner, other_owner
from miner._store.schema import APPLICATION_ID

_JOURNALS = ("-wal", "-shm", "-journal")


def back_up(database: Path, path: Path) -> None:
    """Write one verified file that only this user can read, in the database's present format."""
    if not exists(database):
        raise StoreError(f"there is no database at {database}, so nothing to back up.")
    with _writing(path):
        _require_replaceable(path, database)
        with _verified_copy(database, beside=path) as copy:
            copy.replace(path)


def restore(path: Path, database: Path) -> Path | None:
    """Replace the database with a backup. Gives the name under which the old one is kept."""
    database = Path(os.path.realpath(database))
    with _writing(database):
        if not _is_database(path):
            raise InputError(f"{path} is not a backup of miner's database. Check the path.")
        if exists(database) and path.samefile(database):
            raise InputError(f"{path} is the database itself. Name a backup.")
        with _verified_copy(path, beside=database) as copy, _no_runner(database):
            copy.chmod(0o640)
            if owner := other_owner(database):
                os.chown(copy, *owner)
            kept = _set_aside(database)
            copy.replace(database)
    return kept


def _require_replaceable(path: Path, database: Path) -> None:
    real = os.path.realpath(database)
    if os.path.realpath(path) in (real + suffix for suffix in ("", *_JOURNALS)):
        raise InputError(f"{path} is the database itself. Name another file.")
    if path.exists() and not (path.is_file() and (not path.stat().st_size or _is_database(path))):
        raise InputError(f"{path} is not an earlier backup, and was left alone. Name another file.")
    # SQLite would apply a leftover journal to the new file, and damage it.
    if any(os.path.lexists(f"{path}{suffix}") for suffix in _JOURNALS):
        raise InputError(f"{path} is a database in use, and was left alone. Name another file.")


def _is_database(path: Path) -> bool:
    """Read SQLite's header for miner's mark, which even a damaged file is likely to keep."""
    try:
        with path.open("rb") as file:
            return file.read(72)[68:] == APPLICATION_ID.to_bytes(4)
    except OSError as error:
        raise InputError(
            f"cannot read {path}: {error.strerror}. Check the path, and that this user may read it."
        ) from error


@contextmanager
def _verified_copy(source: Path, beside: Path) -> Iterator[Path]:
    beside.parent.mkdir(parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(".part", ".miner-", beside.parent)  # of mode 600
    os.close(descriptor)
    copy = Path(name)
    try:
        with explained(source):
            inspect(source, verify=True)
        with explained(beside), closing(sqlite3.connect(copy)) as target:
            with closing(connect(source, "rw")) as db:
                db.conn.backup(target)
            target.execute("PRAGMA journal_mode = DELETE")  # one file, readable on any disk
        yield copy
    finally:
        copy.unlink(missing_ok=True)


@contextmanager
def _no_runner(database: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            with as_owner(database):
                stack.enter_context(held(database, RUN, stop=Event(), wait=1))
        except BusyError:
            raise StoreError(
                f"miner is running on {database}. Stop it first: `sudo systemctl stop miner`."
            ) from None
        yield


def _set_aside(database: Path) -> Path | None:
    """Rename the database and its journals, to a name that no earlier restore has taken."""
    names = (Path(f"{database}.replaced-{number}") for number in count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    for suffix in ("", *_JOURNALS):
        with suppress(FileNotFoundError):
            Path(f"{database}{suffix}").rename(f"{kept}{suffix}")
    return kept if kept.exists() else None


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(
            f"cannot write {path}: {error.strerror}. "
            "Check the path, its permissions and the free space."
        ) from error
