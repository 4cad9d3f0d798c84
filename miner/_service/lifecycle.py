"""What the daemon and a single run share: their settings, their lock, and stopping in time."""

import logging
import os
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event, Thread

from miner._core.errors import InputError, MinerError
from miner._settings.loading import load
from miner._settings.schema import Settings
from miner._store import Store
from miner._store.locks import BusyError, held

GRACE = 3.0  # seconds that work in hand may take to finish, once asked to stop

log = logging.getLogger("miner.daemon")


def load_with_projects(path: Path) -> Settings:
    settings = load(path)
    if not settings.projects:
        raise InputError(f"{path}: there is no project. Add a [[project]] with name and source.")
    return settings


@contextmanager
def sole_runner(database: Path) -> Iterator[None]:
    """Refuse a second runner, and then a database that is damaged or too new."""
    with suppress(OSError):  # the lock explains it
        database.parent.mkdir(parents=True, exist_ok=True)
        if os.geteuid() == 0 and database.stat().st_uid != 0:
            raise InputError(
                f"{database} is another user's, who could not replace the pages that root wrote. "
                "Run as that user. For the service, `systemctl reload miner` collects at once."
            )
    with ExitStack() as stack:
        try:
            stack.enter_context(held(database, "run", stop=Event(), wait=0))
        except BusyError:
            raise MinerError(
                f"another `miner run` is already running on {database}. Stop it first, or give "
                "this one another database. `miner status` and `miner backfill` work beside it."
            ) from None
        with Store.open(database):
            pass
        yield


class Signals:
    """Signals as a queue, since a handler that took a lock could deadlock with the main thread."""

    def __init__(self, *numbers: signal.Signals) -> None:
        self._queue: SimpleQueue[int] = SimpleQueue()
        for number in numbers:
            signal.signal(number, lambda number, _: self._queue.put(number))

    def next(self, timeout: float) -> int | None:
        try:
            return self._queue.get(timeout=timeout)
        except Empty:
            return None


def finish(work: Thread, stop: Event, *, exit_code: int) -> None:
    """A thread cannot be woken from a silent socket. Leaving it is safe: each write is atomic."""
    stop.set()
    work.join(GRACE)
    if work.is_alive():
        log.info("stopped without waiting for a slow server; the next run carries on from here")
        os._exit(exit_code)
