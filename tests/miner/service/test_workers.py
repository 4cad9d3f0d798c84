import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from threading import Event

import pytest

from miner._core.errors import InputError, MinerError, StoppedError
from miner._service.workers import map_in_workers, run_in_worker, workers_for
from tests.miner.service import tasks
from tests.miner.service.harness import ROOT, eventually
from tests.miner.service.tasks import square_or_die


def run_task(name, *arguments, stop=None, progress=lambda: None):
    return run_in_worker(
        partial(getattr(tasks, name), *arguments), stop=stop or Event(), progress=progress
    )


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def test_the_result_and_each_sign_of_life_come_back():
    steps = []
    pid = run_task("count", 3, progress=lambda: steps.append(1))
    assert (pid != os.getpid(), steps, is_running(pid)) == (True, [1, 1, 1], False)


def test_an_error_keeps_its_kind_and_words():
    with pytest.raises(InputError, match=r"^not so\.$"):
        run_task("refuse")


def test_a_fault_is_logged_in_full_and_raised_in_brief(capfd):
    with pytest.raises(MinerError, match="failed with KeyError"):
        run_task("fail")
    assert "tasks.py" in capfd.readouterr().err


def test_a_child_that_is_killed_is_an_error_and_no_more():
    with pytest.raises(MinerError, match="died with status -9"):
        run_task("die")


def test_a_request_to_stop_reaches_the_child():
    stop = Event()
    with pytest.raises(StoppedError, match="in good order"):
        run_task("await_stop", stop=stop, progress=stop.set)


def test_no_worker_outlives_a_killed_parent(tmp_path):
    note = tmp_path / "pids"
    script = (
        "import sys, threading; from miner._service.workers import run_in_worker;"
        "from functools import partial; from tests.miner.service.tasks import linger;"
        "run_in_worker(partial(linger, sys.argv[1]), stop=threading.Event(), progress=print)"
    )
    with subprocess.Popen([sys.executable, "-c", script, note], cwd=ROOT) as parent:
        try:
            pids = eventually(lambda: note.exists() and note.read_text().split())
            assert all(map(is_running, pids))
        finally:
            parent.kill()
    eventually(lambda: not any(map(is_running, pids)))


ORPHAN = """
import threading
from miner._service.workers import map_in_workers
from tests.miner.service.tasks import announce_and_wait
list(map_in_workers(announce_and_wait, [1, 2], 2, threading.Event()))
"""


def test_an_item_that_kills_its_process_costs_no_other_its_result():
    results = dict(map_in_workers(square_or_die, [1, 2, 0, 3, 4, 5], 2, Event()))
    assert results == {0: None, 1: 1, 2: 4, 3: 9, 4: 16, 5: 25}


@pytest.mark.parametrize("workers", [1, 2])
def test_a_stop_leaves_the_rest_undone(workers):
    stop, done = Event(), []

    def work():
        for item, _ in map_in_workers(square_or_die, range(1, 50), workers, stop):
            done.append(item)
            stop.set()

    with pytest.raises(StoppedError):
        work()
    assert 1 <= len(done) <= workers


def test_workers_do_not_outlive_a_parent_that_is_killed():
    command = [sys.executable, "-W", "ignore", "-c", ORPHAN]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.read(2) == b".."
        parent.kill()
        # The pipe ends only when the last process that inherited it has.
        assert parent.communicate(timeout=60)[0] == b""


def test_a_few_items_are_not_worth_a_second_process():
    assert workers_for(0) == workers_for(5) == 1
