"""From a project's stored history to its report, and back into the store."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Self

from miner._analysis import analyze_history
from miner._analysis.backtest import NIGHTLY_NIGHTS
from miner._core.result import Analysis, Night
from miner._files.side_files import with_side_files
from miner._service.rules_text import rules_text
from miner._settings.projects import Project
from miner._store import Store
from miner._store.verdicts import StoredAnalysis
from miner.reports.context import Report, Summary
from miner.reports.html import site
from miner.reports.json import analysis_json, dumps


@dataclass(frozen=True)
class ProjectAnalysis:
    project: Project
    history_id: int
    goal_id: int
    report: Report
    json_text: str

    @property
    def night(self) -> Night:
        return _night(self.report.analysis)

    @property
    def stored(self) -> StoredAnalysis:
        return StoredAnalysis(
            project=self.project.name,
            history_id=self.history_id,
            rules=rules_text(self.project),
            goal_id=self.goal_id,
            analyzed_at=self.report.generated_at,
            summary=Summary.of(self.report).to_json(),
            data=self.json_text,
        )

    def save(self, store: Store) -> None:
        store.save_analysis(self.stored)

    def showing(self, analysis: Analysis) -> Self:
        """Give a copy that reports another analysis."""
        report = replace(self.report, analysis=analysis)
        return replace(self, report=report, json_text=dumps(analysis_json(analysis)))

    def write_pages(self, directory: Path, keep_nights: int) -> Path:
        return site.write_project(directory, self.report, self.json_text, keep_nights)


def analyze_stored(
    store: Store,
    project: Project,
    now: datetime,
    *,
    stale_after: timedelta | None,
    as_of: datetime | None = None,
    replay_all: bool = False,
) -> ProjectAnalysis:
    history_id = store.history_id(project.address.identity)
    side_files = (project.releases_file, project.clock.usage_file)
    analysis = analyze_history(
        with_side_files(store.history(history_id), project.read_options, *side_files, now),
        project.rules,
        name=project.name,
        now=now,
        as_of=as_of,
        stale_after=stale_after,
        replay_all=replay_all,
        replay_recent=NIGHTLY_NIGHTS,
    )
    goal_id = store.goal_id(project.name, history_id, str(project.target or ""), analysis.scope)
    past = [] if as_of else store.nights(project.name, goal_id)
    report = Report(
        analysis,
        now,
        source=str(project.address),
        previous=None if as_of else store.said_before(goal_id, _night(analysis), now),
        nights=[row.night for row in past],
        collection_error=store.collection(history_id).error,
    )
    return ProjectAnalysis(project, history_id, goal_id, report, dumps(analysis_json(analysis)))


def _night(found: Analysis) -> Night:
    verdict = found.verdict
    return Night(found.as_of, verdict.state, verdict.probability, found.bugs, found.forecast)
