"""What has been collected from each source, and how far."""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from miner._core.history import History, Issue, Release
from miner._store.columns import moment, stamp, storable
from miner._store.database import Tables

_COLUMNS = (
    "key, opened_at, title, url, updated_at, closed_at, is_closed, is_pull_request, type, labels, "
    "severity, resolution, components, versions, milestones"
)


class CollectionState(NamedTuple):
    """How the collecting of one source is going."""

    first_tried_at: datetime | None = None
    collected_at: datetime | None = None  # of the last complete collection
    error: str = ""  # why the last try failed, if it did


class Histories(Tables):
    def find_history(self, identity: str) -> int | None:
        found: int | None = self._value("SELECT id FROM histories WHERE identity = ?", identity)
        return found

    def history_id(self, identity: str) -> int:
        """The history of this source, which starts empty. `identity` must hold no secret."""
        if found := self.find_history(identity):
            return found
        self._write("INSERT OR IGNORE INTO histories (identity) VALUES (?)", identity)
        return self.history_id(identity)

    def cursor(self, history_id: int) -> dict[str, Any]:
        """Where the collector stopped, in its own terms. Empty at first."""
        return dict(
            json.loads(self._value("SELECT cursor FROM histories WHERE id = ?", history_id))
        )

    def save_page(
        self, history_id: int, issues: Iterable[Issue], cursor: Mapping[str, Any]
    ) -> None:
        """Add or replace issues, mark them as seen by the sweep, and move the cursor."""
        with self.transaction():
            sweep = self._value("SELECT sweep FROM histories WHERE id = ?", history_id)
            self._db.conn.executemany(
                f"REPLACE INTO issues (history_id, sweep, {_COLUMNS}) VALUES (?{', ?' * 16})",
                ((history_id, sweep, *_row(issue)) for issue in issues),
            )
            self._update(history_id, cursor=json.dumps(cursor))

    def complete(
        self,
        history_id: int,
        cursor: Mapping[str, Any],
        observed_until: datetime | None,
        collected_at: datetime,
        notes: Sequence[str] = (),
        closed_only: bool = False,
        truncated: bool = False,
    ) -> None:
        """Record that no issue opened before `observed_until` is missing."""
        self._update(
            history_id,
            cursor=json.dumps(cursor),
            observed_until=stamp(observed_until),
            collected_at=stamp(collected_at),
            notes=json.dumps(list(notes)),
            closed_only=closed_only,
            truncated=truncated,
            error="",
        )

    def save_releases(self, history_id: int, releases: Iterable[Release]) -> None:
        """Replace the history's releases."""
        with self.transaction():
            self._write("DELETE FROM releases WHERE history_id = ?", history_id)
            self._db.table("releases").insert_all(
                {
                    "history_id": history_id,
                    "name": storable(release.name),
                    "released_at": stamp(release.released_at),
                    "is_prerelease": release.is_prerelease,
                }
                for release in releases
            )

    def keys(self, history_id: int) -> set[str]:
        rows = self._rows("SELECT key FROM issues WHERE history_id = ?", history_id)
        return {key for (key,) in rows}

    def remove(self, history_id: int, keys: Iterable[str]) -> None:
        with self.transaction():
            self._db.conn.executemany(
                "DELETE FROM issues WHERE history_id = ? AND key = ?",
                ((history_id, key) for key in keys),
            )

    def begin_sweep(self, history_id: int, cursor: Mapping[str, Any]) -> None:
        """Count every issue as unseen until `save_page` is given it again."""
        self._write(
            "UPDATE histories SET sweep = sweep + 1, cursor = ? WHERE id = ?",
            json.dumps(cursor),
            history_id,
        )

    def unseen(self, history_id: int) -> set[str]:
        """The keys not saved since `begin_sweep`."""
        rows = self._rows(
            "SELECT key FROM issues JOIN histories ON id = history_id "
            "WHERE id = ? AND issues.sweep < histories.sweep",
            history_id,
        )
        return {key for (key,) in rows}

    def history(self, history_id: int) -> History:
        with self.snapshot():
            state = self._db.table("histories").get(history_id)
            issues = self._db.execute(
                f"SELECT {_COLUMNS} FROM issues WHERE history_id = ? ORDER BY key", [history_id]
            )
            releases = self._rows(
                "SELECT name, released_at, is_prerelease FROM releases WHERE history_id = ? "
                "ORDER BY released_at, name",
                history_id,
            )
            return History(
                issues=[_issue(*row) for row in issues],
                observed_until=moment(state["observed_until"]),
                collected_at=moment(state["collected_at"]),
                releases=tuple(
                    Release(name, datetime.fromisoformat(at), bool(early))
                    for name, at, early in releases
                ),
                notes=tuple(json.loads(state["notes"])),
                closed_only=bool(state["closed_only"]),
                truncated=bool(state["truncated"]),
            )

    def collection(self, history_id: int | None) -> CollectionState:
        rows = self._rows(
            "SELECT first_tried_at, collected_at, error FROM histories WHERE id = ?", history_id
        )
        if not rows:
            return CollectionState()
        first_tried_at, collected_at, error = rows[0]
        return CollectionState(moment(first_tried_at), moment(collected_at), error)

    def note_try(self, history_id: int, now: datetime) -> None:
        self._write(
            "UPDATE histories SET first_tried_at = min(ifnull(first_tried_at, ?), ?) WHERE id = ?",
            stamp(now),
            stamp(now),
            history_id,
        )

    def note_collection_error(self, history_id: int, error: str) -> None:
        self._update(history_id, error=storable(error))

    def _update(self, history_id: int, **values: object) -> None:
        with self.transaction():
            self._db.table("histories").update(history_id, values)


def _row(issue: Issue) -> tuple[object, ...]:
    return (
        storable(issue.key),
        stamp(issue.opened_at),
        storable(issue.title),
        storable(issue.url),
        stamp(issue.updated_at),
        stamp(issue.closed_at),
        issue.is_closed,
        issue.is_pull_request,
        storable(issue.type),
        _packed(issue.labels),
        storable(issue.severity),
        storable(issue.resolution),
        _packed(issue.components),
        _packed(issue.versions),
        _packed(issue.milestones),
    )


def _issue(*row: Any) -> Issue:
    key, opened, title, url, updated, closed, is_closed, is_pull_request = row[:8]
    kind, labels, severity, resolution, components, versions, milestones = row[8:]
    return Issue(
        key,
        datetime.fromisoformat(opened),
        title,
        url,
        moment(updated),
        moment(closed),
        None if is_closed is None else bool(is_closed),
        bool(is_pull_request),
        kind,
        _unpacked(labels),
        severity,
        resolution,
        _unpacked(components),
        _unpacked(versions),
        _unpacked(milestones),
    )


# A tracker has few distinct lists of labels, so most issues need no JSON work.
@lru_cache(maxsize=1024)
def _packed(words: tuple[str, ...]) -> str:
    return storable(json.dumps(words, ensure_ascii=False))


@lru_cache(maxsize=1024)
def _unpacked(text: str) -> tuple[str, ...]:
    return tuple(json.loads(text))
