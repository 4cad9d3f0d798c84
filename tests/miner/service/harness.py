"""A settings file, and the real `miner run` on it, with a notification socket of our own."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from click.testing import CliRunner

from miner._cli import main
from miner._core.history import Issue
from miner._store import Store

ROOT = Path(__file__).parents[3]
MET = "100 bugs per 28 days"


def quiet_history(bugs=60):
    """A bug every other day until now, among other issues, so that it meets the target MET."""
    now = datetime.now(UTC)
    return [
        Issue(
            str(number),
            now - timedelta(hours=23 * (2 * bugs - number) + 1),
            title=f"Issue {number}",
            labels=("bug",) if number % 2 else ("enhancement",),
        )
        for number in range(1, 2 * bugs + 1)
    ]


def documented(page, words):
    """The code block of a how-to page that holds `words`."""
    text = (ROOT / f"docs/how-to/{page}.md").read_text(encoding="utf-8")
    return next(block for block in re.findall(r"(?ms)^```\w+\n(.*?)^```", text) if words in block)


def miner(*arguments, code=0, **options):
    words = list(map(str, arguments))
    result = CliRunner().invoke(main, words, catch_exceptions=False, **options)
    assert result.exit_code == code, result.output
    return result


def eventually(condition, explain=lambda: "", seconds=90):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"it never happened\n{explain()}"
        time.sleep(0.05)
    return outcome


def project(name, tracker, **keys):
    """On the calendar clock, so that no verdict depends on today's weekday or on the year's end."""
    source = {"source": tracker.source, "api_url": tracker.api_url}
    return {"name": name, **source, "clock": "calendar", **keys}


def mail_table(server, **keys):
    return {
        "host": "127.0.0.1",
        "port": server.port,
        "security": server.security,
        "from": "miner@example.org",
        **keys,
    }


class Site:
    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        self.path, self.database = folder / "miner.toml", folder / "miner.db"

    def configure(self, *projects, **tables):
        """Unless told otherwise, the next night is half a day away."""
        far = (datetime.now(UTC) + timedelta(hours=12)).strftime("%H:%M")
        tables["schedule"] = {"nightly_at": far, **tables.get("schedule", {})}
        headed = [(f"[{name}]", keys) for name, keys in tables.items()]
        lines = []
        for header, keys in [*headed, *(("[[project]]", keys) for keys in projects)]:
            lines += [header, *(f"{key} = {json.dumps(value)}" for key, value in keys.items())]
        self.path.write_text("\n".join(lines))

    def start(self, *arguments, module="miner", **environment):
        running = Running(self, [module, "run", "-c", str(self.path), *arguments], environment)
        self._stack.callback(running.close)
        return running

    def last_night(self):
        with Store.open(self.database) as store:
            return store.last_night()

    def note_night(self, moment=None):
        with Store.open(self.database) as store:
            store.note_night(moment or datetime.now(UTC))

    def has_page(self, name):
        return (self.folder / "site" / name / "index.html").exists()


class Running:
    def __init__(self, site, arguments, environment):
        name = f"miner-test-{uuid.uuid4().hex}"
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(f"\0{name}")
        self._socket.setblocking(False)
        self._notices = []
        self._log = site.folder / f"{name}.log"
        ours = {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_PID": "", "WATCHDOG_USEC": ""}
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", *arguments],
                cwd=ROOT,
                env=os.environ | ours | environment,
                stderr=log,
            )

    @property
    def log(self):
        return self._log.read_text()

    @property
    def notices(self):
        with suppress(BlockingIOError):
            while True:
                self._notices += self._socket.recv(4096).decode().split("\n")
        return self._notices

    def until(self, condition):
        return eventually(lambda: (self.notices, condition())[1], lambda: self.log)

    def until_told(self, text, times=1):
        self.until(lambda: sum(text in notice for notice in self.notices) >= times)

    def exit_code(self):
        self.until(lambda: self.process.poll() is not None)
        return self.process.returncode

    def reload(self):
        times = self.notices.count("READY=1") + 1
        self.process.send_signal(signal.SIGHUP)
        self.until_told("READY=1", times)

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.exit_code()

    def close(self):
        self.process.kill()
        self.process.wait()
        self._socket.close()
