"""What the daemon and a single run share: their settings, their lock, and stopping in time."""

import logging
import os
import shlex
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event, Thread

from miner._core.errors import InputError, MinerError, StoreError
from miner._service.schedule import now
from miner._service.units import DAEMON, is_active, unit_for
from miner._settings.loading import load
from miner._settings.schema import Settings
from miner._store import Store
from miner._store.locks import RUN, BusyError, held
from miner._store.owner import other_owner

GRACE = 3.0  # seconds that work in hand may take to finish, once asked to stop

log = logging.getLogger("miner.daemon")


def load_with_projects(path: Path) -> Settings:
    settings = load(path)
    if not settings.projects:
        raise InputError(f"{path}: there is no project. Add a [[project]] with name and source.")
    return settings


@contextmanager
def sole_runner(path: Path, settings: Settings, *, is_daemon: bool) -> Iterator[None]:
    """Hold the run lock, refusing a second runner and a database that is damaged or too new."""
    database = settings.storage.database
    _refuse_root(path, database)
    with suppress(OSError):  # the lock explains it
        database.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(held(database, RUN, stop=Event(), wait=0.5))
        except BusyError:
            raise MinerError(
                f"another `miner run` is already running on {database}. Stop it first, or give "
                "this one another database. `miner status` and `miner backfill` work beside it."
            ) from None
        with Store.open(database) as store, suppress(StoreError):  # a full disk may clear
            store.note_start(now(), is_daemon=is_daemon)
        yield


def _refuse_root(path: Path, database: Path) -> None:
    if not (owner := other_owner(database)):
        return
    if not unit_for(path):
        cure = f"Run as that user, with `sudo -u {shlex.quote(owner.name)}`."
    elif is_active(DAEMON):
        cure = "To make the service collect now, run `sudo systemctl reload miner`."
    else:
        cure = "To run once as the service, run `sudo systemctl start miner-once`."
    raise InputError(
        f"{database} belongs to the user {owner.name}, who could not replace the files that root "
        f"wrote. {cure}"
    )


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
    """Stop the work, and exit without it if it takes longer than GRACE.

    A thread cannot be woken from a silent socket. Leaving it is safe: each write is atomic.
    """
    stop.set()
    work.join(GRACE)
    if work.is_alive():
        log.info("stopped without waiting for a slow server; the next run carries on from here")
        os._exit(exit_code)
