"""Time and memory to read a million issues: python -m benchmarks.files [ROWS]"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random

HEADER = (
    "Summary", "Issue key", "Issue id", "Issue Type", "Status", "Priority", "Resolution", "Created",
    "Updated", "Resolved", "Affects versions", "Labels", "Labels", "Description",
)  # fmt: skip
DESCRIPTION = 'Steps:\n1. Open the "Café" menu, then wait.\n' + "It stops responding. " * 8
TARGET = "5 bugs per 28 days"
READ = "import sys; from miner._files.reader import read; read(sys.argv[1])"


def issues(count: int, stamp: Callable[[datetime], str]) -> Iterator[tuple[object, ...]]:
    """Ten years of a busy tracker, with a third of the issues still open."""
    random = Random(1)
    moment = datetime(2012, 1, 1, tzinfo=UTC)
    for number in range(count):
        moment += timedelta(days=random.expovariate(count / 3650))
        changed = stamp(moment + timedelta(days=random.expovariate(1 / 20)))
        is_closed = random.random() < 2 / 3
        yield (
            f"The menu stops responding after saving, case {number}", f"WID-{number}", number,
            random.choice(("Bug", "Bug", "Story")), "Done" if is_closed else "Open", "Major",
            "Fixed" * is_closed, stamp(moment), changed, changed * is_closed,
            f"{moment.year - 2011}.{moment.month}", "ui", random.choice(("", "crash")), DESCRIPTION,
        )  # fmt: skip


def write_csv(path: Path, rows: Iterator[tuple[object, ...]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(HEADER)
        writer.writerows(rows)


def write_json(path: Path, rows: Iterator[tuple[object, ...]]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(json.dumps(dict(zip(HEADER, row, strict=True))) + "\n" for row in rows)


def write_workbook(path: Path, rows: Iterator[tuple[object, ...]]) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(HEADER)
    for row in rows:
        sheet.append(row)
    book.save(path)


def measure(label: str, path: Path, *arguments: str) -> None:
    started = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments, path], stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{label} failed")
    print(
        f"{label:<44}{path.stat().st_size / 1e6:>8.0f}{time.perf_counter() - started:>8.1f}"
        f"{usage.ru_utime + usage.ru_stime:>8.1f}{usage.ru_maxrss * 1024 / 1e6:>9.0f}",
        flush=True,
    )


def main(count: int) -> None:
    def iso(moment: datetime) -> str:
        return moment.isoformat(timespec="seconds")

    def jira(moment: datetime) -> str:
        return f"{moment:%d/%b/%y %I:%M %p}"

    print(f"{'':<44}{'file MB':>8}{'wall s':>8}{'CPU s':>8}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "export")
        for dates, stamp in (("ISO", iso), ("Jira", jira)):
            write_csv(path, issues(count, stamp))
            measure(f"read {count:,} rows of CSV, {dates} dates", path, "-c", READ)
            measure("  miner analyze on it", path, "-m", "miner", "analyze", "--target", TARGET)
        write_json(path, issues(count // 10, iso))
        measure(f"read {count // 10:,} JSON Lines", path, "-c", READ)
        write_workbook(path, issues(count // 50, iso))
        measure(f"read {count // 50:,} rows of .xlsx", path, "-c", READ)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
