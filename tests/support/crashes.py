"""A night that is killed, or whose disk fills up, at a chosen line; and what that leaves behind.

The lines are those of the code that writes or sends, as an undisturbed night ran them.
"""

import logging
import multiprocessing
import os
import resource
import shutil
import signal
import sqlite3
import sys
from collections import Counter
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from miner._core.errors import MinerError
from tests.support.rig import ANN, BOB, one_night

PHASES = ("collect", "refit", "render", "send")
_PHASE_OF = {
    "collect_project": "collect",
    "run_night": "refit",
    "write_project": "render",
    "update_site": "render",
    "deliver": "send",
}
_WATCHED = ("/_store/", "/_service/", "/_alerts/", "/_trackers/collection", "reports/html/site")

_processes = multiprocessing.get_context("forkserver")
_processes.set_forkserver_preload([__name__, "tests.support.warm"])


class Line(NamedTuple):
    phase: str
    file: str
    number: int


class Point(NamedTuple):
    line: Line
    visit: int

    def __str__(self):
        phase, file, number = self.line
        return f"{phase}, {Path(file).name}:{number}, visit {self.visit}"


def kill():
    os.kill(os.getpid(), signal.SIGKILL)


def fill_disk():
    """From here on, every write to a file fails."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))


class Night:
    """One night of a rig, which can be run again and again from the same beginning."""

    def __init__(self, rig):
        self.rig, self.settings = rig, rig.settings
        self._beginning = shutil.copytree(rig.folder, rig.folder.with_name(f"{rig.now:%F}"))
        self._rewind()
        self.visits = self._run()[1]
        self.undisturbed, self.messages = self._stored(), self._received()

    def point(self, phase, chance):
        line = chance.choice([line for line in self.visits if line.phase == phase])
        return Point(line, chance.randint(1, self.visits[line]))

    def disturb(self, point, fault):
        """Run with the fault, then without it. Gives how many messages came twice."""
        self._rewind()
        status, visits = self._run(point, fault)
        if fault is kill:
            assert status == -signal.SIGKILL, f"the night ended with {status}"
        else:
            assert status == 0, f"the night ended with {status}"
            assert visits[point.line] >= point.visit, "the fault never came"
        for page in self.rig.folder.glob("site/**/*.html"):
            assert page.read_text().rstrip().endswith("</html>"), f"{page} is half written"
        assert self._run(traced=False)[0] == 0, "the next run failed"
        for part, stored in self._stored().items():
            assert stored == self.undisturbed[part], f"{part}: not as after an undisturbed night"
        return self._repeats()

    def _repeats(self):
        received = self._received()
        assert received.keys() == self.messages.keys(), f"received {list(received)}"
        assert all(len(set(ids)) == 1 for ids in received.values()), "a Message-ID changed"
        repeats = sum(len(ids) - 1 for ids in received.values())
        assert repeats <= 1, f"{repeats} messages were repeated"
        return repeats

    def _rewind(self):
        shutil.rmtree(self.rig.folder)
        shutil.copytree(self._beginning, self.rig.folder)
        self.rig.mail.mails.clear()
        self.rig.hook.posts.clear()

    def _run(self, point=None, fault=None, traced=True):
        ours, theirs = _processes.Pipe()
        arguments = (self.settings, self.rig.now, point, fault, traced, theirs)
        process = _processes.Process(target=_night, args=arguments)
        visits = None
        with ours, closing(process):
            with theirs:
                process.start()
            with suppress(EOFError):
                visits = ours.recv()
            process.join()
            return process.exitcode, visits

    def _received(self):
        """The Message-IDs under which each message arrived."""
        received = {}
        for mail in self.rig.mail.mails:
            key = (str(mail.message["Subject"]), *mail.recipients)
            received.setdefault(key, []).append(mail.message["Message-ID"])
        for post in self.rig.hook.posts:
            received.setdefault((post["text"],), []).append(None)
        return received

    def _stored(self):
        with closing(sqlite3.connect(self.settings.storage.database)) as database:
            integrity = database.execute("PRAGMA integrity_check").fetchall()
        with self.rig.store() as store:
            return {
                "integrity": integrity,
                "issues": self.rig.issues(),
                "alerts": store.alerts("widgets"),
                "verdicts": store.nights("widgets"),
                "unsent": store.unsent(),
                "pages": sorted(self.rig.folder.glob("site/**/*.html")),
            }


def eventful_nights(rig):
    """A first night, which reaches the target, and a later one, which loses it."""
    rig.project["notify"] = [ANN, BOB]
    rig.tables["mail"]["digest"] = "nightly"
    yield Night(rig)
    rig.pass_days(21, bugs=30)
    yield Night(rig)


def _night(settings, now, point, fault, traced, results):
    logging.disable()
    tracer = _Tracer(point, fault)
    sys.settrace(tracer if traced else None)
    try:
        problems = one_night(settings, now)
    except MinerError as error:
        problems = [str(error)]
    sys.settrace(None)
    results.send(tracer.visits)
    # A fault may cause problems, but only such as name their cause.
    sys.exit(any(not fault or "Please report" in problem for problem in problems))


@cache
def _is_watched(file):
    return any(part in file for part in _WATCHED)


class _Tracer:
    def __init__(self, point, fault):
        self._point, self._fault = point, fault
        self.visits = Counter()

    def __call__(self, frame, event, argument):
        file = frame.f_code.co_filename
        if not _is_watched(file):
            return None
        caller = frame
        while caller and caller.f_code.co_name not in _PHASE_OF:
            caller = caller.f_back
        if not caller:
            return None
        phase = _PHASE_OF[caller.f_code.co_name]

        def on_line(frame, event, argument):
            if event == "line":
                line = Line(phase, file, frame.f_lineno)
                self.visits[line] += 1
                if (line, self.visits[line]) == self._point:
                    self._fault()
            return on_line

        return on_line
