"""An exported file as a source, for a team whose tracker cannot be reached."""

from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple

from miner._core.errors import InputError
from miner._core.history import History
from miner._settings.read_options import ReadOptions
from miner._store import Store
from miner._trackers.address import Address
from miner._trackers.collection import Collected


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
        return Version(sha256(f"{marks} {options}".encode()).hexdigest(), saved_at)

    def read(self) -> History:
        from miner._files.reader import (
            read_history,  # heavy, and an unchanged file does not need it
        )

        return read_history(self._path, self._options)

    def check(self) -> str:
        self.version()
        return f"the file holds {len(self.read().issues):,} issues."


def collect_file(store: Store, file: File, now: datetime) -> Collected:
    """Replace the stored history with the file's, in one transaction, if the file has changed."""
    history_id = store.history_id(file.address.identity)
    version, cursor = file.version(), store.cursor(history_id)
    if cursor.get("signature") == version.signature and not store.collection(history_id).error:
        return Collected(history_id, 0, 0, ())
    history, cursor = file.read(), {"signature": version.signature}
    with store.transaction():
        store.begin_sweep(history_id, cursor)
        store.save_page(history_id, history.issues, cursor)
        store.remove(history_id, gone := store.unseen(history_id))
        store.save_releases(history_id, history.releases)
        store.complete(
            history_id,
            cursor,
            history.observed_until,
            min(version.modified_at, now),
            history.notes,
            history.closed_only,
            history.truncated,
        )
    return Collected(history_id, len(history.issues), len(gone), tuple(history.notes))
