"""Each project's latest analysis and past verdicts, and the record of runs."""

import json
from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from miner._core.result import Night, Outlook
from miner._store.columns import moment, stamp, storable
from miner._store.database import Tables

_SITE = ""  # no project has this name, so its row of `refits` is free for the site's own error


class StoredNight(NamedTuple):
    night: Night
    day: date  # the date in UTC on which it was said, or would have been
    replayed: bool  # worked out afterwards, by a backfill
    source: str
    target: str
    scope: str


class StoredAnalysis(NamedTuple):
    project: str
    history_id: int
    rules: str  # the settings it was made under, as text that can be compared
    goal_id: int
    analyzed_at: datetime
    summary: str  # its row of the index, as JSON
    data: str  # what `--json` prints


class Verdicts(Tables):
    def goal_id(self, project: str, history_id: int, target: str, scope: str) -> int:
        """Find or add a goal: one target for one scope of one source, with its own alerts."""
        goal = (project, history_id, target, storable(scope))
        self._write(
            "INSERT OR IGNORE INTO goals (project, history_id, target, scope) VALUES (?, ?, ?, ?)",
            *goal,
        )
        found: int = self._value(
            "SELECT id FROM goals WHERE (project, history_id, target, scope) = (?, ?, ?, ?)", *goal
        )
        return found

    def save_night(self, goal_id: int, night: Night, now: datetime) -> None:
        """Store this verdict, replacing any earlier one for the same day."""
        row = _night_row(goal_id, night, now, replayed=False)
        with self.transaction():
            self._db.table("nights").insert(row, replace=True)

    def save_replay(self, goal_id: int, nights: Iterable[Night]) -> None:
        """Replace the earlier replay, keeping the verdicts of real nights."""
        with self.transaction():
            self._write("DELETE FROM nights WHERE goal_id = ? AND replayed", goal_id)
            self._db.table("nights").insert_all(
                (_night_row(goal_id, night, night.as_of, replayed=True) for night in nights),
                ignore=True,
            )

    def nights(self, project: str, goal_id: int | None = None) -> list[StoredNight]:
        """A project's verdicts, oldest first: those of one goal, or of all it has had."""
        return self._nights(
            "project = ? AND goal_id = coalesce(?, goal_id) ORDER BY as_of, day, goal_id",
            project,
            goal_id,
        )

    def said_before(self, goal_id: int, night: Night, now: datetime) -> Night | None:
        """Give the verdict to compare `night` with: the one stored last, whatever its date.

        A second run in a day, as after a crash, reports the same change as the first.
        """
        rows = self._nights("goal_id = ? AND NOT replayed ORDER BY nights.id DESC LIMIT 2", goal_id)
        if not rows:
            return None
        is_repeat = (rows[0].day, rows[0].night.state) == (_day(night, now), night.state)
        return rows[-1 if is_repeat else 0].night

    def _nights(self, which: str, *parameters: object) -> list[StoredNight]:
        rows = self._rows(
            "SELECT as_of, state, probability, bugs, forecast, day, replayed, identity, target, "
            "scope FROM nights JOIN goals ON goals.id = goal_id "
            f"JOIN histories ON histories.id = history_id WHERE {which}",
            *parameters,
        )
        return [
            StoredNight(
                Night(datetime.fromisoformat(as_of), state, probability, bugs, _outlook(forecast)),
                date.fromisoformat(day),
                bool(replayed),
                *goal,
            )
            for as_of, state, probability, bugs, forecast, day, replayed, *goal in rows
        ]

    def save_analysis(self, analysis: StoredAnalysis) -> None:
        row = analysis._asdict() | {"analyzed_at": stamp(analysis.analyzed_at)}
        with self.transaction():
            self._db.table("analyses").insert(row, replace=True)

    def analyzed_projects(self) -> dict[str, int]:
        """Each project that has an analysis, with the history of its latest."""
        return dict(self._rows("SELECT project, history_id FROM analyses ORDER BY id"))

    def analyses(self) -> list[StoredAnalysis]:
        """Give every stored analysis, oldest first."""
        return self._analyses("ORDER BY id")

    def summaries(self) -> list[str]:
        return [analysis.summary for analysis in self.analyses()]

    def forget_analyses(self, project: str) -> None:
        self._write("DELETE FROM analyses WHERE project = ?", project)

    def analysis(self, project: str, history_id: int | None, rules: str) -> StoredAnalysis | None:
        """Give the latest analysis of this source under these rules; failing that, under any."""
        found = self._analyses(
            "WHERE project = ? AND history_id = ? ORDER BY rules = ? DESC, id DESC LIMIT 1",
            project,
            history_id,
            rules,
        )
        return found[0] if found else None

    def _analyses(self, which: str, *parameters: object) -> list[StoredAnalysis]:
        rows = self._rows(
            f"SELECT {', '.join(StoredAnalysis._fields)} FROM analyses {which}", *parameters
        )
        return [
            StoredAnalysis._make((*head, datetime.fromisoformat(analyzed_at), summary, data))
            for *head, analyzed_at, summary, data in rows
        ]

    def refit_error(self, project: str) -> str:
        """Why the project's last refit failed; empty if it did not."""
        return self._value("SELECT error FROM refits WHERE project = ?", project) or ""

    def note_refit_error(self, project: str, error: str) -> None:
        self._write("REPLACE INTO refits VALUES (?, ?)", project, storable(error))

    def published_projects(self) -> set[str]:
        """Give every project that has had a page in the site, whether or not it is still listed."""
        return {name for (name,) in self._rows("SELECT project FROM refits")} - {_SITE}

    def note_published(self, project: str) -> None:
        self._write("INSERT OR IGNORE INTO refits VALUES (?, '')", project)

    def site_error(self) -> str:
        """Why the index or a file beside it could not be written; empty if they were."""
        return self.refit_error(_SITE)

    def note_site_error(self, error: str) -> None:
        if error != self.site_error():
            self.note_refit_error(_SITE, error)

    def has_daemon(self) -> bool:
        """Whether the last `miner run` was the daemon, which should then still be running."""
        return bool(self._value("SELECT 1 FROM jobs WHERE name = 'daemon'"))

    def note_start(self, now: datetime, *, is_daemon: bool) -> None:
        if is_daemon:
            self._write("REPLACE INTO jobs VALUES ('daemon', ?)", stamp(now))
        else:
            self._write("DELETE FROM jobs WHERE name = 'daemon'")

    def last_night(self) -> datetime | None:
        """When the nightly job last got through every project."""
        return moment(self._value("SELECT finished_at FROM jobs WHERE name = 'night'"))

    def note_night(self, now: datetime) -> None:
        self._write("REPLACE INTO jobs VALUES ('night', ?)", stamp(now))


def _day(night: Night, said: datetime) -> date:
    """Give a verdict's date: never before its data ends, even if the clock is behind."""
    return max(said, night.as_of).astimezone(UTC).date()


def _night_row(goal_id: int, night: Night, said: datetime, *, replayed: bool) -> dict[str, Any]:
    return {
        "goal_id": goal_id,
        "day": _day(night, said).isoformat(),
        "replayed": replayed,
        "as_of": stamp(night.as_of),
        "state": night.state,
        "probability": None if night.probability is None else float(night.probability),
        "bugs": int(night.bugs),
        "forecast": night.forecast and _outlook_json(night.forecast),
    }


def _outlook_json(outlook: Outlook) -> str:
    quantiles = {str(level): int(count) for level, count in outlook.quantiles.items()}
    return json.dumps(
        {
            "start": stamp(outlook.start),
            "days": float(outlook.days),
            "mean": float(outlook.mean),
            "quantiles": quantiles,
        }
    )


def _outlook(text: str | None) -> Outlook | None:
    if text is None:
        return None
    data = json.loads(text)
    quantiles = {float(level): count for level, count in data["quantiles"].items()}
    return Outlook(datetime.fromisoformat(data["start"]), data["days"], data["mean"], quantiles)
