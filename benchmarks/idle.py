"""The daemon's memory over many collection cycles, and how soon it stops.

    python -m benchmarks.idle [--cycles 200] [--projects 5] [--bugs 1000]

Linux only. The real `miner run` polls loopback stand-ins for GitHub, and an issue changes in each.
"""

import argparse
import os
import re
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from tests.miner.service.harness import MET, Site, eventually, project, quiet_history
from tests.support.trackers import GitHub


def reading(pid: int) -> dict[str, float]:
    status = Path(f"/proc/{pid}/status").read_text()
    ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].split()[11:13]
    numbers = dict(re.findall(r"(\w+):\s+(\d+)", status))
    return {
        "MB": int(numbers["VmRSS"]) / 1024,
        "threads": int(numbers["Threads"]),
        "files": len(list(Path(f"/proc/{pid}/fd").iterdir())),
        "CPU s": sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"),
    }


def measure(site: Site, trackers: list[GitHub], cycles: int) -> None:
    site.configure(
        *(project(f"p{n}", tracker, target=MET) for n, tracker in enumerate(trackers)),
        schedule={"collect_every": "1s"},
    )
    daemon = site.start()
    daemon.until(lambda: "the night is done" in daemon.log)
    index, started = site.folder / "site/index.html", time.monotonic()
    print("".join(f"{name:>9}" for name in ("cycle", *reading(daemon.process.pid), "wall s")))
    for cycle in range(1, cycles + 1):
        for tracker in trackers:
            tracker.edit(str(cycle % len(tracker.issues) + 1), title=f"Edit {cycle}")
            tracker.requests.clear()
        eventually(lambda: all(tracker.requests for tracker in trackers))
        polled = time.time()
        daemon.until(lambda polled=polled: index.stat().st_mtime > polled)
        if cycle in (1, 10) or cycle % 50 == 0 or cycle == cycles:
            row = (cycle, *reading(daemon.process.pid).values(), time.monotonic() - started)
            print("".join(f"{value:9.4g}" for value in row), flush=True)
    trackers[0].outage = "hang"
    trackers[0].requests.clear()
    daemon.until(lambda: trackers[0].requests)
    asked = time.monotonic()
    code = daemon.stop()
    print(f"SIGTERM in a request that hangs: status {code} after {time.monotonic() - asked:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, default=200)
    parser.add_argument("--projects", type=int, default=5)
    parser.add_argument("--bugs", type=int, default=1000)
    options = parser.parse_args()
    with ExitStack() as stack:
        site = Site(Path(stack.enter_context(tempfile.TemporaryDirectory())), stack)
        history = quiet_history(options.bugs)
        trackers = [stack.enter_context(GitHub(history)) for _ in range(options.projects)]
        measure(site, trackers, options.cycles)


if __name__ == "__main__":
    main()
