"""The nightly job's own steps, with mail written to files instead of sent."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

from miner._alerts.due import due_alerts
from miner._alerts.messages import draft_alert
from miner._core.errors import MinerError
from miner._service.collection import collect_project
from miner._service.demo.simulation import SAMPLES, Sample
from miner._service.stored_analysis import ProjectAnalysis, analyze_stored
from miner._settings.overrides import validated
from miner._settings.projects import Project
from miner._settings.read_options import ReadOptions
from miner._settings.rules import Rules
from miner._settings.schema import Settings
from miner._store import Store
from miner._workbench import data_sets
from miner._workbench.result import Questions
from miner._workbench.study import study
from miner.models.growth.catalogue import MODELS
from miner.reports.context import Summary
from miner.reports.html import site
from miner.reports.html.study import study_page
from miner.reports.links import folder_name

# J. D. Musa, Software Reliability Data (Data and Analysis Center for Software, 1979).
SYS1 = Path(__file__).with_name("musa-sys1.csv")
_AN_HOUR_WITHOUT_FAILURE = Questions(mission=3600, reliability=0.9)


@dataclass(frozen=True)
class Demo:
    rows: list[Summary]
    index: Path
    mails: list[Path]


def run_demo(out: Path, now: datetime) -> Demo:
    rows: list[Summary] = []
    mails: list[Path] = []
    with TemporaryDirectory() as scratch:
        mail = {"host": "localhost", "from": "miner@example.org"}
        settings = validated(Settings, {"storage": {"database": f"{scratch}/db"}, "mail": mail})
        with Store.open(settings.storage.database) as store:
            for sample in SAMPLES:
                analysed = _analyze(store, settings, _project(sample, out, now), now)
                analysed.write_pages(out, keep_nights=0)
                rows.append(Summary.of(analysed.report))
                mails += _write_alerts(settings, analysed, out)
    rows.append(_fit_sys1(out, now))
    return Demo(rows, site.write_index(out, rows, now), mails)


def _project(sample: Sample, out: Path, now: datetime) -> Project:
    """Write a sample's files beside the pages, for trying other commands on, and watch them."""
    folder = out.resolve() / "samples"
    issues = _write(folder / f"{sample.name}.csv", sample.issues_csv(now).encode())
    releases = _write(folder / f"{sample.name}-releases.csv", sample.releases_csv(now).encode())
    fields = {"name": sample.name, "source": f"file:{issues}", "releases_file": releases}
    rules = {"target": sample.target, "release": sample.release, "ship_date": sample.ship_date(now)}
    return validated(Project, fields | rules | {"notify": "releases@example.org"})


def _analyze(store: Store, settings: Settings, project: Project, now: datetime) -> ProjectAnalysis:
    collect_project(settings, project, clock=lambda: now, stop=Event())
    analysed = analyze_stored(store, project, now, stale_after=None, replay_all=True)
    source = f"samples/{project.name}.csv"
    return replace(analysed, report=replace(analysed.report, simulated=True, source=source))


def _write_alerts(settings: Settings, analysed: ProjectAnalysis, out: Path) -> Iterator[Path]:
    project, state = analysed.project, analysed.report.analysis.verdict.state
    for due in due_alerts([], analysed.goal_id, state, project.notify, patient=False):
        for draft in draft_alert(settings, due, analysed.report):
            yield _write(out / "mail" / f"{project.name}-{due.kind}.eml", draft.body)


def _fit_sys1(out: Path, now: datetime) -> Summary:
    """Fit every model to SYS1, which has no dates and so can get no verdict."""
    data = data_sets.load(SYS1, Rules(), ReadOptions())
    data = replace(data, name="Musa's SYS1", unit="seconds")
    result = study(data, list(MODELS), _AN_HOUR_WITHOUT_FAILURE)
    _write(out / "samples" / SYS1.name, SYS1.read_bytes())
    site.write_page(out / folder_name(SYS1.stem) / "index.html", study_page(result))
    failures = data.failures.count
    reason = (
        f"Real data: {failures} failures of a command and control system (Musa, 1979), "
        f"with {len(result.models)} growth models fitted and ranked."
    )
    return Summary(SYS1.stem, "no_target", reason, bugs=failures, analyzed_at=now, collected_at=now)


def _write(path: Path, contents: bytes) -> Path:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents)
    except OSError as error:
        raise MinerError(
            f"cannot write {path}: {error.strerror}. Name another folder with --out."
        ) from None
    return path
