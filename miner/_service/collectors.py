"""Collections in flight. Each host has its own threads, so a slow one holds up no other."""

import logging
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from threading import Event, Lock
from time import monotonic

from miner._core.errors import InputError, MinerError, StoppedError
from miner._core.target import counted
from miner._service.collection import collect_project
from miner._service.logs import log_fault
from miner._service.schedule import now
from miner._service.watchdog import Watchdog
from miner._service.workers import run_in_worker
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._store.locks import BusyError
from miner._trackers.collection import Collected
from miner._trackers.retry import RateLimitedError

THREADS_PER_HOST = 8
LARGE_FILE = 2_000_000  # bytes; a larger one is read in a child, which gives its memory back

log = logging.getLogger("miner.daemon")

CollectionJob = Future[None]


class Collectors:
    """A rate limit longer than `longest_wait` frees its thread: see `rested`."""

    def __init__(
        self, stop: Event, finished: Event, watchdog: Watchdog, longest_wait: float
    ) -> None:
        self._stop, self._finished = stop, finished
        self._watchdog, self._longest_wait = watchdog, longest_wait
        self._lock = Lock()
        self._pools: dict[str, ThreadPoolExecutor] = {}
        self._latest: dict[str, CollectionJob] = {}
        self._resting_until: dict[str, float] = {}
        self._failures: dict[str, MinerError] = {}
        self._ever_collected: set[str] = set()

    def start(self, settings: Settings, projects: Iterable[Project]) -> dict[str, CollectionJob]:
        """Each source's collection. One that is busy or resting is not asked again."""
        started: dict[str, CollectionJob] = {}
        with self._lock:
            # Where projects share a source, one that has a token collects for all.
            for project in sorted(projects, key=lambda one: not (one.token_env or one.token_file)):
                if (source := project.address.identity) not in started:
                    started[source] = self._start(settings, project)
        return started

    def failures(self) -> dict[str, MinerError]:
        """Why each source's last finished collection failed, for those that did."""
        with self._lock:
            return dict(self._failures)

    def rested(self) -> set[str]:
        """The sources whose rate limit has ended since the last call."""
        with self._lock:
            over = {source for source, end in self._resting_until.items() if end <= monotonic()}
            for source in over:
                del self._resting_until[source]
        return over

    def forget_limits(self) -> None:
        """A new token has a new quota, and a machine that slept has waited already."""
        with self._lock:
            self._resting_until.clear()

    def close(self) -> None:
        with self._lock:
            pools = list(self._pools.values())
        for pool in pools:
            pool.shutdown()

    def _start(self, settings: Settings, project: Project) -> CollectionJob:
        source = project.address.identity
        latest = self._latest.get(source)
        if latest and (not latest.done() or source in self._resting_until):
            return latest
        host = project.address.host
        if host not in self._pools:
            self._pools[host] = ThreadPoolExecutor(THREADS_PER_HOST if host else 1)
        self._latest[source] = self._pools[host].submit(self._try, settings, project)
        self._latest[source].add_done_callback(lambda _: self._finished.set())
        return self._latest[source]

    def _try(self, settings: Settings, project: Project) -> None:
        source = project.address.identity
        try:
            collected = self._collect(settings, project)
        except StoppedError:
            pass
        except BusyError:
            log.info("%s: left to the backfill that is collecting it", project.name)
        except MinerError as error:
            log.error("%s: not collected: %s", project.name, error)
            self._fail(source, error)
        except Exception as error:
            self._fail(source, log_fault(error))
        else:
            with self._lock:
                is_news = self._failures.pop(source, None) or source not in self._ever_collected
                self._ever_collected.add(source)
            if is_news:
                log.info("%s: collected %s", project.name, counted(collected.issues, "issue"))

    def _collect(self, settings: Settings, project: Project) -> Collected:
        if self._stop.is_set():
            raise StoppedError("stopped.")
        task = partial(
            collect_project, settings, project, clock=now, longest_wait=self._longest_wait
        )
        with self._watchdog.watching(f"collecting {project.name}") as beat:
            if _is_large_file(project):
                return run_in_worker(task, stop=self._stop, progress=beat)
            return task(stop=self._stop, progress=beat)

    def _fail(self, source: str, error: MinerError) -> None:
        with self._lock:
            # A copy, since the traceback would keep a page of issues in memory.
            kind = InputError if isinstance(error, InputError) else MinerError
            self._failures[source] = kind(str(error))
            if isinstance(error, RateLimitedError):
                self._resting_until[source] = monotonic() + (error.until - now()).total_seconds()


def _is_large_file(project: Project) -> bool:
    with suppress(OSError):
        address = project.address
        return address.kind == "file" and Path(address.project).stat().st_size > LARGE_FILE
    return False
