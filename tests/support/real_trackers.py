"""Real trackers read from a folder of CSV files, and the series of bugs in each."""

import csv
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from miner._analysis.clock import DAY, WEEK
from miner._core.history import History, Issue, Release
from miner._settings.rules import BugRules, Rules

MONTH = 28 * DAY
FEWEST_SEEN = 30
BUG_KINDS = ("bug", "defect")
SEVERE = ("blocker", "critical", "high")
DEFAULT_RULES = Rules()


@dataclass(frozen=True, eq=False)
class Series:
    """The bugs that `rules` pick from a tracker, observed until `end`."""

    project: str
    kind: str
    opened: np.ndarray
    end: float
    history: History | None = None
    rules: Rules = DEFAULT_RULES

    def count(self, start, days):
        return self.opened.searchsorted(start + days * DAY) - self.opened.searchsorted(start)

    @property
    def is_scored(self):
        return self.kind in ("project", "version")

    @property
    def calendar(self):
        """Every fourth week from the ninth on, while four more weeks were observed."""
        return np.arange(self.opened[0] // DAY * DAY + 9 * WEEK, self.end - MONTH + 1, MONTH)

    @property
    def origins(self):
        return self.calendar[self.opened.searchsorted(self.calendar) >= FEWEST_SEEN]

    @property
    def targets(self):
        """For each origin, a quarter of the busiest four weeks before it."""
        busiest = np.maximum.accumulate(self.count(self.calendar - MONTH, 28))
        return busiest[len(busiest) - len(self.origins) :] // 4


def read_series(folder, names=None):
    """Read every series that is long enough to score, from all trackers or the named ones."""
    paths = [path for path in sorted(folder.glob("*.csv")) if not names or path.stem in names]
    return [series for path in paths for series in series_in(path) if len(series.origins) >= 2]


def communities(folder):
    """Map each tracker to the community that runs it, as listed in `FOLDER.csv` if that exists."""
    listed = {row["name"]: row["community"] for row in _rows(folder.with_suffix(".csv"))}
    return {path.stem: listed.get(path.stem, path.stem) for path in sorted(folder.glob("*.csv"))}


def series_in(path):
    """Yield a tracker's bugs as a whole, by version, and under the other usual scopes."""
    history = read_history(path)
    bugs = [issue for issue in history.issues if issue.type == "bug"]
    end = bugs[-1].opened_at.timestamp()

    def series(kind, issues, end=end, **rules):
        opened = np.array([issue.opened_at.timestamp() for issue in issues])
        return Series(path.stem, kind, opened, end, history, Rules(**rules))

    yield series("project", bugs)
    versions = defaultdict(list)
    for bug in bugs:
        for version in bug.versions:
            versions[version].append(bug)
    for version, issues in versions.items():
        if len(issues) >= 25:
            tail = issues[int(0.98 * len(issues)) - 1].opened_at.timestamp() + 26 * WEEK
            kind = "version" if len(issues) >= 80 else "small version"
            yield series(kind, issues, min(tail, end), release=version)
    if len(severe := [bug for bug in bugs if bug.severity.casefold() in SEVERE]) >= 40:
        yield series("severe", severe, bugs=BugRules(severities=SEVERE))
    if len(tasks := [issue for issue in history.issues if issue.type == "task"]) >= 80:
        yield series("other issues", tasks, bugs=BugRules(types=("task",)))
    if history.releases:
        yield series("since latest", bugs, release="latest")


def read_history(path):
    """Read one tracker, with its release dates from `../releases` where they are known."""
    rows = sorted(_rows(path), key=lambda row: row["created_at"])
    kinds = [row["kind"] for row in rows]
    marks_bugs = sum(map(kinds.count, BUG_KINDS)) >= (len(kinds) - kinds.count("pull_request")) / 20
    types = {"pull_request": "pull_request"} | dict.fromkeys(BUG_KINDS, "bug")
    issues = [
        Issue(
            str(number),
            _moment(row["created_at"]),
            is_pull_request=row["kind"] == "pull_request",
            type=types.get(row["kind"], "task" if marks_bugs else "bug"),
            severity=row.get("severity", ""),
            versions=tuple(filter(None, row["version"].split("|"))),
        )
        for number, row in enumerate(rows, 1)
    ]
    dates = _rows(path.parent.parent / "releases" / path.name)
    releases = [Release(row["version"], _moment(row["released_at"])) for row in dates]
    return History(issues, issues[-1].opened_at, releases=releases)


def _rows(path):
    if not path.exists():
        return []
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _moment(text):
    moment = datetime.fromisoformat(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
