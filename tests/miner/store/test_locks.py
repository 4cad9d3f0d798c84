import subprocess
import sys
from threading import Event

import pytest

from miner._core.errors import StoppedError
from miner._store.locks import BusyError, held

HOLD = """
import pathlib, sys, threading
from miner._store.locks import held
with held(pathlib.Path(sys.argv[1]), "outbox", stop=threading.Event()):
    print(flush=True)
    sys.stdin.read()
"""


def take(database, work, stop=None, wait=0):
    with held(database, work, stop=stop or Event(), wait=wait):
        return True


def test_a_lock_keeps_out_only_the_same_work_and_only_while_its_holder_lives(tmp_path):
    database = tmp_path / "miner.db"
    command = [sys.executable, "-c", HOLD, database]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(BusyError):
            take(database, "outbox")
        assert take(database, "history-1")
        holder.kill()
    assert take(database, "outbox")


def test_a_wait_for_a_lock_ends_on_a_stop(tmp_path):
    stop = Event()
    stop.set()
    with held(tmp_path / "miner.db", "outbox", stop=stop), pytest.raises(StoppedError):
        take(tmp_path / "miner.db", "outbox", stop, wait=None)
