"""Running work in other processes, which give their memory back and can always be stopped."""

import gc
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe, wait
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any, Protocol, TypeVar

from miner._core.errors import MinerError, StoppedError
from miner._service.logs import log_fault, start_logging
from miner._service.watchdog import Beat

Item = TypeVar("Item")
Result_co = TypeVar("Result_co", covariant=True)

MOST_WORKERS = 4
ITEMS_A_WORKER = 3  # fewer would not repay the second or two that a worker takes to start
_POLL_SECONDS = 0.1


class Task(Protocol[Result_co]):
    """Work that can be pickled. It heeds `stop`, and calls `progress` to show that it is alive."""

    def __call__(self, *, stop: Event, progress: Beat) -> Result_co: ...


class WorkerDiedError(MinerError):
    pass


def run_in_worker(task: Task[Result_co], *, stop: Event, progress: Beat) -> Result_co:
    """Run one task in a process of its own, and return its result or raise its error."""
    _check(stop)
    with closing(_Worker()) as worker:
        worker.start(task)
        result: Result_co = worker.result(stop, progress)
        return result


def workers_for(items: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, MOST_WORKERS, items // ITEMS_A_WORKER))


def map_in_workers(
    function: Callable[[Item], Result_co], items: Sequence[Item], workers: int, stop: Event
) -> Iterator[tuple[Item, Result_co | None]]:
    """Yield each item with its result, as they finish. With one worker, run them here.

    An item whose process dies is tried again alone, in case memory ran short. If that process
    dies too, its result is None.
    """
    if workers == 1:
        for item in items:
            _check(stop)
            yield item, function(item)
        return
    died: list[Item] = []
    yield from _pooled(function, items, workers, stop, died)
    died_alone: list[Item] = []
    yield from _pooled(function, died, 1, stop, died_alone)
    yield from ((item, None) for item in died_alone)


def _pooled(
    function: Callable[[Item], Result_co],
    items: Sequence[Item],
    workers: int,
    stop: Event,
    died: list[Item],
) -> Iterator[tuple[Item, Result_co]]:
    waiting = list(reversed(items))
    idle: list[_Worker] = []
    busy: dict[_Worker, Item] = {}
    with ExitStack() as stack:
        while waiting or busy:
            _check(stop)
            while waiting and len(busy) < workers:
                worker = idle.pop() if idle else stack.enter_context(closing(_Worker()))
                busy[worker] = waiting.pop()
                worker.start(partial(_apply, function, busy[worker]))
            ready = wait([worker.connection for worker in busy], _POLL_SECONDS)
            for worker in [worker for worker in busy if worker.connection in ready]:
                item = busy.pop(worker)
                try:
                    result = worker.result(stop, lambda: None)
                except WorkerDiedError:
                    died.append(item)
                else:
                    idle.append(worker)
                    yield item, result


def _apply(function: Callable[[Item], Result_co], item: Item, **_: object) -> Result_co:
    return function(item)


def _check(stop: Event) -> None:
    if stop.is_set():
        raise StoppedError("stopped. The rest is left for the next run.")


class _Worker:
    """A process that runs tasks one after another, and does not outlive its parent."""

    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        try:
            with theirs:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    stdin=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    process_group=0,  # so that it ends with its children, and Ctrl-C misses it
                )
        except OSError as error:
            self.connection.close()
            raise MinerError(f"cannot start a worker process: {error.strerror}.") from error

    def start(self, task: Task[object]) -> None:
        with suppress(ConnectionError):  # `result` reports the death
            self.connection.send(task)

    def result(self, stop: Event, progress: Beat) -> Any:
        """Wait for the task in hand, passing on its progress and any request to stop."""
        told_to_stop = False
        while True:
            if stop.is_set() and not told_to_stop:
                told_to_stop = True
                with suppress(ConnectionError):
                    self.connection.send(None)
            if not self.connection.poll(_POLL_SECONDS):
                continue
            match self._receive():
                case "progress", _:
                    progress()
                case "raised", error:
                    raise error
                case _, result:
                    return result

    def close(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self.connection.close()

    def _receive(self) -> Any:
        try:
            return self.connection.recv()
        except (EOFError, ConnectionError):
            raise WorkerDiedError(
                f"the worker process died with status {self._process.wait()}. If that is -9, the "
                "machine may be short of memory. Nothing stored is lost."
            ) from None


def _serve(connection: Connection) -> None:
    start_logging()
    gc.set_threshold(50_000)  # a history is many small objects, and none of them is garbage
    stop = Event()
    tasks: SimpleQueue[Task[object]] = SimpleQueue()
    Thread(target=_follow_parent, args=[connection, tasks, stop], daemon=True).start()
    while True:
        task = tasks.get()
        if not gc.get_freeze_count():
            gc.freeze()  # so that collections skip the libraries, which the first task has imported
        try:
            result = task(stop=stop, progress=lambda *_: connection.send(("progress", None)))
            connection.send(("returned", result))
        except MinerError as error:
            connection.send(("raised", error))
        except Exception as error:
            connection.send(("raised", log_fault(error)))


def _follow_parent(connection: Connection, tasks: SimpleQueue[Task[object]], stop: Event) -> None:
    """Take in tasks and requests to stop, and die with the parent, even if that was killed."""
    try:
        while True:
            if task := connection.recv():
                tasks.put(task)
            else:
                stop.set()
    except (EOFError, ConnectionError):
        pass
    except Exception as error:
        log_fault(error)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    with suppress(ConnectionError):
        _serve(Connection(int(sys.argv[1])))
