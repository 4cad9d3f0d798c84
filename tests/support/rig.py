"""A whole installation on loopback: a tracker, a mail server, a webhook, a monitor and settings."""

import json
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from threading import Event

from miner._core.errors import MinerError
from miner._service.collection import collect_project
from miner._service.night import run_night
from miner._settings.loading import load
from miner._store import Store
from tests.support.fading import fading, item
from tests.support.mail import HookServer, MailServer
from tests.support.trackers import GitHub

NOW = datetime(2025, 10, 1, 2, tzinfo=UTC)
ANN, BOB = "ann@example.org", "bob@example.org"
TARGET = "5 bugs per 28 days"


def collect_all(settings, now):
    for project in settings.projects:
        with suppress(MinerError):  # it is stored, and the night reports it
            collect_project(settings, project, clock=lambda: now, stop=Event())


def one_night(settings, now):
    """What `miner run --once` does, at a time of our choosing. Gives the problems."""
    collect_all(settings, now)
    return run_night(settings, now, Event())


class Rig:
    """Use as a context manager. Change `tables` or `project` to change the settings.

    It starts with one project, "widgets", that is at its target.
    """

    def __init__(self, folder, now=NOW):
        self.folder, self.now = folder, now
        self._servers = ExitStack()

    def __enter__(self):
        start = self._servers.enter_context
        self.tracker = start(GitHub(fading(self.now), now=lambda: self.now))
        self.mail, self.hook, self.monitor = (
            start(server()) for server in (MailServer, HookServer, HookServer)
        )
        self.project = {
            "name": "widgets",
            "source": self.tracker.source,
            "api_url": self.tracker.api_url,
            "target": TARGET,
            "clock": "calendar",
            "models": ["goel-okumoto"],
            "notify": [ANN],
        }
        self.projects = [self.project]
        relay = {"host": "127.0.0.1", "port": self.mail.port, "security": "none"}
        self.tables = {
            "mail": relay | {"from": "miner@example.org"},
            "webhook": {"url": self.hook.url},
            "ping": {"url": self.monitor.url},
        }
        return self

    def __exit__(self, *error):
        self._servers.close()

    @property
    def config(self):
        """The path of the settings file, written afresh."""
        tables = [(f"[{name}]", table) for name, table in self.tables.items()]
        tables += [("[[project]]", project) for project in self.projects]
        lines = []
        for header, table in tables:
            lines += [header, *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
        self.folder.mkdir(exist_ok=True)
        (self.folder / "miner.toml").write_text("\n".join(lines))
        return self.folder / "miner.toml"

    @property
    def settings(self):
        return load(self.config)

    def store(self):
        return Store.open(self.folder / "miner.db")

    def night(self, clock_error=timedelta(0)):
        return one_night(self.settings, self.now + clock_error)

    def pass_days(self, days, bugs=0):
        """Work goes on, with so many bugs spread over it."""
        self.now += timedelta(days)
        for number in range(days):
            self._file(days - number - 0.5, is_pull_request=True)
        for number in range(bugs):
            self._file(days * (1 - (number + 0.7) / bugs), labels=("bug",))

    def _file(self, age, **fields):
        number = max(map(int, self.tracker.issues)) + 1
        self.tracker.add(item(number, self.now, age, **fields))

    def alerts(self, project="widgets"):
        with self.store() as store:
            return [alert.kind for alert in store.alerts(project)]

    def issues(self):
        with self.store() as store:
            identity = self.settings.projects[0].address.identity
            return store.history(store.history_id(identity)).issues

    def heard(self, name=ANN):
        """The subjects of someone's mail, in order."""
        mails = [mail for mail in self.mail.mails if name in mail.recipients]
        return [str(mail.message["Subject"]) for mail in mails]

    def page(self, *folder):
        return self.folder.joinpath("site", *folder, "index.html").read_text()
