"""A backfill: the whole history, its past verdicts and its report. It raises no alert."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from threading import Event
from urllib.parse import urlsplit

from miner._core.errors import InputError
from miner._service.collection import Now, collect_project, reread_recent
from miner._service.gate import for_gate
from miner._service.publish import update_site
from miner._service.refit import REREAD
from miner._service.rules_text import rules_text
from miner._service.site_files import DEFAULT_OUT, write_overview
from miner._service.status import ProjectStatus, StatusReport, has_page, named_project
from miner._service.stored_analysis import ProjectAnalysis, analyze_stored
from miner._settings import loading
from miner._settings.overrides import validated
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._store import Store
from miner._store.owner import as_owner
from miner._store.verdicts import StoredAnalysis
from miner._trackers.address import parse_source
from miner._trackers.collection import Progress
from miner.reports.context import Summary

# A token that nobody named goes only to the host that it is known to be for.
_USUAL_TOKENS = {"api.github.com": ("GITHUB_TOKEN", "GH_TOKEN"), "gitlab.com": ("GITLAB_TOKEN",)}


def find_project(source: str, config: Path | None, api_url: str | None) -> tuple[Settings, Project]:
    """Find the project that SOURCE names in the settings, or else make one for that source."""
    is_file = os.path.isfile(source)  # noqa: PTH113  (Path.is_file raises on a long address)
    is_name = not is_file and not set(source) & set(":/")
    has_settings = config or (is_name and _has_usual_settings())
    settings = loading.load(config) if has_settings else validated(Settings, {})
    if settings.project(source) or (is_name and has_settings):
        if api_url:
            raise InputError("a project's API is set by its api_url. Leave out --api-url.")
        return settings, named_project(settings, source)
    source = f"file:{source}" if is_file else source
    address = parse_source(source, api_url)
    usual = _USUAL_TOKENS.get(urlsplit(address.api_url).netloc, ())
    token_env = next((name for name in usual if os.environ.get(name)), None)
    fields = {"name": address.name, "source": source, "api_url": api_url, "token_env": token_env}
    return settings, validated(Project, fields)


def _has_usual_settings() -> bool:
    try:
        return bool(loading.find(None))
    except InputError:
        return False


@dataclass(frozen=True)
class Backfill:
    settings: Settings
    project: Project  # with any flags laid over it
    as_of: datetime | None = None
    out: Path | None = None
    is_gate: bool = False

    @property
    def is_what_if(self) -> bool:
        """Whether flags change the question, so that the answer must not be kept as the verdict."""
        listed = self.settings.project(self.project.name)
        return bool(self.as_of or (listed and rules_text(listed) != rules_text(self.project)))

    def collect(self, clock: Now, progress: Callable[[Progress], None], *, prune: bool) -> int:
        """Collect the source, and give the number of issues now stored."""
        token, database = self.project.token(), self.settings.storage.database
        with as_owner(database), Store.open(database) as store:
            collected = collect_project(
                self.settings,
                self.project,
                clock=clock,
                stop=Event(),
                progress=progress,
                token=token,
                prune=prune,
            )
            return len(store.keys(collected.history_id))

    def replay(self, now: datetime) -> tuple[ProjectAnalysis, Path]:
        """Analyse the stored history and write its pages. Gives the analysis and its page."""
        database, reports = self.settings.storage.database, self.settings.reports
        token = self.project.token()  # which only root may be able to read
        with as_owner(database), Store.open(database, verify=False) as store:
            analysed = self._analyze(store, now)
            if self.is_gate and self._finds_more(analysed, now, token):
                analysed = self._analyze(store, now)
            if not self.is_what_if:
                with store.transaction():
                    analysed.save(store)
                    store.save_replay(analysed.goal_id, analysed.report.analysis.record.nights)
            if self.is_gate:
                analysed = self._for_gate(analysed, now)
            if self._writes_the_site:
                page = analysed.write_pages(reports.directory, reports.keep_nights)
                update_site(store, self.settings, now, Event())
                return analysed, page
            earlier = store.analyses()
        return analysed, self._write_apart(analysed, earlier, now)

    @property
    def _writes_the_site(self) -> bool:
        listed = self.settings.project(self.project.name)
        is_listed = listed is not None and listed.address == self.project.address
        return is_listed and not self.is_what_if and self.out is None

    def _analyze(self, store: Store, now: datetime) -> ProjectAnalysis:
        return analyze_stored(
            store,
            self.project,
            now,
            stale_after=self.settings.schedule.stale_after if self._writes_the_site else None,
            as_of=self.as_of,
            replay_all=True,
        )

    def _finds_more(self, analysed: ProjectAnalysis, now: datetime, token: str | None) -> bool:
        """Before a gate opens, look for imported issues, which a database that was kept lacks."""
        if analysed.report.analysis.verdict.state != "reached":
            return False
        since = analysed.report.analysis.as_of - REREAD
        return reread_recent(self.settings, self.project, since=since, now=now, token=token) > 0

    def _for_gate(self, analysed: ProjectAnalysis, now: datetime) -> ProjectAnalysis:
        analysis, stale_after = analysed.report.analysis, self.settings.schedule.stale_after
        saved_at = analysis.collected_at
        return analysed.showing(
            for_gate(
                analysis, now=now, as_of=self.as_of, saved_at=saved_at, stale_after=stale_after
            )
        )

    def _write_apart(
        self, analysed: ProjectAnalysis, earlier: Sequence[StoredAnalysis], now: datetime
    ) -> Path:
        """Write to a folder of its own, whose index also lists what earlier backfills left."""
        out = self.out or DEFAULT_OUT
        page = analysed.write_pages(out, keep_nights=0)
        latest = {stored.project: stored for stored in (*earlier, analysed.stored)}
        statuses = [
            ProjectStatus(Summary.from_json(stored.summary), stored, is_outdated=False)
            for name, stored in latest.items()
            if has_page(out, name)
        ]
        write_overview(out, StatusReport(statuses), now, self.project.timezone)
        return page
