"""`miner run`. APScheduler says when, one thread does the work, and the main thread watches."""

import logging
import signal
import time
from datetime import UTC, datetime
from pathlib import Path
from threading import Event, Thread
from zoneinfo import ZoneInfo

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

from miner._core.errors import InputError, MinerError, described
from miner._core.target import counted
from miner._service.lifecycle import Signals, finish, load_with_projects, sole_runner
from miner._service.schedule import NightlyTrigger, is_due, latest_night, next_night, now
from miner._service.scheduler import Scheduler
from miner._service.systemd import Notifier
from miner._service.watchdog import Watchdog
from miner._settings.schema import Settings
from miner._settings.values import duration_text
from miner._store import Store

# All in seconds.
LONGEST_WAIT = 5.0  # a longer rate limit is waited out without holding a thread
LOOK_EVERY = 300.0  # how often unsent mail is retried
LONGEST_NIGHT = 1800.0  # how long the digest and the ping wait for a slow collection
NIGHT_RETRY = 900.0
CLOCK_JUMP = 5.0

log = logging.getLogger("miner.daemon")


def run_daemon(path: Path) -> None:
    settings = load_with_projects(path)
    with sole_runner(path, settings, is_daemon=True):
        signals = Signals(signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
        Daemon(path, settings, Watchdog()).serve(signals)


class Daemon:
    def __init__(self, path: Path, settings: Settings, watchdog: Watchdog) -> None:
        self._path, self._watchdog = path, watchdog
        self._stop = Event()
        self._systemd = Notifier()
        self._scheduler = Scheduler(settings, self._stop, watchdog, LONGEST_WAIT)
        self._timers = BackgroundScheduler(
            timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True}
        )
        self._clock_offset = _clock_offset()
        self._tried_night: tuple[datetime, float] | None = None
        self._stuck: list[str] = []
        self._refused_settings = False

    def serve(self, signals: Signals) -> None:
        work = Thread(target=self._work)
        self._plan("started")
        self._timers.start()
        work.start()
        self._systemd.ready()
        tick = min(1.0, self._systemd.watchdog_seconds / 3 or 1.0)
        try:
            self._watch()
            while (number := signals.next(tick)) in (None, signal.SIGHUP):
                if number:
                    self._reload()
                self._watch()
        finally:
            self._systemd.stopping()
            log.info("stopping")
            self._timers.shutdown()
            self._stop.set()
            self._scheduler.wake.set()
            finish(work, self._stop, exit_code=0)

    def _plan(self, occasion: str) -> None:
        """Collect now, and put every job's next run after the present moment."""
        settings = self._scheduler.settings
        every = settings.schedule.collect_every
        log.info(
            "%s: %s from %s, collected every %s; %s",
            occasion,
            counted(len(settings.projects), "project"),
            self._path,
            duration_text(every),
            self._next_night(),
        )
        self._timers.remove_all_jobs()
        add, wake = self._timers.add_job, self._scheduler.wake.set
        add(self._scheduler.collect, IntervalTrigger(seconds=every.total_seconds(), timezone=UTC))
        add(wake, NightlyTrigger(settings.schedule))
        add(wake, IntervalTrigger(seconds=LOOK_EVERY, timezone=UTC))
        self._scheduler.collectors.forget_limits()
        self._scheduler.collect()

    def _work(self) -> None:
        scheduler = self._scheduler
        # It is a timer that wakes this loop, so silence here shows the death of either.
        with self._watchdog.watching("refitting and sending") as beat:
            while scheduler.wake.wait() and not self._stop.is_set():
                scheduler.wake.clear()
                beat()
                with scheduler.surviving():
                    if self._night_is_due():
                        scheduler.begin_night(LONGEST_NIGHT)
                scheduler.advance(beat)
        scheduler.collectors.close()

    def _night_is_due(self) -> bool:
        """Ask the database, so that a restart or a jump of the clock skips and repeats no night."""
        settings, moment = self._scheduler.settings, now()
        night = latest_night(settings.schedule, moment)
        tried, when = self._tried_night or (None, 0.0)
        if self._scheduler.in_night or (tried == night and time.monotonic() - when < NIGHT_RETRY):
            return False
        with Store.open(settings.storage.database, verify=False) as store:
            if not is_due(settings.schedule, store.last_night(), moment):
                return False
        self._tried_night = night, time.monotonic()
        return True

    def _watch(self) -> None:
        offset, self._clock_offset = self._clock_offset, _clock_offset()
        if abs(self._clock_offset - offset) > CLOCK_JUMP:
            self._plan("the clock jumped, or the machine slept")
        if rested := self._scheduler.collectors.rested():
            self._scheduler.collect(rested)
        stuck = self._watchdog.stuck()
        if stuck and not self._stuck:
            log.error("stuck while %s. Restart miner, if systemd does not.", " and ".join(stuck))
        self._stuck = stuck
        if not stuck:
            self._systemd.alive()
        self._systemd.status(self._status())

    def _reload(self) -> None:
        self._systemd.reloading()
        try:
            settings = load_with_projects(self._path)
            if settings.storage != self._scheduler.settings.storage:
                raise InputError(f"{self._path}: storage.database: a change needs a restart.")
        except MinerError as error:
            self._refused_settings = True
            log.error(
                "keeping the old settings, since the new ones are wrong:\n%s", described(error)
            )
        else:
            self._refused_settings = False
            self._scheduler.settings = settings
            self._plan("reloaded")
        self._systemd.ready()

    def _status(self) -> str:
        scheduler = self._scheduler
        failures, projects = scheduler.collectors.failures(), scheduler.settings.projects
        failed = failures and sum(project.address.identity in failures for project in projects)
        parts = (
            counted(len(projects), "project"),
            self._stuck and f"stuck while {self._stuck[0]}",
            self._refused_settings and "new settings refused",
            failed and f"{failed} not collected",
            scheduler.problems and f"{counted(len(scheduler.problems), 'problem')} in the log",
            "night in progress" if scheduler.in_night else self._next_night(),
        )
        return "; ".join(part for part in parts if part)

    def _next_night(self) -> str:
        schedule = self._scheduler.settings.schedule
        night = next_night(schedule, now()).astimezone(ZoneInfo(schedule.timezone))
        return f"next night {night:%Y-%m-%d %H:%M %Z}"


def _clock_offset() -> float:
    return time.time() - time.monotonic()
