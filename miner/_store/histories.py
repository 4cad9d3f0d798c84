"""What has been collected from each source, and how far."""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from miner._core.history import History, Issue, Release
from miner._store.columns import moment, stamp, storable
from miner._store.rate_limits import RateLimits

_COLUMNS = (
    "key, opened_at, title, url, updated_at, closed_at, is_closed, is_pull_request, type, labels, "
    "severity, resolution, components, versions, milestones, uid"
)
# An issue stored without an id is known by its opening time and the number that ends its key.
_DELETE_EARLIER_KEY = """
    DELETE FROM issues WHERE history_id = :history AND uid IN (:uid, :no_uid)
    AND opened_at = :opened_at AND key != :key AND (uid != '' OR key LIKE '%-' || :number)
"""


class CollectionState(NamedTuple):
    """When a source was first tried and last collected, and its last error."""

    first_tried_at: datetime | None = None
    collected_at: datetime | None = None  # of the last complete collection
    error: str = ""  # why the last try failed, if it did


class Histories(RateLimits):
    def find_history(self, identity: str) -> int | None:
        found: int | None = self._value("SELECT id FROM histories WHERE identity = ?", identity)
        return found

    def history_id(self, identity: str) -> int:
        """Find or create the history of this source. `identity` must hold no secret."""
        if found := self.find_history(identity):
            return found
        self._write("INSERT OR IGNORE INTO histories (identity) VALUES (?)", identity)
        return self.history_id(identity)

    def cursor(self, history_id: int) -> dict[str, Any]:
        """Return where the collector stopped, in its own terms. It is empty at first."""
        return dict(
            json.loads(self._value("SELECT cursor FROM histories WHERE id = ?", history_id))
        )

    def save_page(
        self, history_id: int, issues: Iterable[Issue], cursor: Mapping[str, Any]
    ) -> None:
        """Add or replace issues, mark them as seen by the sweep, and move the cursor.

        An issue whose key has changed replaces its copy under the earlier key.
        """
        issues = list(issues)
        with self.transaction():
            self._db.conn.executemany(
                _DELETE_EARLIER_KEY,
                (_identifiers(history_id, issue) for issue in issues if issue.uid),
            )
            sweep = self._value("SELECT sweep FROM histories WHERE id = ?", history_id)
            self._db.conn.executemany(
                f"REPLACE INTO issues (history_id, sweep, {_COLUMNS}) VALUES (?{', ?' * 17})",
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

    def save_notes(self, history_id: int, notes: Sequence[str], *, truncated: bool) -> None:
        self._update(history_id, notes=json.dumps(list(notes)), truncated=truncated)

    def save_archived(self, history_id: int, archived: bool) -> None:
        self._update(history_id, archived=archived)

    def save_releases(
        self, history_id: int, releases: Iterable[Release], *, planned: bool = False
    ) -> None:
        """Replace the history's releases, or with `planned`, those that are still to come."""
        with self.transaction():
            self._write(
                "DELETE FROM releases WHERE history_id = ? AND is_planned = ?", history_id, planned
            )
            self._db.table("releases").insert_all(
                {
                    "history_id": history_id,
                    "name": storable(release.name),
                    "released_at": stamp(release.released_at),
                    "is_prerelease": release.is_prerelease,
                    "is_planned": planned,
                }
                for release in releases
            )

    def count_issues(self, history_id: int, *, unseen: bool = False) -> int:
        """Count the stored issues, or with `unseen`, those not saved since `begin_sweep`."""
        count: int = self._value(
            "SELECT count(*) FROM issues JOIN histories ON id = history_id "
            "WHERE id = ? AND (NOT ? OR issues.sweep < histories.sweep)",
            history_id,
            unseen,
        )
        return count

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
        """Return the keys not saved since `begin_sweep`."""
        rows = self._rows(
            "SELECT key FROM issues JOIN histories ON id = history_id "
            "WHERE id = ? AND issues.sweep < histories.sweep",
            history_id,
        )
        return {key for (key,) in rows}

    def history(self, history_id: int, *, since: datetime | None = None) -> History:
        """Read a history, whole or with only the issues opened `since` then."""
        with self.snapshot():
            state = self._db.table("histories").get(history_id)
            issues = self._db.execute(
                f"SELECT {_COLUMNS} FROM issues WHERE history_id = ? AND opened_at >= ? "
                "ORDER BY key",
                [history_id, stamp(since) or ""],
            )
            return History(
                issues=[_issue(*row) for row in issues],
                observed_until=moment(state["observed_until"]),
                collected_at=moment(state["collected_at"]),
                releases=self._releases(history_id, planned=False),
                notes=tuple(json.loads(state["notes"])),
                closed_only=bool(state["closed_only"]),
                truncated=bool(state["truncated"]),
                planned=self._releases(history_id, planned=True),
                archived=bool(state["archived"]),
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

    def _releases(self, history_id: int, *, planned: bool) -> tuple[Release, ...]:
        rows = self._rows(
            "SELECT name, released_at, is_prerelease FROM releases "
            "WHERE history_id = ? AND is_planned = ? ORDER BY released_at, name",
            history_id,
            planned,
        )
        return tuple(
            Release(name, datetime.fromisoformat(at), bool(early)) for name, at, early in rows
        )

    def _update(self, history_id: int, **values: object) -> None:
        with self.transaction():
            self._db.table("histories").update(history_id, values)


def _identifiers(history_id: int, issue: Issue) -> dict[str, object]:
    _, has_prefix, number = storable(issue.key).rpartition("-")
    return {
        "history": history_id,
        "uid": storable(issue.uid),
        "no_uid": "" if has_prefix else None,
        "opened_at": stamp(issue.opened_at),
        "key": storable(issue.key),
        "number": number,
    }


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
        storable(issue.uid),
    )


def _issue(*row: Any) -> Issue:
    key, opened, title, url, updated, closed, is_closed, is_pull_request = row[:8]
    kind, labels, severity, resolution, components, versions, milestones, uid = row[8:]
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
        uid,
    )


# A tracker has few distinct lists of labels, so most issues need no JSON work.
@lru_cache(maxsize=1024)
def _packed(words: tuple[str, ...]) -> str:
    return storable(json.dumps(words, ensure_ascii=False))


@lru_cache(maxsize=1024)
def _unpacked(text: str) -> tuple[str, ...]:
    return tuple(json.loads(text))
