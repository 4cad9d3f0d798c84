"""Locks between processes, for work that is too long to do in one transaction.

The kernel releases them when their holder dies, so a crash leaves nothing to clean up.
"""

import fcntl
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event

from miner._core.errors import StoppedError, StoreError

RUN = "run"  # held by `miner run` for as long as it lives
_POLL_SECONDS = 0.1
_QUIET_SECONDS = 5

log = logging.getLogger(__name__)


class BusyError(StoreError):
    """Another process is doing the same work."""


@contextmanager
def held(database: Path, work: str, *, stop: Event, wait: float | None = None) -> Iterator[None]:
    """Hold the lock named `work`, waiting for it up to `wait` seconds, or for ever."""
    path = _path(database, work)
    descriptor = _open(path)
    try:
        started, has_warned = time.monotonic(), False
        while not _take(descriptor):
            if wait is not None and time.monotonic() - started >= wait:
                raise BusyError("another miner process is busy with it. Try again later.")
            if not has_warned and time.monotonic() - started >= _QUIET_SECONDS:
                has_warned = True
                log.warning("waiting for another miner process, which holds the lock %s", path)
            if stop.wait(_POLL_SECONDS):
                raise StoppedError("stopped while waiting for another miner process.")
        yield
    finally:
        os.close(descriptor)


def is_held(database: Path, work: str) -> bool:
    """Test a lock, creating nothing. This takes it for an instant, so holders must wait a bit."""
    try:
        with _path(database, work).open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _path(database: Path, work: str) -> Path:
    return Path(f"{os.path.realpath(database)}-locks", work)


def _open(path: Path) -> int:
    try:
        path.parent.mkdir(exist_ok=True)
        return os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)
    except OSError as error:
        raise StoreError(
            f"cannot make the lock {path}: {error.strerror}. "
            "Check that the database's folder can be written and its disk is not full."
        ) from error


def _take(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
