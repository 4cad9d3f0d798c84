"""Bringing a stored history up to date with its tracker, so that it can be stopped at any time.

A poll reads what has changed, and completes a collection. A sweep reads the whole history again
over a week, with quota that polls do not need, to find what was deleted, moved or imported.

The stored cursor holds:
    position, until     where the next poll starts, and how far the history is complete
    sweeping            whether the poll itself is reading everything, as the first one does
    sweep, swept_at     the position of the sweep under way, and when the last one ended
    missing             how many issues the last sweep did not find, if too many to remove
    skipped, skipped_before    the keys that could not be read since, and before, a sweep began
    reread_at           when a re-reading began that has not finished
    details_at, releases, etags, notes    see `Details`
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from miner._core.history import Issue
from miner._store import Store
from miner._trackers.details import Details
from miner._trackers.replies import NotModifiedError
from miner._trackers.retry import RateLimitedError
from miner._trackers.tracker import UNNAMED, Page, Tracker

SWEEP_EVERY = timedelta(days=7)
RETRY_HELD_SWEEP = timedelta(days=1)
REREAD_HOLD = timedelta(days=2)  # for which sweeps leave the quota to a re-reading that failed
SWEEP_PACE = timedelta(days=1) / 3000  # for each issue, unless a week would then be too short
LARGE_SHARE, FEW = 0.1, 3  # a sweep may remove this share of a history, or this many issues
MOST_SKIPPED = 5  # with more unreadable issues than this, a history counts as truncated

log = logging.getLogger(__name__)


class Progress(NamedTuple):
    issues: int  # read so far in this collection
    reached: datetime | None  # how far into the history that is


class Collected(NamedTuple):
    history_id: int
    issues: int  # read, whether or not they had changed
    removed: int
    notes: tuple[str, ...]
    is_sweep_due: bool = False


class Collection:
    """The caller sees to it that nobody else collects the same source meanwhile."""

    def __init__(
        self,
        store: Store,
        tracker: Tracker,
        now: datetime,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self._store, self._tracker, self._now, self._progress = store, tracker, now, progress
        self._id = store.history_id(tracker.address.identity)
        self._cursor: dict[str, Any] = store.cursor(self._id)
        self._details = Details(store, self._id, tracker, self._cursor)
        self._read: set[str] = set()
        self._removed = 0
        self._newest = now  # the latest time that is known to have come
        tracker.quota.store = store

    def result(self) -> Collected:
        return Collected(self._id, len(self._read), self._removed, self._notes(), self._is_behind())

    def poll(self, *, prune: bool = False) -> None:
        """Store what has changed. `prune` reads everything, and removes all that has vanished."""
        cursor = self._cursor
        if not cursor.get("sweeping") and (prune or not cursor.get("position")):
            self._begin_sweep(sweeping=True, position={})
        before, is_whole = cursor["position"], cursor.get("sweeping", False)
        self._tracker.etags = {} if is_whole else dict(cursor.get("etags", {}))
        with suppress(NotModifiedError), self._details.noting("issues"):
            for page in self._tracker.pages(before, self._now, is_poll=not is_whole):
                self._save(page, "position")
        if not cursor["position"] and not is_whole:  # the tracker now shows no issues at all
            self._begin_sweep(sweeping=True)
        self._details.update(self._now, force=is_whole, has_news=cursor["position"] != before)
        with self._store.transaction():
            if cursor.pop("sweeping", False):
                self._finish_sweep(prune=prune)
            until = self._observed_until()
            cursor |= {"until": until.isoformat(), "etags": self._tracker.etags}
            self._store.complete(
                self._id, cursor, until, self._now, self._notes(), truncated=self._is_truncated()
            )

    def sweep(self) -> None:
        """Read as much of the history again as is due, and as the spare quota allows."""
        if not self._is_behind() or self._tracker.quota.spare <= 0:
            return
        if "sweep" not in self._cursor:
            self._begin_sweep(sweep={})
        self._tracker.retry.longest_wait = min(self._tracker.retry.longest_wait or 0, 60)
        with suppress(RateLimitedError):  # the next collection carries on
            for page in self._tracker.pages(self._cursor["sweep"], self._now):
                self._save(page, "sweep")
                if page.is_last:
                    self._end_sweep()
                elif self._tracker.quota.spare <= 0 or not self._is_behind():
                    break

    def reread(self, since: datetime) -> int:
        """Read again the issues opened since then, and count the changes that this brings."""
        before = self._store.history(self._id, since=since)
        known, changed = {_content(issue) for issue in before.issues}, set()
        self._cursor["reread_at"] = self._now.isoformat()
        self._tracker.etags = dict(self._cursor.get("etags", {}))
        self._store.save_page(self._id, [], self._cursor)
        for issues in self._tracker.opened_since(since, self._now):
            self._save(Page(issues, {}, None))
            recent = (issue for issue in issues if issue.opened_at >= since)
            changed |= {issue.key for issue in recent if _content(issue) not in known}
        self._details.update(self._now, force=True)
        del self._cursor["reread_at"]
        self._cursor["etags"] = self._tracker.etags
        self._save_state()
        after = self._store.history(self._id, since=self._now)
        facts = ("releases", "planned", "archived", "truncated")
        return len(changed) + sum(getattr(before, fact) != getattr(after, fact) for fact in facts)

    def _save(self, page: Page, position: str = "") -> None:
        cursor, keys = self._cursor, {issue.key for issue in page.issues}
        if position:
            cursor[position] = page.position
        self._tracker.skipped -= keys
        cursor["skipped"] = sorted({*cursor.get("skipped", ()), *self._tracker.skipped} - keys)
        cursor["skipped_before"] = sorted(set(cursor.get("skipped_before", ())) - keys)
        self._store.save_page(self._id, page.issues, cursor)
        self._read |= keys
        self._newest = max([self._newest, *(issue.opened_at for issue in page.issues)])
        if self._progress:
            self._progress(Progress(len(self._read), page.reached))

    def _save_state(self) -> None:
        with self._store.transaction():
            self._store.save_page(self._id, [], self._cursor)
            self._store.save_notes(self._id, self._notes(), truncated=self._is_truncated())

    def _is_behind(self) -> bool:
        """Tell whether more issues are left to sweep than the time left allows for."""
        if self._cursor.get("sweeping") or "swept_at" not in self._cursor:
            return False
        interval = RETRY_HELD_SWEEP if "missing" in self._cursor else SWEEP_EVERY
        left = interval - abs(self._now - datetime.fromisoformat(self._cursor["swept_at"]))
        wanted_at = self._cursor.get("reread_at")
        is_wanted = wanted_at and abs(self._now - datetime.fromisoformat(wanted_at)) < REREAD_HOLD
        if is_wanted and left > -interval:
            return False  # an alert is waiting for this quota
        if left <= timedelta(0):
            return True
        stored = self._store.count_issues(self._id)
        is_begun = "sweep" in self._cursor
        unseen = self._store.count_issues(self._id, unseen=True) if is_begun else stored
        return unseen * min(SWEEP_PACE, interval / max(stored, 1)) > left

    def _begin_sweep(self, **state: object) -> None:
        self._cursor.pop("sweep", None)
        self._cursor |= {"skipped_before": self._skipped(), "skipped": [], **state}
        self._store.begin_sweep(self._id, self._cursor)

    def _end_sweep(self) -> None:
        with self._store.transaction():
            del self._cursor["sweep"]
            self._finish_sweep(prune=False)
            self._details.forget_releases()
            self._save_state()

    def _finish_sweep(self, *, prune: bool) -> None:
        skipped = set(self._cursor["skipped"])
        gone = self._store.unseen(self._id) - skipped
        self._cursor |= {"swept_at": self._now.isoformat(), "skipped_before": []}
        self._cursor.pop("missing", None)
        if not prune and len(gone) > max(FEW, LARGE_SHARE * self._store.count_issues(self._id)):
            self._cursor["missing"] = len(gone)
            log.warning("%s: %s", self._tracker.address, _missing_note(len(gone)))
        # An issue that was skipped and not named could be any of those that seem gone.
        elif gone and (prune or not any(key.startswith(UNNAMED) for key in skipped)):
            self._store.remove(self._id, gone)
            self._removed = len(gone)
            log.info("%s: removed %d deleted or moved issues.", self._tracker.address, len(gone))

    def _skipped(self) -> list[str]:
        return sorted({*self._cursor.get("skipped", ()), *self._cursor.get("skipped_before", ())})

    def _is_truncated(self) -> bool:
        return "missing" in self._cursor or len(self._skipped()) > MOST_SKIPPED

    def _notes(self) -> tuple[str, ...]:
        notes = self._details.notes()
        if skipped := self._skipped():
            notes.append(_skipped_note(skipped))
        if "missing" in self._cursor:
            notes.append(_missing_note(self._cursor["missing"]))
        return tuple(notes)

    def _observed_until(self) -> datetime:
        """Return the start of this poll by the earlier of two clocks, unless ours is behind."""
        server_time = self._tracker.server_time or self._now
        before = datetime.fromisoformat(self._cursor.get("until", self._now.isoformat()))
        is_ours_behind = max(before, self._newest) > self._now
        return server_time if is_ours_behind else min(server_time, self._now)


def _content(issue: Issue) -> Issue:
    """Leave out what differs between a reply and its stored copy, but changes no verdict."""
    return issue._replace(uid="", title="")


def _missing_note(count: int) -> str:
    return (
        f"The tracker no longer shows {count:,} stored issues, too many to remove unasked. If "
        "the token has lost access, new bugs may be hidden too: restore it. If they were really "
        "deleted or moved, run `miner backfill --prune`."
    )


def _skipped_note(keys: list[str]) -> str:
    named = [key for key in keys if not key.startswith(UNNAMED)][:MOST_SKIPPED]
    which = f"{', '.join(named)} among them" if len(named) < len(keys) else ", ".join(named)
    return (
        f"The tracker could not deliver {'one issue' if len(keys) == 1 else 'some issues'}"
        f"{f' ({which})' if named else ''}, so the data here may lack bugs or be out of date. "
        "Ask the tracker's administrator to look for damaged records."
    )
