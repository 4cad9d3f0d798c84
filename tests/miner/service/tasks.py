"""Functions for a child process to run."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from miner._core.errors import InputError, StoppedError


def count(to, *, stop, progress):
    for _ in range(to):
        progress("a step")
    return os.getpid()


def refuse(*, stop, progress):
    raise InputError("not so.")


def fail(*, stop, progress):
    return {}["key"]


def die(*, stop, progress):
    os.kill(os.getpid(), signal.SIGKILL)


def await_stop(*, stop, progress):
    progress()
    stop.wait()
    raise StoppedError("stopped in good order.")


def linger(note, *, stop, progress):
    worker = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"])
    Path(note).write_text(f"{os.getpid()} {worker.pid}")
    worker.wait()


def square_or_die(number):
    if number == 0:
        os.kill(os.getpid(), signal.SIGKILL)
    return number**2


def announce_and_wait(_):
    os.write(1, b".")
    time.sleep(90)
