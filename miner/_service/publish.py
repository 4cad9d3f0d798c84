"""Sending what is waiting, and the index that shows what still is."""

import logging
from datetime import datetime
from threading import Event

from miner._alerts.channels import send_waiting
from miner._alerts.delivery import unsent_problems
from miner._core.errors import MinerError, StoppedError
from miner._service.status import summaries
from miner._settings.schema import Settings
from miner._store import Store
from miner._store.locks import held
from miner.reports.html import site

log = logging.getLogger(__name__)


def publish(settings: Settings, now: datetime, stop: Event) -> list[str]:
    """Gives the problems, which are also logged."""
    problems = []
    with Store.open(settings.storage.database, verify=False) as store:
        for step in (send_waiting, write_index):
            try:
                step(store, settings, now, stop)
            except StoppedError:
                raise
            except MinerError as error:
                problems.append(str(error))
        problems += unsent_problems(store.unsent())
    for problem in problems:
        log.warning("%s", problem)
    return problems


def write_index(store: Store, settings: Settings, now: datetime, stop: Event) -> None:
    # Without the lock, an index drawn from older rows could be the last one written.
    with held(store.path, "index", stop=stop):
        site.write_index(
            settings.reports.directory,
            summaries(store, settings, now),
            now,
            unsent_digests=sum(delivery.kind == "digest" for delivery in store.unsent()),
            timezone=settings.schedule.timezone,
        )
