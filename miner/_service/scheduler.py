"""The order of work: collect, refit what needs it, close the night, send and publish.

Trackers are waited for only briefly. Each project is refitted once its own collection has ended,
and the night is closed, with its digest and its ping, when the last one has.
"""

import logging
from collections.abc import Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from math import inf
from threading import Event, Lock
from time import monotonic

from miner._core.errors import MinerError, StoppedError, described
from miner._core.target import counted
from miner._service.collectors import CollectionJob, Collectors
from miner._service.logs import log_fault
from miner._service.publish import publish
from miner._service.schedule import now
from miner._service.silence import report_failed_refit, unfinished_projects
from miner._service.status import due_refits
from miner._service.watchdog import Beat, Watchdog
from miner._service.workers import WorkerDiedError, run_in_worker
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._store import Store

BATCH_WAIT = 5.0  # seconds: a worker takes a moment to start, so it is given projects in batches

log = logging.getLogger("miner.daemon")


@dataclass
class _Night:
    collections: dict[str, CollectionJob]
    closes_by: float
    refitted: set[str] = field(default_factory=set)


class Scheduler:
    """`collect` may be called from any thread; `begin_night` and `advance` from only one."""

    def __init__(
        self, settings: Settings, stop: Event, watchdog: Watchdog, longest_wait: float
    ) -> None:
        self.settings = settings
        self.wake = Event()  # set when `advance` may have something to do
        self.collectors = Collectors(stop, self.wake, watchdog, longest_wait)
        self.problems: list[str] = []
        self._stop = stop
        self._lock = Lock()
        self._awaited: set[tuple[str, CollectionJob]] = set()
        self._night: _Night | None = None
        self._late: dict[str, CollectionJob] = {}  # still running when their night was closed

    @property
    def in_night(self) -> bool:
        return self._night is not None

    def collect(self, sources: set[str] | None = None) -> dict[str, CollectionJob]:
        settings = self.settings
        projects = settings.projects if sources is None else _projects(settings, sources)
        started = self.collectors.start(settings, projects)
        with self._lock:
            self._awaited |= started.items()
        self.wake.set()
        return started

    def begin_night(self, longest: float = inf) -> None:
        """Start a night with a collection, so that one made up after an outage is not stale."""
        self._night = _Night(self.collect(), monotonic() + longest)

    def advance(self, progress: Beat = lambda: None) -> None:
        """Do all that can be done without waiting long."""
        self._wait_briefly()
        settings, night = self.settings, self._night
        collected, late = self._take_collected(), self._take_late()
        finished = _finished(night.collections) if night else set()
        owed = late | (finished - night.refitted) if night else late
        if collected - owed:
            with self.surviving():
                due = due_refits(settings, now(), _projects(settings, collected - owed))
                owed |= {project.address.identity for project in due}
        with self.surviving():
            if night and (finished == night.collections.keys() or monotonic() > night.closes_by):
                self._late |= {
                    key: night.collections[key] for key in night.collections.keys() - finished
                }
                self._close_night(settings, owed, progress)
            elif owed:
                self._refit(settings, owed, progress)
                if night:
                    night.refitted |= finished
            elif collected or self.problems:
                self.problems = publish(settings, now(), self._stop)

    @contextmanager
    def surviving(self) -> Iterator[None]:
        """Log and keep any error of one step, so that the next is tried all the same."""
        try:
            yield
        except StoppedError:
            pass
        except MinerError as error:
            self.problems = [described(error)]
            log.error("%s", *self.problems)
        except Exception as error:
            self.problems = [str(log_fault(error))]

    def _take_late(self) -> set[str]:
        done = _finished(self._late)
        self._late = {source: one for source, one in self._late.items() if source not in done}
        return done

    def _wait_briefly(self) -> None:
        with self._lock:
            collections = {collection for _, collection in self._awaited}
        wait(collections, BATCH_WAIT)

    def _take_collected(self) -> set[str]:
        with self._lock:
            done = {(source, one) for source, one in self._awaited if one.done()}
            self._awaited -= done
        return {source for source, _ in done}

    def _refit(self, settings: Settings, sources: set[str], progress: Beat) -> None:
        task = partial(_refit_projects, settings, _projects(settings, sources), now())
        try:
            self.problems = run_in_worker(task, stop=self._stop, progress=progress)
        except WorkerDiedError as error:
            log.error("%s", error)
            self._refit_one_by_one(settings, sources, progress)

    def _refit_one_by_one(self, settings: Settings, sources: set[str], progress: Beat) -> None:
        """Retry what a dead worker left, so that a project that exhausts memory fails alone."""
        problems = []
        for project in unfinished_projects(settings) or _projects(settings, sources):
            task = partial(_refit_projects, settings, [project], now())
            try:
                problems += run_in_worker(task, stop=self._stop, progress=progress)
            except WorkerDiedError as error:
                problems.append(f"{project.name}: the refit failed: {error}")
                log.error("%s", problems[-1])
                with Store.open(settings.storage.database, verify=False) as store:
                    report_failed_refit(store, settings, project, str(error), now())
        self.problems = problems + publish(settings, now(), self._stop)

    def _close_night(self, settings: Settings, sources: set[str], progress: Beat) -> None:
        names = {project.name for project in settings.projects}
        skip = names - {project.name for project in _projects(settings, sources)}
        run = partial(run_in_worker, stop=self._stop, progress=progress)
        try:
            self.problems = run(partial(_run_night, settings, skip, now()))
        except WorkerDiedError as error:
            log.error("%s", error)
            self._refit_one_by_one(settings, sources, progress)
            self.problems = run(partial(_run_night, settings, names, now()))
        finally:
            self._night = None
        log.info("the night is done, with %s", counted(len(self.problems), "problem"))


# These two run in a worker, and import the night there: the idle daemon does without scipy.
def _refit_projects(
    settings: Settings, projects: list[Project], moment: datetime, *, stop: Event, progress: Beat
) -> list[str]:
    from miner._service.night import refit_projects

    return refit_projects(settings, projects, moment, stop, progress=progress)


def _run_night(
    settings: Settings, skip: set[str], moment: datetime, *, stop: Event, progress: Beat
) -> list[str]:
    from miner._service.night import run_night

    return run_night(settings, moment, stop, skip=skip, progress=progress)


def _finished(collections: dict[str, CollectionJob]) -> set[str]:
    return {source for source, collection in collections.items() if collection.done()}


def _projects(settings: Settings, sources: set[str]) -> list[Project]:
    return [project for project in settings.projects if project.address.identity in sources]
