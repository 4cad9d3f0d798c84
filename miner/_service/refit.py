"""One project's refit: its verdict, its alerts and its pages."""

import traceback
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache, partial
from typing import NamedTuple

from miner._alerts.due import Due, audience, due_alerts, due_surge, state_to_tell
from miner._alerts.messages import draft_alert, queue_drafts
from miner._core.errors import MinerError, described
from miner._service.collection import reread_recent
from miner._service.status import is_starting
from miner._service.stored_analysis import ProjectAnalysis, analyze_stored
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._store import Store
from miner.reports.context import Summary

REREAD = timedelta(days=90)


class Outcome(NamedTuple):
    """How a refit went, as text that a worker can send to the process that logs."""

    verdict: str = ""
    error: str = ""
    trace: str = ""  # of an error that is miner's own fault
    is_waiting: bool = False  # a "reached" alert is held back, for the reason in `error`


def refit(settings: Settings, now: datetime, project: Project) -> Outcome:
    """Analyse a project, write its pages and queue its alerts. Errors are returned, not raised."""
    try:
        with Store.open(settings.storage.database, verify=False) as store:
            analysed, delay = _confirmed_analysis(store, settings, project, now)
            # Pages first, so that a crash leaves the refit still due, and links in mail work.
            outcome = _write_pages(settings, analysed)
            if delay:
                outcome = outcome._replace(
                    error=f"{delay} {outcome.error}".strip(), is_waiting=True
                )
            _commit(store, settings, analysed, outcome)
    except Exception as error:
        return _failure(error)
    return outcome._replace(verdict=analysed.report.analysis.verdict.reason)


def _confirmed_analysis(
    store: Store, settings: Settings, project: Project, now: datetime
) -> tuple[ProjectAnalysis, str]:
    """Analyse a project, and before a new "reached" alert read its recent issues again.

    Also gives the reason why that alert must wait, or "" if it need not.
    """
    analyze = partial(
        analyze_stored, store, project, now, stale_after=settings.schedule.stale_after
    )
    analysed = analyze()
    due = _due(store, settings, analysed)
    if not any(alert.kind == "reached" and alert.alert_id is None for alert in due):
        return analysed, ""
    # A source that has just failed is left alone: it may be a rate limit, or a file cut short.
    if not (cause := analysed.report.collection_error):
        try:
            changed = reread_recent(settings, project, since=now - REREAD, now=now)
        except MinerError as error:
            cause = described(error)
        else:
            return analyze() if changed else analysed, ""
    return replace(analysed, report=replace(analysed.report, collection_error=cause)), (
        "the target seems to be met, but its alert waits until the recent issues can be read "
        f"again: {cause}"
    )


def _write_pages(settings: Settings, analysed: ProjectAnalysis) -> Outcome:
    """Write the pages. An error is returned, since it must not hold back an alert."""
    try:
        analysed.write_pages(settings.reports.directory, settings.reports.keep_nights)
    except Exception as error:
        return _failure(error)
    return Outcome()


def _commit(store: Store, settings: Settings, analysed: ProjectAnalysis, outcome: Outcome) -> None:
    """Store the verdict and the alerts that it calls for in one transaction."""
    name, report, now = analysed.project.name, analysed.report, analysed.report.generated_at
    due_now = partial(_due, store, settings, analysed, is_waiting=outcome.is_waiting)
    draft = cache(lambda due: draft_alert(settings, due, report))
    for due in due_now():
        draft(due)  # drawing a chart is slow, and other writers would wait for it
    with store.transaction():
        store.forget_analyses(name)
        analysed.save(store)
        store.save_night(analysed.goal_id, analysed.night, now)
        store.note_refit_error(name, outcome.error)
        if not outcome.is_waiting:
            store.note_refit_done(name)
        for due in due_now():
            reason = report.analysis.verdict.reason
            queue_drafts(store, due, draft(due), analysed.goal_id, reason, now)


def _due(
    store: Store, settings: Settings, analysed: ProjectAnalysis, *, is_waiting: bool = False
) -> list[Due]:
    project, report = analysed.project, analysed.report
    analysis, now = report.analysis, report.generated_at
    past, told = store.alerts(project.name), audience(settings, project)
    due = []
    if not is_waiting:
        is_new = is_starting(store.collection(analysed.history_id), settings, now)
        state = state_to_tell(Summary.of(report), settings, project)
        due += due_alerts(past, analysed.goal_id, state, told, patient=is_new)
    if settings.tells_of_surges(project):
        due += due_surge(past, analysis.surge, told, now)
    return due


def _failure(error: Exception) -> Outcome:
    trace = "" if isinstance(error, MinerError) else "".join(traceback.format_exception(error))
    return Outcome(error=described(error), trace=trace)
