"""Collections in flight. Each host has its own threads, so a slow one holds up no other."""

import logging
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from threading import Event, Lock
from time import monotonic

from miner._core.errors import InputError, MinerError, StoppedError, StoreError, described
from miner._core.target import counted
from miner._service.collection import collect_project
from miner._service.lanes import Lane, Priority
from miner._service.logs import log_fault
from miner._service.schedule import now
from miner._service.watchdog import Watchdog
from miner._service.workers import run_in_worker
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._store import Store
from miner._store.locks import BusyError
from miner._trackers.collection import Collected
from miner._trackers.retry import RateLimitedError

THREADS_PER_HOST = 8
_POLL, _FIRST_COLLECTION, _SWEEP = range(3)  # the order in which they get a host's quota
LARGE_FILE = 2_000_000  # bytes; a larger one is read in a child, which gives its memory back

log = logging.getLogger("miner.daemon")

CollectionJob = Future[None]


class Collectors:
    """A collection that meets a rate limit of over `longest_wait` seconds ends: see `rested`."""

    def __init__(
        self, stop: Event, finished: Event, watchdog: Watchdog, longest_wait: float
    ) -> None:
        self._stop, self._finished = stop, finished
        self._watchdog, self._longest_wait = watchdog, longest_wait
        self._lock = Lock()
        self._lanes: dict[str, Lane] = {}
        self._latest: dict[str, CollectionJob] = {}
        self._resting_until: dict[str, float] = {}
        self._failures: dict[str, MinerError] = {}
        self._ever_collected: set[str] = set()

    def start(self, settings: Settings, projects: Iterable[Project]) -> dict[str, CollectionJob]:
        """Start or find each source's collection. One that is busy or limited is left alone."""
        sources: dict[str, Project] = {}
        # Where projects share a source, one that has a token collects for all.
        for project in sorted(projects, key=lambda one: not (one.token_env or one.token_file)):
            sources.setdefault(project.address.identity, project)
        priorities = _priorities(settings, sources)
        with self._lock:
            return {
                source: self._start(settings, sources[source], priorities[source])
                for source in sorted(sources, key=priorities.__getitem__)
            }

    def failures(self) -> dict[str, MinerError]:
        """Return the error of each source whose last finished collection failed."""
        with self._lock:
            return dict(self._failures)

    def rested(self) -> set[str]:
        """Return the sources whose rate limit has ended since the last call."""
        with self._lock:
            over = {source for source, end in self._resting_until.items() if end <= monotonic()}
            for source in over:
                del self._resting_until[source]
        return over

    def forget_limits(self) -> None:
        """Let every source be started again, as after a change of token or of the clock."""
        with self._lock:
            self._resting_until.clear()

    def close(self) -> None:
        with self._lock:
            lanes = list(self._lanes.values())
        for lane in lanes:
            lane.join()

    def _start(self, settings: Settings, project: Project, priority: Priority) -> CollectionJob:
        source, host = project.address.identity, project.address.host
        latest = self._latest.get(source)
        if latest and (not latest.done() or source in self._resting_until):
            return latest
        job = self._latest[source] = CollectionJob()
        job.add_done_callback(lambda _: self._finished.set())
        lane = self._lanes.setdefault(host, Lane(THREADS_PER_HOST if host else 1))

        def run(on_hang: Callable[[], None], *, is_sweep: bool = False) -> None:
            is_sweep_next = False
            try:
                is_sweep_next = self._try(settings, project, on_hang, is_sweep) and not is_sweep
            finally:
                if is_sweep_next:
                    lane.submit(partial(run, is_sweep=True), (_SWEEP, *priority[1:]))
                else:
                    job.set_result(None)

        lane.submit(run, priority)
        return job

    def _try(
        self, settings: Settings, project: Project, on_hang: Callable[[], None], is_sweep: bool
    ) -> bool:
        """Poll or sweep, log how it went, and tell whether a sweep is due."""
        source = project.address.identity
        try:
            collected = self._collect(settings, project, on_hang, is_sweep)
        except StoppedError:
            pass
        except BusyError:
            log.info("%s: left to the backfill that is collecting it", project.name)
        except MinerError as error:
            log.error("%s: not collected: %s", project.name, described(error))
            self._fail(source, error)
        except Exception as error:
            self._fail(source, log_fault(error))
        else:
            with self._lock:
                is_news = self._failures.pop(source, None) or source not in self._ever_collected
                self._ever_collected.add(source)
            if is_news:
                log.info("%s: collected %s", project.name, counted(collected.issues, "issue"))
            return collected.is_sweep_due
        return False

    def _collect(
        self, settings: Settings, project: Project, on_hang: Callable[[], None], is_sweep: bool
    ) -> Collected:
        if self._stop.is_set():
            raise StoppedError("stopped.")
        task = partial(
            collect_project, settings, project, clock=now, longest_wait=self._longest_wait
        )
        with self._watchdog.watching(f"collecting {project.name}") as beat:
            if _is_large_file(project):
                return run_in_worker(task, stop=self._stop, progress=beat)
            return task(
                stop=self._stop, progress=beat, on_hang=on_hang, poll=not is_sweep, sweep=is_sweep
            )

    def _fail(self, source: str, error: MinerError) -> None:
        with self._lock:
            # A copy, since the traceback would keep a page of issues in memory.
            kind = InputError if isinstance(error, InputError) else MinerError
            self._failures[source] = kind(str(error))
            if isinstance(error, RateLimitedError):
                self._resting_until[source] = monotonic() + (error.until - now()).total_seconds()


def _priorities(settings: Settings, sources: Iterable[str]) -> dict[str, Priority]:
    """Rank polls before first collections, which can use up a quota, and the stalest first."""
    priorities: dict[str, Priority] = dict.fromkeys(sources, (_FIRST_COLLECTION,))
    # The collections themselves will report a database that cannot be read.
    with suppress(StoreError), Store.open(settings.storage.database, verify=False) as store:
        for source in priorities:
            if collected_at := store.collection(store.find_history(source)).collected_at:
                priorities[source] = (_POLL, collected_at.timestamp())
    return priorities


def _is_large_file(project: Project) -> bool:
    with suppress(OSError):
        address = project.address
        return address.kind == "file" and Path(address.project).stat().st_size > LARGE_FILE
    return False
