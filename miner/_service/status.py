"""Each project's status: its stored verdict, unless time or settings have overtaken it."""

import json
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from miner._alerts.due import audience, due_alerts, state_to_tell
from miner._core.errors import InputError
from miner._core.wording import day, one_line, sentence
from miner._service.liveness import LATEST_NIGHT, service_error
from miner._service.rules_text import rules_text
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._store import Store
from miner._store.histories import CollectionState
from miner._store.outbox import Delivery
from miner._store.verdicts import StoredAnalysis
from miner.reports.context import Summary
from miner.reports.json import SCHEMA
from miner.reports.links import folder_name


@dataclass(frozen=True)
class ProjectStatus:
    summary: Summary
    stored: StoredAnalysis | None  # None unless it was made under today's settings
    is_outdated: bool
    unsent: Sequence[Delivery] = ()

    @property
    def needs_refit(self) -> bool:
        return self.is_outdated or bool(self.summary.refit_error)

    @property
    def is_reached(self) -> bool:
        return self.summary.state == "reached" and not self.summary.refit_error


def project_statuses(
    store: Store, settings: Settings, now: datetime, projects: Sequence[Project] | None = None
) -> list[ProjectStatus]:
    with store.snapshot():
        unsent = defaultdict(list)
        for delivery in store.unsent():
            unsent[delivery.project].append(delivery)
        return [
            _status(store, settings, project, unsent[project.name], now)
            for project in (settings.projects if projects is None else projects)
        ]


def summaries(store: Store, settings: Settings, now: datetime) -> list[Summary]:
    return [status.summary for status in project_statuses(store, settings, now)]


def unanalysed(project: Project, cause: str = "It has not been analysed yet") -> ProjectStatus:
    reason = f"{cause}; `miner run` will give a verdict."
    summary = Summary(project.name, None, reason, target=str(project.target or ""))
    return ProjectStatus(summary, None, is_outdated=True)


def due_refits(
    settings: Settings, now: datetime, projects: Sequence[Project] | None = None
) -> list[Project]:
    """List the projects that should not wait for the night, such as those with no page."""
    projects = settings.projects if projects is None else projects
    with Store.open(settings.storage.database, verify=False) as store:
        found = project_statuses(store, settings, now, projects)
    return [
        project
        for project, status in zip(projects, found, strict=True)
        if status.needs_refit or not has_page(settings.reports.directory, project.name)
    ]


def has_page(directory: Path, name: str) -> bool:
    return os.path.isfile(directory / folder_name(name) / "index.html")  # noqa: PTH113  (no errors)


def is_starting(collection: CollectionState, settings: Settings, now: datetime) -> bool:
    """Whether a first collection, which may take days under a rate limit, is not yet overdue."""
    if collection.collected_at:
        return False
    return now - (collection.first_tried_at or now) <= settings.schedule.stale_after


def _status(
    store: Store, settings: Settings, project: Project, unsent: Sequence[Delivery], now: datetime
) -> ProjectStatus:
    history_id = store.find_history(project.address.identity)
    collection, rules = store.collection(history_id), rules_text(project)
    stored = store.analysis(project.name, history_id, rules)
    refit_error = store.refit_error(project.name)
    if stored is None:
        status = unanalysed(project)
    elif stored.rules != rules:
        status = unanalysed(project, "Its settings have changed since the last analysis")
    else:
        row = Summary.from_json(stored.summary)
        overruled = _overruled(row, settings, project, collection, now)
        # An error in writing the page leaves no attempt behind, and the verdict stands.
        if refit_error and row.state != "stale" and project.name in store.refit_attempts():
            overruled = row.overruled(
                "stale", f"There is no fresh verdict. {sentence(refit_error)}"
            )
        owes_alert = row.state and due_alerts(
            store.alerts(project.name),
            stored.goal_id,
            state_to_tell(row, settings, project),
            audience(settings, project),
            patient=is_starting(collection, settings, now),
        )
        status = ProjectStatus(overruled or row, stored, is_outdated=bool(overruled or owes_alert))
    summary = replace(
        status.summary,
        collected_at=collection.collected_at,
        collection_error=collection.error,
        refit_error=refit_error,
        unsent=len({delivery.alert_id for delivery in unsent}),
        unsent_since=unsent[0].queued_at if unsent else None,
        unsent_error=f"For {unsent[0].recipient}: {unsent[0].error or 'not tried yet'}"
        if unsent
        else "",
    )
    return replace(status, summary=summary, unsent=unsent)


