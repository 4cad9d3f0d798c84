"""`miner run --once`: one collection and one night."""

import signal
from pathlib import Path
from threading import Event, Thread

from miner._core.errors import InputError, MinerError, StoppedError
from miner._core.target import counted
from miner._service.lifecycle import Signals, finish, load_with_projects, sole_runner
from miner._service.scheduler import Scheduler
from miner._service.watchdog import Watchdog

LONGEST_WAIT = 120.0  # seconds; a project under a longer rate limit resumes at the next run


def run_once(path: Path) -> None:
    """Run one night, and raise if any project was not collected, refitted, written or sent."""
    settings, stop = load_with_projects(path), Event()
    with sole_runner(path, settings, is_daemon=False):
        signals = Signals(signal.SIGTERM, signal.SIGINT)
        scheduler = Scheduler(settings, stop, Watchdog(), LONGEST_WAIT)
        work = Thread(target=_one_night, args=[scheduler, stop])
        work.start()
        while work.is_alive():
            if signals.next(0.05):
                finish(work, stop, exit_code=StoppedError.exit_code)
                raise StoppedError("stopped. The next run carries on from here.")
    _raise_problems(scheduler)


def _one_night(scheduler: Scheduler, stop: Event) -> None:
    scheduler.begin_night()
    while scheduler.in_night and not stop.is_set():
        scheduler.wake.wait()
        scheduler.wake.clear()
        scheduler.advance()
    scheduler.collectors.close()


def _raise_problems(scheduler: Scheduler) -> None:
    failures = list(scheduler.collectors.failures().values())
    if failures and all(isinstance(failure, InputError) for failure in failures):
        raise InputError(f"{counted(len(failures), 'source')} could not be read; see above.")
    if failures or scheduler.problems:
        raise MinerError("the run had problems; see above. The next run tries again.")
