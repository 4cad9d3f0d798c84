"""An exported file as a source, for a team whose tracker cannot be reached."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple

from miner._core.errors import InputError
from miner._core.history import History, Issue
from miner._core.wording import count
from miner._settings.read_options import ReadOptions
from miner._store import Store
from miner._trackers.address import Address
from miner._trackers.collection import FEW, LARGE_SHARE, Collected

_READER = 3  # raised when files are read differently, so that stored ones are read again
_ZONES_APART = timedelta(hours=26)


class Version(NamedTuple):
    signature: str  # differs whenever reading the file again could give something else
    modified_at: datetime


class File:
    def __init__(self, address: Address, options: ReadOptions | None) -> None:
        self.address = address
        self._path = Path(address.project)
        self._options = options or ReadOptions()

    def version(self) -> Version:
        cure = "Put the export there, or correct the source."
        try:
            parts = sorted(self._path.glob("*.json")) if self._path.is_dir() else []
            statuses = [path.stat() for path in parts or [self._path]]
        except OSError as error:
            raise InputError(f"cannot read {self._path}: {error.strerror}. {cure}") from None
        if not all(S_ISREG(status.st_mode) for status in statuses):
            raise InputError(f"{self._path} is not a file. {cure}")
        # A copy can keep the old size and modification time, but not the time of status change.
        marks = [(status.st_size, status.st_mtime_ns, status.st_ctime_ns) for status in statuses]
        options = self._options.model_dump_json(exclude_defaults=True)
        saved_at = datetime.fromtimestamp(max(status.st_mtime for status in statuses), UTC)
        return Version(sha256(f"{_READER} {marks} {options}".encode()).hexdigest(), saved_at)

    def read(self, now: datetime | None = None) -> History:
        from miner._files.reader import read_history  # heavy, and seldom needed

        return read_history(self._path, self._options, now)

    def check(self) -> str:
        self.version()
        return f"the file holds {len(self.read().issues):,} issues."


def collect_file(store: Store, file: File, now: datetime, *, prune: bool = False) -> Collected:
    """Replace the stored history with the file's, in one transaction, if the file has changed.

    A file that looks cut only adds to the history and marks it as incomplete, unless `prune`.
    """
    history_id = store.history_id(file.address.identity)
    version = file.version()
    is_same = store.cursor(history_id).get("signature") == version.signature
    if is_same and not (prune or store.collection(history_id).error):
        return Collected(history_id, 0, 0, ())
    history, cursor = file.read(now), {"signature": version.signature}
    issues, kept = history.issues, store.history(history_id)
    stored = {issue.key for issue in kept.issues}
    gone = stored.difference(issue.key for issue in issues)
    fresh_at = min(version.modified_at, now)
    lost, added = _changes(kept.issues, issues)
    last, before = _last(history, now), _last(kept, now)
    is_cut = last < before or len(lost) > max(FEW, LARGE_SHARE * len(kept.issues))
    if lost and is_cut and not prune:
        note = (
            f"The file no longer holds {count(len(lost), 'stored issue')}, so it may be cut "
            "short. Nothing was removed, and the target cannot count as reached. Export it "
            "again in full, or accept the loss with `miner backfill --prune`."
        )
        notes = (note, *history.notes)
        history = replace(history, observed_until=max(last, before), notes=notes, truncated=True)
        fresh_at = kept.collected_at or fresh_at  # so that it goes stale, and people are told
        issues = [
            one._replace(key=f"{one.key} ({one.opened_at:%F %T})") if one.key in stored else one
            for one in added
        ]
        gone = set()
    with store.transaction():
        store.save_page(history_id, issues, cursor)
        store.remove(history_id, gone)
        store.complete(
            history_id,
            cursor,
            history.observed_until,
            fresh_at,
            history.notes,
            history.closed_only,
            history.truncated,
        )
    return Collected(history_id, len(history.issues), len(gone), tuple(history.notes))


def _changes(old: Sequence[Issue], new: Sequence[Issue]) -> tuple[list[Issue], list[Issue]]:
    """Return the issues that were lost and those that were added.

    Keys alone cannot tell: where they only number the rows, they pass to other issues.
    """
    lost, added = _unmatched(old, new), _unmatched(new, old)
    for key in lost.keys() & added.keys():
        was, now = lost[key], added[key]
        is_near = abs(was.opened_at - now.opened_at) <= _ZONES_APART
        if was.title == now.title and (was.title or is_near):  # only its date was changed
            del lost[key], added[key]
    return list(lost.values()), list(added.values())


def _unmatched(issues: Sequence[Issue], others: Sequence[Issue]) -> dict[str, Issue]:
    """Pair issues that were opened in the same second, by key if possible, and return the rest."""
    seconds = {other.key: _second(other) for other in others}
    spare, rest = Counter(seconds.values()), {}
    for issue in sorted(issues, key=lambda one: seconds.get(one.key) != _second(one)):
        spare[_second(issue)] -= 1
        if spare[_second(issue)] < 0:
            rest[issue.key] = issue
    return rest


def _second(issue: Issue) -> int:
    return int(issue.opened_at.timestamp())


def _last(history: History, now: datetime) -> datetime:
    """Return when the newest issue that is not in the future was opened."""
    opened = (issue.opened_at for issue in history.issues if issue.opened_at <= now)
    return max(opened, default=datetime.min.replace(tzinfo=UTC))