def _overruled(
    row: Summary, settings: Settings, project: Project, collection: CollectionState, now: datetime
) -> Summary | None:
    stale_after, collected_at = settings.schedule.stale_after, collection.collected_at
    if collected_at is None or _is_old(collected_at, stale_after, now):
        if row.state == "stale":
            return None
        since = f" since {day(collected_at, row.timezone)}" if collected_at else ""
        return row.overruled("stale", f"No verdict: there has been no fresh data{since}.")
    is_new_file = project.address.kind == "file" and row.collected_at != collected_at
    # However short `stale_after` is, a verdict lasts until the next night's.
    is_old = _is_old(row.collected_at, max(stale_after, LATEST_NIGHT), now)
    # An export whose data ends long ago stays stale, however lately it was read.
    was_uncollected = _is_old(row.collected_at, stale_after, row.analyzed_at or now)
    if (row.state == "stale" and was_uncollected) or is_new_file or is_old:
        return row.overruled(None, "Newer data has come in; `miner run` will give a verdict.")
    return None


def _is_old(moment: datetime | None, limit: timedelta, now: datetime) -> bool:
    """Whether `moment` is too long ago, or so far ahead that a clock must have been wrong."""
    return moment is None or abs(now - moment) > limit


@dataclass(frozen=True)
class StatusReport:
    statuses: Sequence[ProjectStatus]
    digests: Sequence[Delivery] = ()  # unsent
    service_error: str = ""
    reports_error: str = ""

    def shortfall(self) -> str:
        """Say why a release may not go ahead; empty if it may."""
        if not self.statuses:
            return "Not reached: the settings have no project."
        names = [status.summary.name for status in self.statuses if not status.is_reached]
        return one_line(f"Not reached: {', '.join(names)}.") if names else ""

    def as_json(self) -> list[dict[str, Any]]:
        errors = {
            "service_error": self.service_error or None,
            "reports_error": self.reports_error or None,
        }
        return [_json(status) | errors for status in self.statuses]


def status_report(store: Store, settings: Settings, now: datetime) -> StatusReport:
    digests = [delivery for delivery in store.unsent() if delivery.kind == "digest"]
    return StatusReport(project_statuses(store, settings, now), digests)


def look_up(settings: Settings, names: Sequence[str], now: datetime) -> StatusReport:
    """Give the status of the projects named, or of all, without creating a database."""
    projects = [named_project(settings, name) for name in dict.fromkeys(names)]
    if not Store.exists(settings.storage.database):
        return StatusReport([unanalysed(project) for project in projects or settings.projects])
    with Store.open(settings.storage.database, create=False) as store:
        if projects:
            report = StatusReport(project_statuses(store, settings, now, projects))
        else:
            report = status_report(store, settings, now)
        return replace(
            report, service_error=service_error(store, now), reports_error=store.site_error()
        )


def named_project(settings: Settings, name: str) -> Project:
    if project := settings.project(name):
        return project
    close = get_close_matches(name, [project.name for project in settings.projects], 1)
    cure = f"Did you mean {close[0]!r}?" if close else "`miner status` lists them."
    raise InputError(f"the settings have no project called {name!r}. {cure}")


_NOT_ANALYSED: dict[str, Any] = {
    "as_of": None,
    "bugs": None,
    "first_bug": None,
    "last_bug": None,
    "excluded": {},
    "clock": None,
    "models": [],
    "notes": [],
}
# Also the values for an analysis that an earlier release stored without these keys.
_NO_VERDICT: dict[str, Any] = {
    "forecast": None,
    "forecast_drivers": [],
    "surge": None,
    "criteria": [],
    "open": None,
    "open_note": None,
    "shipping": None,
    "earlier_releases": [],
    "comparison": None,
    "suggested_target": None,
}


def _json(status: ProjectStatus) -> dict[str, Any]:
    """Give the stored analysis, with the verdict as it stands now."""
    summary, stored = status.summary, status.stored
    fields: dict[str, Any] = {"schema": SCHEMA, "name": summary.name}
    fields |= json.loads(stored.data) if stored else _NOT_ANALYSED
    fields |= {key: value for key, value in _NO_VERDICT.items() if key not in fields}
    if not stored or fields["verdict"]["state"] != summary.state:
        verdict = {"state": summary.state, "probability": None, "reason": summary.reason}
        fields |= {"verdict": verdict | {"eta": None}, **_NO_VERDICT}
    return fields | {
        "analyzed_at": summary.analyzed_at,
        "collected_at": summary.collected_at,
        "collection_error": summary.collection_error or None,
        "refit_error": summary.refit_error or None,
        "unsent": [
            {
                "kind": delivery.kind,
                "recipient": delivery.recipient,
                "queued_at": delivery.queued_at,
                "tries": delivery.tries,
                "error": delivery.error or None,
            }
            for delivery in status.unsent
        ],
    }
