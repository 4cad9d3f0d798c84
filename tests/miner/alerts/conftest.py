import pytest

from tests.support.mail import HookServer, MailServer


@pytest.fixture
def server():
    with MailServer() as running:
        yield running


@pytest.fixture
def hook():
    with HookServer() as running:
        yield running
