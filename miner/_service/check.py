"""`miner check`: trying everything that the daemon will need, without storing anything."""

import os
import stat
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from threading import Event
from typing import Literal, NamedTuple

from pydantic import TypeAdapter, ValidationError

from miner._alerts.due import audience
from miner._alerts.trial import channel_checks, send_trial
from miner._core.errors import InputError, MinerError, described
from miner._core.sandbox import in_sandbox, is_private
from miner._core.target import counted
from miner._files.side_files import read_releases, read_usage
from miner._service.collection import open_source
from miner._service.collectors import THREADS_PER_HOST
from miner._service.lifecycle import load_with_projects
from miner._service.schedule import now
from miner._service.units import Unit
from miner._settings.projects import Project
from miner._settings.schema import Settings
from miner._settings.validation_errors import explain
from miner._settings.values import Recipients
from miner._store.database import exists, explained, inspect
from miner._store.owner import other_owner


class CheckResult(NamedTuple):
    grade: Literal["ok", "note", "FAILED"]
    subject: str
    text: str
    is_input: bool = False  # the failure lies in the settings, and not with a server


def run_checks(
    path: Path, *, offline: bool, send_mail: bool, to: Sequence[str]
) -> Iterator[CheckResult]:
    try:
        settings, recipients = load_with_projects(path), _recipients(to)
    except InputError as error:
        raise InputError(described(error)) from None
    yield CheckResult(
        "ok", "settings", f"{path}, with {counted(len(settings.projects), 'project')}."
    )
    yield _tried("database", partial(_database, settings.storage.database))
    yield from _access_notes(settings.storage.database)
    yield _tried("reports", partial(_reports, settings.reports.directory))
    yield from _projects(settings, offline)
    for subject, check in channel_checks(settings, offline=offline):
        yield _tried(subject, check)
    if send_mail:
        yield from _trials(settings, recipients)


def replaced_secrets(unit: Unit) -> Iterator[CheckResult]:
    for file in unit.replaced_secrets():
        cure = f"Run `sudo systemctl restart {unit.name.removesuffix('.service')}`."
        yield CheckResult(
            "FAILED", "secrets", f"{file} has changed since the service started. {cure}", True
        )


def raise_if_failed(found: Sequence[CheckResult]) -> None:
    if failed := [finding for finding in found if finding.grade == "FAILED"]:
        kind = InputError if any(finding.is_input for finding in failed) else MinerError
        raise kind(f"{counted(len(failed), 'check')} failed.")


def _recipients(addresses: Sequence[str]) -> Sequence[str]:
    try:
        return TypeAdapter[tuple[str, ...]](Recipients).validate_python(addresses)
    except ValidationError as error:
        raise InputError(f"--to: {explain(error)}") from None


def _tried(subject: str, trial: Callable[[], str]) -> CheckResult:
    try:
        return CheckResult("ok", subject, trial())
    except MinerError as error:
        return CheckResult("FAILED", subject, described(error), isinstance(error, InputError))


def _database(path: Path) -> str:
    _require_writable(path.parent, "storage.database")
    if not exists(path):
        return f"{path} will be created."
    if not os.access(path, os.R_OK | os.W_OK):
        raise InputError(f"the user that runs miner cannot write to {path}. Change its owner.")
    with explained(path):  # opening the store would migrate it under a running older version
        inspect(path, verify=True)
    return f"{path} is sound."


def _reports(directory: Path) -> str:
    _require_writable(directory, "reports.directory")
    return f"{directory} can be written."


def _require_writable(folder: Path, key: str) -> None:
    nearest = next(place for place in (folder, *folder.parents) if os.path.lexists(place))
    if is_private(folder):
        raise InputError(f"only the service would see {folder}, as it is temporary. Change {key}.")
    try:
        tempfile.NamedTemporaryFile(prefix=".miner-", suffix=".part", dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"cannot write in {nearest}: {error.strerror}. Change its owner, or {key}."
        ) from error


def _access_notes(database: Path) -> Iterator[CheckResult]:
    with suppress(OSError):
        if in_sandbox() and database.stat().st_mode & stat.S_IROTH:
            text = f"every user can read it. Run `sudo chmod o= {database}*`."
            yield CheckResult("note", "database", text)
    if owner := other_owner(database):
        text = f"this check runs as root, but miner runs as {owner.name}. Repeat it as that user."
        yield CheckResult("note", "user", text)


def _projects(settings: Settings, offline: bool) -> Iterator[CheckResult]:
    stop = Event()

    def tried(project: Project) -> CheckResult:
        return _tried(project.name, partial(_project, project, offline, stop))

    with ThreadPoolExecutor(THREADS_PER_HOST) as pool:
        try:
            found = pool.map(tried, settings.projects)
            for project, finding in zip(settings.projects, found, strict=True):
                yield finding
                if not project.target:
                    yield CheckResult(
                        "note", project.name, "it has no target, so none can be reached."
                    )
                elif not audience(settings, project):
                    yield CheckResult("note", project.name, "nobody gets its alerts. Add notify.")
        finally:
            stop.set()


def _project(project: Project, offline: bool, stop: Event) -> str:
    token, options = project.token(), project.read_options
    if project.releases_file:
        read_releases(project.releases_file, options)
    if project.clock.usage_file:
        read_usage(project.clock.usage_file, options)
    if offline and project.address.host:
        return f"{project.address} was not tried."
    with open_source(
        project.address, token, stop=stop, longest_wait=5, read_options=options
    ) as source:
        return source.check()


def _trials(settings: Settings, recipients: Sequence[str]) -> Iterator[CheckResult]:
    trials = send_trial(settings, now(), recipients)
    if not settings.mail and (recipients or not trials):
        yield CheckResult("FAILED", "trial", "there is no mail server. Add a [mail] table.", True)
    elif not trials:
        yield CheckResult("FAILED", "trial", "nobody is notified. Name someone with --to.", True)
    for recipient, error in trials:
        yield CheckResult(
            "FAILED" if error else "ok", f"trial to {recipient}", error or "accepted."
        )
