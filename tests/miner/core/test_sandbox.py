import errno

import pytest

from miner._core.errors import InputError, described
from miner._core.sandbox import restart_note


def failure(number, path):
    try:
        try:
            raise OSError(number, "refused", path)
        except OSError:
            raise InputError("It failed.") from None
    except InputError as error:
        return error


@pytest.mark.parametrize(
    ("number", "path", "words"),
    [
        (errno.ENOENT, "/tmp/bugs.csv", "cannot see /tmp"),
        (errno.EACCES, "/home/ann/bugs.csv", "cannot see /home"),
        (errno.EACCES, None, "own user"),
        (errno.EROFS, "/var/www/miner", "only under /var/lib/miner"),
        (errno.ENOENT, "/tmpfiles/bugs.csv", None),
        (errno.ENOSPC, "/tmp/page.html", None),
    ],
)
def test_an_error_names_the_sandbox_only_inside_it(monkeypatch, number, path, words):
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    assert described(failure(number, path)) == "It failed."
    monkeypatch.setenv("STATE_DIRECTORY", "/var/lib/miner")
    monkeypatch.setenv("INVOCATION_ID", "1")
    text = described(failure(number, path))
    assert words in text if words else text == "It failed."


def test_a_restart_is_advised_only_where_systemd_holds_the_secrets(monkeypatch):
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)
    assert restart_note() == ""
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", "/run/credentials/miner.service")
    assert "restart" in restart_note()
