"""Many projects on one host, with one token."""

import re
from concurrent.futures import wait
from datetime import timedelta
from threading import Event

import pytest

from miner._service import collectors as module
from miner._service.collectors import THREADS_PER_HOST, Collectors
from miner._service.watchdog import Watchdog
from miner._settings.overrides import validated
from miner._settings.schema import Settings
from miner._trackers.retry import Retry
from tests.support.trackers import GitHub, made_up


class Organisation(GitHub):
    """Every repository has the same issues."""

    def answer(self, request):
        return super().answer(request._replace(path=re.sub(r"/r\d+", "/widgets", request.path)))

    def repository(self):
        return {}


@pytest.fixture
def host():
    with Organisation(made_up(30)) as tracker:
        yield tracker


@pytest.fixture
def start(host, tmp_path):
    stop = Event()
    collectors = Collectors(stop, Event(), Watchdog(), longest_wait=0)

    def start(count):
        projects = [
            {"name": f"r{n}", "source": f"github:acme/r{n}", "api_url": host.api_url}
            for n in range(count)
        ]
        storage = {"database": str(tmp_path / "miner.db")}
        settings = validated(Settings, {"storage": storage, "project": projects})
        jobs = collectors.start(settings, settings.projects)
        return [jobs[project.address.identity] for project in settings.projects]

    yield start
    stop.set()
    collectors.close()


def test_one_refusal_stops_all_the_projects_on_a_token(host, start, monkeypatch):
    monkeypatch.setattr(Retry, "turn", 60)
    host.outage = host.rate_limit(600)
    wait(start(20))
    assert len(host.requests) == 1


def test_projects_that_hang_do_not_hold_up_another_on_their_host(host, start, monkeypatch):
    monkeypatch.setattr(Retry, "turn", 0.01)
    monkeypatch.setattr(Retry, "page_in_hand", 0.01)
    count = THREADS_PER_HOST + 3
    host.on_request = lambda request: None if f"/r{count - 1}" in request.path else "hang"
    *hanging, sound = start(count)
    sound.result(timeout=25)
    assert not any(job.done() for job in hanging)


def test_polls_go_before_first_collections_and_sweeps_go_last(host, start, monkeypatch):
    monkeypatch.setattr(module, "THREADS_PER_HOST", 1)
    wait(start(2))
    host.now = later = module.now() + timedelta(days=8)
    monkeypatch.setattr(module, "now", lambda: later)
    host.requests.clear()
    wait(start(3))
    lists = [request for request in host.requests if request.path.endswith("/issues")]
    order = [(request.path.split("/")[-2], "since" in request.query) for request in lists]
    assert order == [("r0", True), ("r1", True), ("r2", False), ("r0", False), ("r1", False)]
