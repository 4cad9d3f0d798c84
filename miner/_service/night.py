"""The nightly job: refit, queue digests, send, write the index, and ping if all went well."""

import logging
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from threading import Event

from miner._alerts.messages import queue_digests
from miner._alerts.webhook import ping
from miner._core.errors import MinerError, StoreError, described
from miner._service import workers
from miner._service.publish import publish
from miner._service.refit import Outcome, refit
from miner._service.status import project_statuses, summaries
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._store import Store
from miner.reports.context import Summary

log = logging.getLogger(__name__)

OnRefit = Callable[[str], object]

_DIED = Outcome(error="the process that refitted it died. Check that memory did not run out.")


def run_night(
    settings: Settings,
    now: datetime,
    stop: Event,
    *,
    skip: Collection[str] = (),
    progress: OnRefit | None = None,
) -> list[str]:
    """Gives the problems, which are also logged. A good night has none.

    The projects named in `skip` are not refitted, and count as they stand.
    """
    with Store.open(settings.storage.database) as store:
        projects = [project for project in settings.projects if project.name not in skip]
        problems = _refit_each(store, settings, projects, now, stop, progress)
        problems += _problems_of(
            partial(queue_digests, store, settings, partial(summaries, store, settings, now), now)
        )
        problems += publish(settings, now, stop)
        for status in project_statuses(store, settings, now):
            if (problem := _problem(status.summary)) and problem not in problems:
                log.warning("%s", problem)
                problems.append(problem)
        problems += _problems_of(partial(store.note_night, now))
    if settings.ping and not problems:
        address = settings.ping.address
        problems += _problems_of(lambda: ping(address(), stop))
    return problems


def refit_projects(
    settings: Settings,
    projects: Sequence[Project],
    now: datetime,
    stop: Event,
    *,
    progress: OnRefit | None = None,
) -> list[str]:
    """Refit some projects between nights, and send what comes of it."""
    with Store.open(settings.storage.database, verify=False) as store:
        problems = _refit_each(store, settings, projects, now, stop, progress)
    return problems + publish(settings, now, stop)


def _refit_each(
    store: Store,
    settings: Settings,
    projects: Sequence[Project],
    now: datetime,
    stop: Event,
    progress: OnRefit | None,
) -> list[str]:
    problems = []
    # A worker is sent the settings with each project, so it is spared all the others.
    task = partial(refit, settings.model_copy(update={"projects": ()}), now)
    for project, result in workers.map_in_workers(
        task, projects, workers.workers_for(len(projects)), stop
    ):
        outcome = result or _DIED
        if outcome.verdict:
            log.info("%s: %s", project.name, outcome.verdict)
        if outcome.error:
            problems.append(_refit_problem(project.name, outcome.error))
            log.error("%s", f"{problems[-1]}\n{outcome.trace}".strip())
            with suppress(StoreError):  # the database may be what failed
                store.note_refit_error(project.name, outcome.error)
        if progress:
            progress(project.name)
    return problems


def _refit_problem(name: str, error: str) -> str:
    return f"{name}: the refit failed: {error}"


def _problem(summary: Summary) -> str:
    if summary.refit_error:
        return _refit_problem(summary.name, summary.refit_error)
    if summary.collection_error:
        return f"{summary.name}: the last collection failed: {summary.collection_error}"
    return f"{summary.name}: {summary.reason}" if summary.state in (None, "stale") else ""


def _problems_of(step: Callable[[], None]) -> list[str]:
    """What goes wrong in a lesser step must not keep the alerts from going out."""
    try:
        step()
    except Exception as error:
        log.error("%s", described(error), exc_info=not isinstance(error, MinerError))
        return [described(error)]
    return []
