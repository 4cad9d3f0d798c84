from contextlib import ExitStack

import pytest

from tests.miner.service.harness import Site, quiet_history
from tests.support.mail import HookServer, MailServer
from tests.support.rig import Rig
from tests.support.trackers import GitHub


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path / "rig") as running:
        yield running


@pytest.fixture
def servers():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def tracker(servers):
    return servers.enter_context(GitHub(quiet_history()))


@pytest.fixture
def other_tracker(servers):
    return servers.enter_context(GitHub(quiet_history()))


@pytest.fixture
def mail(servers):
    return servers.enter_context(MailServer())


@pytest.fixture
def hook(servers):
    return servers.enter_context(HookServer())


@pytest.fixture
def site(tmp_path):
    with ExitStack() as stack:
        yield Site(tmp_path, stack)
