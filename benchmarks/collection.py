"""Collecting from GitHub, beside perceval: python -m benchmarks.collection [PYTHON]

PYTHON is an interpreter that has perceval. Both programs ask the same stand-in on loopback.
"""

import json
import subprocess
import sys
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from tests.support.trackers import Answer, GitHub, made_up

ISSUES, AUTHORS = 5000, 250
EDITED_AT = datetime(2024, 1, 1, tzinfo=UTC)

# Each is timed after its imports, and leaves the keys that it read in `keys`.
TIMED = """
import json, sys, time
url, database = sys.argv[1:]
{imports}
wall, cpu = time.perf_counter(), time.process_time()
{work}
print(json.dumps([time.perf_counter() - wall, time.process_time() - cpu, keys]))
"""
MINER = TIMED.format(
    imports="""
from datetime import UTC, datetime
from pathlib import Path
import httpcore, miner._trackers.http
from miner._service.collection import collect
from miner._service.collection import open_source
from miner._trackers.address import parse_source
from miner._store import Store
""",
    work="""
address = parse_source("github:acme/widgets", url + "/api/v3")
with Store.open(Path(database)) as store, open_source(address) as source:
    keys = list(store.keys(collect(store, source, now=datetime.now(UTC)).history_id))
""",
)
PERCEVAL = """
fetched = GitHub("acme", "widgets", base_url=url).fetch(filter_classified={lean})
keys = [str(item["data"]["number"]) for item in fetched]
"""


class Peopled(GitHub):
    """With the fields that perceval requires. No issue has comments, which it would fetch too."""

    def record(self, issue):
        user = {"login": f"user{int(issue.key) % AUTHORS}"}
        nothing = {"assignee": None, "assignees": [], "comments": 0, "reactions": None}
        return super().record(issue) | {"user": user} | nothing

    def answer(self, request):
        if "/users/" in request.path:
            return Answer(200, [] if request.path.endswith("/orgs") else {"login": "user"})
        return super().answer(request)


def bulk_edited(tracker):
    """A fifth of the history is relabelled by a script, ten issues a second."""
    for at, key in enumerate(list(tracker.issues)[: ISSUES // 5]):
        tracker.edit(key, updated_at=EDITED_AT + timedelta(seconds=at // 10))


def edited_meanwhile(tracker):
    """Before every tenth page, someone edits an issue that has been read."""

    def edit(request):
        pages = sum(asked.path.endswith("/issues") for asked in tracker.requests)
        if request.path.endswith("/issues") and pages % 10 == 0:
            tracker.edit(tracker.listed()[0].key)

    tracker.on_request = edit


def measure(label, python, program, change):
    issues = made_up(ISSUES, every=timedelta(hours=3))
    with Peopled(issues) as tracker, tempfile.TemporaryDirectory() as folder:
        change(tracker)
        command = [python, "-c", program, tracker.url, Path(folder, "miner.db")]
        wall, cpu, keys = json.loads(subprocess.check_output(command))
    requests, wall, cpu = (1000 * x / ISSUES for x in (len(tracker.requests), wall, cpu))
    missed = len(tracker.issues.keys() - set(keys))
    print(f"  {label:<30}{requests:>9.1f}{wall:>8.2f}{cpu:>8.2f}{missed:>8}", flush=True)


def main(perceval_python):
    programs = [("miner", sys.executable, MINER)]
    if perceval_python:
        imports = "from perceval.backends.core.github import GitHub"
        for label, lean in (("perceval", False), ("perceval --filter-classified", True)):
            program = TIMED.format(imports=imports, work=PERCEVAL.format(lean=lean))
            programs.append((label, perceval_python, program))
    print(f"{ISSUES:,} issues by {AUTHORS} authors. Per 1,000 issues, but missed in all:")
    print(f"{'':<32}{'requests':>9}{'wall s':>8}{'CPU s':>8}{'missed':>8}")
    for name, change in (
        ("undisturbed", lambda tracker: None),
        ("after a bulk edit", bulk_edited),
        ("edited during collection", edited_meanwhile),
    ):
        print(name)
        for program in programs:
            measure(*program, change)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else None)
