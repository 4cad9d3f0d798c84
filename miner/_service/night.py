"""The nightly job: refit, queue digests, send, write the index, and ping if all went well."""

import logging
from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from functools import partial
from threading import Event

from miner._alerts.messages import queue_digests
from miner._alerts.webhook import ping
from miner._core.errors import MinerError, StoppedError, described
from miner._service import workers
from miner._service.publish import publish
from miner._service.refit import Outcome, refit
from miner._service.silence import report_endless_refits, report_failed_refit
from miner._service.status import is_starting, project_statuses, summaries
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
    """Run the night, and return its problems, which are also logged.

    The projects named in `skip` keep their stored verdict, unless their data has gone stale.
    """
    with Store.open(settings.storage.database) as store:
        projects = [
            project
            for project in settings.projects
            if project.name not in skip or _has_gone_stale(store, settings, project, now)
        ]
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


def _has_gone_stale(store: Store, settings: Settings, project: Project, now: datetime) -> bool:
    """Find a project whose collection never ends, and so would never be refitted."""
    collection = store.collection(store.find_history(project.address.identity))
    if collection.collected_at and now - collection.collected_at <= settings.schedule.stale_after:
        return False
    (status,) = project_statuses(store, settings, now, [project])
    return status.is_outdated and not is_starting(collection, settings, now)


def _refit_each(
    store: Store,
    settings: Settings,
    projects: Sequence[Project],
    now: datetime,
    stop: Event,
    progress: OnRefit | None,
) -> list[str]:
    problems = _problems_of(partial(_begin_refits, store, settings, projects, now, stop))
    # A worker is sent the settings with each project, so it is spared all the others.
    task = partial(refit, settings.model_copy(update={"projects": ()}), now)
    readers = [_with_token(settings, project) for project in projects]
    for project, result in workers.map_in_workers(
        task, readers, workers.workers_for(len(projects)), stop
    ):
        outcome = result or _DIED
        if outcome.verdict:
            log.info("%s: %s", project.name, outcome.verdict)
        if outcome.error:
            problems.append(_refit_problem(project.name, outcome.error))
            log.error("%s", f"{problems[-1]}\n{outcome.trace}".strip())
        if outcome.is_waiting or not outcome.verdict:
            report = partial(report_failed_refit, can_wait=outcome.is_waiting)
            # Only logged, since the database may be what failed.
            _problems_of(partial(report, store, settings, project, outcome.error, now))
        if progress:
            progress(project.name)
    return problems


def _with_token(settings: Settings, project: Project) -> Project:
    """Lend a project the token with which another collects the same source."""
    for other in (project, *settings.projects):
        token = {"token_env": other.token_env, "token_file": other.token_file}
        if any(token.values()) and other.address.identity == project.address.identity:
            return project.model_copy(update=token)
    return project


def _begin_refits(
    store: Store, settings: Settings, projects: Sequence[Project], now: datetime, stop: Event
) -> None:
    if report_endless_refits(store, settings, now):
        publish(settings, now, stop)  # now, since this run may not end either
    store.note_refits_begun((project.name for project in projects), now)


def _refit_problem(name: str, error: str) -> str:
    return f"{name}: the refit failed: {error}"


def _problem(summary: Summary) -> str:
    if summary.refit_error:
        return _refit_problem(summary.name, summary.refit_error)
    if summary.collection_error:
        return f"{summary.name}: the last collection failed: {summary.collection_error}"
    return f"{summary.name}: {summary.reason}" if summary.state in (None, "stale") else ""


def _problems_of(step: Callable[[], None]) -> list[str]:
    """Run a step whose failure must not keep the alerts from going out, and return its error."""
    try:
        step()
    except StoppedError:
        raise
    except Exception as error:
        log.error("%s", described(error), exc_info=not isinstance(error, MinerError))
        return [described(error)]
    return []
