"""Sending what is waiting, and writing the index and dashboard files that show what still is."""

import logging
from contextlib import suppress
from datetime import datetime
from threading import Event

from miner._alerts.channels import send_waiting
from miner._alerts.delivery import unsent_problems
from miner._core.errors import MinerError, StoppedError, StoreError, described
from miner._service.site_files import remove_pages, write_overview
from miner._service.status import status_report
from miner._settings.schema import Settings
from miner._store import Store
from miner._store.locks import held

log = logging.getLogger(__name__)


def publish(settings: Settings, now: datetime, stop: Event) -> list[str]:
    """Send the outbox and update the site. Gives the problems, which are also logged."""
    problems = []
    with Store.open(settings.storage.database, verify=False) as store:
        if store.unsent():  # a server that hangs must not hold up the pages
            with suppress(MinerError):  # the second try reports it
                update_site(store, settings, now, stop)
        for step in (send_waiting, update_site):
            try:
                step(store, settings, now, stop)
            except StoppedError:
                raise
            except MinerError as error:
                problems.append(described(error))
        problems += unsent_problems(store.unsent())
    for problem in problems:
        log.warning("%s", problem)
    return problems


def update_site(store: Store, settings: Settings, now: datetime, stop: Event) -> None:
    """Bring the site in line with the database. A failure is stored, for `status`, and raised."""
    directory, listed = settings.reports.directory, {project.name for project in settings.projects}
    # Without the lock, an index drawn from older rows could be the last one written.
    with held(store.path, "index", stop=stop):
        report, published = status_report(store, settings, now), store.published_projects()
        for name in listed - published:
            store.note_published(name)
        try:
            write_overview(directory, report, now, settings.schedule.timezone)
            remove_pages(directory, published - listed, listed)
        except MinerError as error:
            with suppress(StoreError):  # the same disk may be full
                store.note_site_error(described(error))
            raise
        store.note_site_error("")
