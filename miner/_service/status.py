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

from pydantic import BaseModel

from miner._alerts.due import audience, due_alerts
from miner._core.errors import InputError
from miner._core.wording import day, one_line
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._store import Store
from miner._store.histories import CollectionState
from miner._store.outbox import Delivery
from miner._store.verdicts import StoredAnalysis
from miner.reports.context import Summary
from miner.reports.json import SCHEMA

# However short `stale_after` is, a verdict lasts until the next night's, even a late one.
_ONE_NIGHT = timedelta(hours=26)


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
    """The projects that should not wait for the night."""
    projects = settings.projects if projects is None else projects
    with Store.open(settings.storage.database, verify=False) as store:
        found = project_statuses(store, settings, now, projects)
    return [project for project, row in zip(projects, found, strict=True) if row.needs_refit]


def rules_text(project: Project) -> str:
    """The same text for the same settings, from whichever folder they were loaded."""
    parts = [project.rules, project.releases_file, project.read_options]
    return json.dumps(parts, default=_plain, sort_keys=True)


def is_starting(collection: CollectionState, settings: Settings, now: datetime) -> bool:
    """A first collection may take days under a rate limit, and is no news until it is overdue."""
    if collection.collected_at:
        return False
    return now - (collection.first_tried_at or now) <= settings.schedule.stale_after


def _plain(value: object) -> object:
    if isinstance(value, BaseModel):
        return dict(value)
    if isinstance(value, Path):
        return os.path.realpath(value)
    return sorted(value) if isinstance(value, frozenset) else str(value)


def _status(
    store: Store, settings: Settings, project: Project, unsent: Sequence[Delivery], now: datetime
) -> ProjectStatus:
    history_id = store.find_history(project.address.identity)
    collection, rules = store.collection(history_id), rules_text(project)
    stored = store.analysis(project.name, history_id, rules)
    if stored is None:
        status = unanalysed(project)
    elif stored.rules != rules:
        status = unanalysed(project, "Its settings have changed since the last analysis")
    else:
        said = Summary.from_json(stored.summary)
        overruled = _overruled(said, settings, project, collection, now)
        owes_alert = said.state and due_alerts(
            store.alerts(project.name),
            stored.goal_id,
            said.state,
            audience(settings, project),
            patient=is_starting(collection, settings, now),
        )
        status = ProjectStatus(overruled or said, stored, is_outdated=bool(overruled or owes_alert))
    summary = replace(
        status.summary,
        collected_at=collection.collected_at,
        collection_error=collection.error,
        refit_error=store.refit_error(project.name),
        unsent=len({delivery.alert_id for delivery in unsent}),
        unsent_since=unsent[0].queued_at if unsent else None,
        unsent_error=f"For {unsent[0].recipient}: {unsent[0].error or 'not tried yet'}"
        if unsent
        else "",
    )
    return replace(status, summary=summary, unsent=unsent)


def _overruled(
    said: Summary, settings: Settings, project: Project, collection: CollectionState, now: datetime
) -> Summary | None:
    stale_after, collected_at = settings.schedule.stale_after, collection.collected_at
    if collected_at is None or _is_old(collected_at, stale_after, now):
        if said.state == "stale":
            return None
        since = f" since {day(collected_at, said.timezone)}" if collected_at else ""
        return said.overruled("stale", f"No verdict: there has been no fresh data{since}.")
    is_new_file = project.address.kind == "file" and said.collected_at != collected_at
    is_old = _is_old(said.collected_at, max(stale_after, _ONE_NIGHT), now)
    if said.state == "stale" or is_new_file or is_old:
        return said.overruled(None, "Newer data has come in; `miner run` will give a verdict.")
    return None


def _is_old(moment: datetime | None, limit: timedelta, now: datetime) -> bool:
    """A moment far in the future came from a wrong clock, and vouches for nothing."""
    return moment is None or abs(now - moment) > limit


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


@dataclass(frozen=True)
class StatusReport:
    statuses: Sequence[ProjectStatus]
    digests: Sequence[Delivery] = ()  # unsent

    def shortfall(self) -> str:
        """Why a release may not go ahead; empty if it may."""
        if not self.statuses:
            return "Not reached: the settings have no project."
        names = [status.summary.name for status in self.statuses if not status.is_reached]
        return one_line(f"Not reached: {', '.join(names)}.") if names else ""

    def as_json(self) -> list[dict[str, Any]]:
        return [_json(status) for status in self.statuses]


def look_up(settings: Settings, names: Sequence[str], now: datetime) -> StatusReport:
    """Of the projects named, or of all. It writes nothing, and creates no database."""
    projects = [named_project(settings, name) for name in dict.fromkeys(names)]
    if not Store.exists(settings.storage.database):
        return StatusReport([unanalysed(project) for project in projects or settings.projects])
    with Store.open(settings.storage.database, create=False) as store:
        digests = [] if names else [late for late in store.unsent() if late.kind == "digest"]
        return StatusReport(project_statuses(store, settings, now, projects or None), digests)


def named_project(settings: Settings, name: str) -> Project:
    if project := settings.project(name):
        return project
    close = get_close_matches(name, [project.name for project in settings.projects], 1)
    cure = f"Did you mean {close[0]!r}?" if close else "`miner status` lists them."
    raise InputError(f"the settings have no project called {name!r}. {cure}")


def _json(status: ProjectStatus) -> dict[str, Any]:
    """The stored analysis, with the verdict as it stands now."""
    summary, stored = status.summary, status.stored
    fields: dict[str, Any] = {"schema": SCHEMA, "name": summary.name}
    fields |= json.loads(stored.data) if stored else _NOT_ANALYSED
    if not stored or fields["verdict"]["state"] != summary.state:
        verdict = {"state": summary.state, "probability": None, "reason": summary.reason}
        fields |= {"verdict": verdict | {"eta": None}, "forecast": None}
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
