"""Telling a project's audience that it has no fresh verdict, when no refit can say so.

Stale data is found by the refit itself. Every other cause ends here, and raises the same "stale"
alert, so that an outage is told once whatever its causes. The next good refit tells of its end.
"""

import logging
from datetime import datetime

from miner._alerts.due import audience, due_alerts
from miner._alerts.messages import draft_silence, queue_drafts
from miner._core.wording import sentence
from miner._service.rules_text import rules_text
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._store import Store
from miner.reports.context import Summary

_CUT_SHORT_TOO_OFTEN = 3  # fewer may be no more than a restart or a power cut

log = logging.getLogger(__name__)


def report_failed_refit(
    store: Store,
    settings: Settings,
    project: Project,
    error: str,
    now: datetime,
    *,
    can_wait: bool = False,
) -> None:
    """Store why a refit gave no verdict, and queue the "stale" alert if one is due.

    It is due at once if people may be relying on an earlier verdict. A project that has had none
    is given `stale_after`, as a first collection is, and so is a failure that `can_wait`.
    """
    store.note_refit_error(project.name, error)
    history_id, target = store.history_id(project.address.identity), str(project.target or "")
    stored = store.analysis(project.name, history_id, rules_text(project))
    last = Summary.from_json(stored.summary) if stored else Summary(project.name, None, "")
    is_urgent = last.state not in (None, "stale") and not can_wait
    reason = f"There is no fresh verdict. {sentence(error)}"
    row = Summary(
        project.name,
        "stale",
        reason,
        previous_state=last.state if is_urgent else None,
        timezone=project.timezone,
        analyzed_at=last.analyzed_at,
    )
    with store.transaction():
        store.note_refit_failed(project.name)
        if not (is_urgent or _is_overdue(store, settings, project, now)):
            return
        goal_id = stored.goal_id if stored else store.goal_id(project.name, history_id, target, "")
        past, told = store.alerts(project.name), audience(settings, project)
        for due in due_alerts(past, goal_id, "stale", told, patient=False):
            queue_drafts(store, due, draft_silence(settings, due, row, now), goal_id, reason, now)


def unfinished_projects(settings: Settings) -> list[Project]:
    """List the projects whose refit began and did not end, as when its process died."""
    with Store.open(settings.storage.database, verify=False) as store:
        unfinished = {name for name, made in store.refit_attempts().items() if made.cut_short}
    return [project for project in settings.projects if project.name in unfinished]


def report_endless_refits(store: Store, settings: Settings, now: datetime) -> bool:
    """Report the refits that keep taking the whole service down, and say if there were any."""
    attempts = store.refit_attempts()
    endless = [
        project
        for project in settings.projects
        if (made := attempts.get(project.name))
        and made.cut_short >= _CUT_SHORT_TOO_OFTEN
        and _is_overdue(store, settings, project, now)
    ]
    for project in endless:
        error = (
            f"miner was stopped or killed in each of its last {attempts[project.name].cut_short} "
            "refits. Check the log, and the service's limits on memory and time."
        )
        log.error("%s: %s", project.name, error)
        report_failed_refit(store, settings, project, error, now)
    return bool(endless)


def _is_overdue(store: Store, settings: Settings, project: Project, now: datetime) -> bool:
    made = store.refit_attempts().get(project.name)
    return made is not None and now - made.since >= settings.schedule.stale_after
