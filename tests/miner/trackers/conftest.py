from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest

from miner._service.collection import collect, open_source
from miner._store import Store
from miner._trackers.address import parse_source
from tests.support import trackers
from tests.support.trackers import Hasty, made_up
from tests.support.trackers.real_gitea import RealGitea
from tests.support.trackers.real_redmine import RealRedmine

NOW = datetime(2024, 3, 1, 12, tzinfo=UTC)
TOKEN = "ann@example.org:s3cr3t+t0ken"
KINDS = (
    "GitHub",
    "GitLab",
    "JiraCloud",
    "JiraDataCenter",
    "Bugzilla",
    "Android",
    "Gitea",
    "Redmine",
)
REAL = {"RealGitea": "real_gitea", "RealRedmine": "real_redmine"}  # and their fixtures
PAGE = 25


class Trial:
    """A stand-in, a database, and one clock for both."""

    def __init__(self, tracker, store):
        self.tracker, self.store = tracker, store
        self.now, self.token = NOW, tracker.token
        self.pauses = []
        self.address = parse_source(tracker.source, tracker.api_url)
        tracker.now = lambda: self.now

    def open(self, retry=Hasty, **options):
        pauses = self.pauses

        class Watched(retry):
            def pause(self, seconds):
                pauses.append(seconds)
                super().pause(seconds)

        return open_source(self.address, self.token, retry=Watched, **options)

    def collect(self, *, now=None, progress=None, prune=False, **options):
        self.tracker.requests.clear()
        with self.open(**options) as source:
            return collect(self.store, source, now=now or self.now, progress=progress, prune=prune)

    def wait(self, **span):
        self.now += timedelta(**span)

    def at_request(self, count, action):
        """Run `action` just before the tracker answers that request of a collection."""

        def hook(request):
            if len(self.tracker.requests) == count:
                self.tracker.on_request = lambda request: None
                return action()
            return None

        self.tracker.on_request = hook

    @property
    def history(self):
        return self.store.history(self.store.history_id(self.address.identity))

    @property
    def stored(self):
        return {issue.key: _essence(issue) for issue in self.history.issues}

    @property
    def served(self):
        return {self.tracker.key(i): _essence(i) for i in self.tracker.issues.values()}

    def served_issues_already_stored(self):
        stored = self.stored
        return [i for i in self.tracker.listed() if self.tracker.key(i) in stored]


def _essence(issue):
    return issue.title, issue.opened_at, issue.updated_at, issue.is_closed


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path / "miner.db") as store:
        yield store


@pytest.fixture
def serve(store):
    with ExitStack() as stack:

        def start(kind, issues=None, releases=(), *, page=PAGE, token=None):
            tracker = kind(made_up(110) if issues is None else issues, releases, token=token)
            tracker.page_limit = page or tracker.page_limit
            return Trial(stack.enter_context(tracker), store)

        yield start


@pytest.fixture(scope="session")
def real_gitea():
    yield from _served(RealGitea)


@pytest.fixture(scope="session")
def real_redmine():
    yield from _served(RealRedmine)


def _served(relay):
    with relay.serving() as server:
        yield type(relay.__name__, (relay,), {"server": server})


@pytest.fixture(params=[*KINDS, *REAL])
def kind(request):
    if request.param in REAL:
        return request.getfixturevalue(REAL[request.param])
    return getattr(trackers, request.param)
