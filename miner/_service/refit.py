"""One project's refit: its verdict, its alerts and its pages."""

import traceback
from datetime import datetime
from functools import cache
from typing import NamedTuple

from miner._alerts.due import Due, audience, due_alerts
from miner._alerts.messages import draft_alert
from miner._core.errors import MinerError, described
from miner._service.status import is_starting
from miner._service.stored_analysis import ProjectAnalysis, analyze_stored
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._store import Store


class Outcome(NamedTuple):
    """Plain text, since it crosses from a worker to the process that logs."""

    verdict: str = ""
    error: str = ""
    trace: str = ""  # of an error that is miner's own fault


def refit(settings: Settings, now: datetime, project: Project) -> Outcome:
    """Never raises: whatever goes wrong with one project must not end the night."""
    try:
        with Store.open(settings.storage.database, verify=False) as store:
            stale_after = settings.schedule.stale_after
            analysed = analyze_stored(store, project, now, stale_after=stale_after)
            # Pages first, so that a crash leaves the refit still due, and links in mail work.
            outcome = _write_pages(settings, analysed)
            _commit(store, settings, analysed, outcome.error)
    except Exception as error:
        return _failure(error)
    return outcome._replace(verdict=analysed.report.analysis.verdict.reason)


def _write_pages(settings: Settings, analysed: ProjectAnalysis) -> Outcome:
    """A page that cannot be written must not hold back an alert."""
    try:
        analysed.write_pages(settings.reports.directory, settings.reports.keep_nights)
    except Exception as error:
        return _failure(error)
    return Outcome()


def _commit(store: Store, settings: Settings, analysed: ProjectAnalysis, error: str) -> None:
    """The verdict and the alerts that it calls for are stored together, or not at all."""
    name, report, now = analysed.project.name, analysed.report, analysed.report.generated_at
    draft = cache(lambda due: draft_alert(settings, due, report))
    for due in _due(store, settings, analysed):
        draft(due)  # drawing a chart is slow, and other writers would wait for it
    with store.transaction():
        store.forget_analyses(name)
        analysed.save(store)
        store.save_night(analysed.goal_id, analysed.night, now)
        store.note_refit_error(name, error)
        for due in _due(store, settings, analysed):
            reason = report.analysis.verdict.reason
            alert_id = due.alert_id or store.raise_alert(analysed.goal_id, due.kind, reason, now)
            for channel, recipients, body in draft(due):
                store.queue_alert(alert_id, channel, recipients, body, now)


def _due(store: Store, settings: Settings, analysed: ProjectAnalysis) -> list[Due]:
    collection = store.collection(analysed.history_id)
    return due_alerts(
        store.alerts(analysed.project.name),
        analysed.goal_id,
        analysed.report.analysis.verdict.state,
        audience(settings, analysed.project),
        patient=is_starting(collection, settings, analysed.report.generated_at),
    )


def _failure(error: Exception) -> Outcome:
    trace = "" if isinstance(error, MinerError) else "".join(traceback.format_exception(error))
    return Outcome(error=described(error), trace=trace)
