"""The map itself: a weekly pattern in local time, scaled over some spans of the calendar."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from miner._analysis.clock.zones import offsets
from miner._core.result import Gap
from miner.models.failures import Floats

HOUR = 3600.0
DAY = 24 * HOUR
WEEK = 7 * DAY
MONDAY = 4 * DAY  # 1970 began on a Thursday


def moment_at(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


class Span(NamedTuple):
    """A part of the calendar in which active time runs at `pace` times the weekly pattern."""

    start: float
    end: float
    pace: float


class Pattern:
    """The pace in each of the equal slots of a week, from Monday 00:00 on the wall clock."""

    def __init__(self, paces: Floats) -> None:
        self.paces = paces
        self._slot = WEEK / len(paces)
        self._seconds = np.concatenate(([0.0], np.cumsum(paces) * self._slot))
        self.weekly_seconds = float(self._seconds[-1])

    def accrued(self, wall: Floats) -> Floats:
        """Give the active seconds from the first Monday of 1970 to each wall-clock time."""
        slots = np.floor((wall - MONDAY) / self._slot)
        weeks, at = np.divmod(slots.astype(int), len(self.paces))
        into_slot = (wall - MONDAY - slots * self._slot) * self.paces[at]
        seconds: Floats = self._seconds[at] + into_slot + weeks * self.weekly_seconds
        return seconds

    def first_reaching(self, seconds: Floats) -> Floats:
        weeks = np.ceil(seconds / self.weekly_seconds) - 1
        within = np.clip(seconds - weeks * self.weekly_seconds, 1e-9, self.weekly_seconds)
        slot = np.searchsorted(self._seconds, within) - 1
        into_slot = (within - self._seconds[slot]) / self.paces[slot]
        wall: Floats = MONDAY + weeks * WEEK + slot * self._slot + into_slot
        return wall


class _Pieces(NamedTuple):
    """Parts of the calendar that each have one offset from UTC and one pace."""

    starts: Floats
    offsets: Floats
    paces: Floats
    accrued: Floats  # the pattern's reading at each start
    seconds: Floats  # active seconds before each start


@dataclass(frozen=True)
class Clock:
    """Active hours since `origin`. Beyond `years`, every week is an ordinary one."""

    pattern: Pattern
    zone: ZoneInfo
    years: range
    origin: float
    spans: Sequence[Span] = ()
    gaps: tuple[Gap, ...] = ()

    @property
    def hours_per_day(self) -> float:
        """Active hours in an ordinary calendar day: a seventh of a week with no days off."""
        return self.pattern.weekly_seconds / HOUR / 7

    @property
    def week(self) -> tuple[float, ...]:
        """The pace in each hour of an ordinary week."""
        return tuple(self.pattern.paces.reshape(168, -1).mean(axis=1).tolist())

    def active(self, moments: ArrayLike) -> Floats:
        return (self._seconds(np.asarray(moments, float)) - self._zero) / HOUR

    def between(self, start: float, end: float) -> float:
        return float(self.active(end) - self.active(start))

    def calendar(self, hours: ArrayLike) -> Floats:
        """Find the earliest moments at which the clock reads `hours`."""
        pieces = self._pieces
        # A hair early, so that rounding cannot carry the end of one day into the next.
        seconds = np.asarray(hours, float) * HOUR + self._zero - 1e-4 * self.hours_per_day / 24
        at = np.searchsorted(pieces.seconds[1:], seconds)
        pace = np.where(pieces.paces[at] > 0, pieces.paces[at], 1.0)
        accrued = pieces.accrued[at] + (seconds - pieces.seconds[at]) / pace
        moments: Floats = self.pattern.first_reaching(accrued) - pieces.offsets[at]
        return moments

    def scaled(self, spans: Iterable[Span]) -> Self:
        return replace(self, spans=(*self.spans, *spans))

    def without(self, gaps: Sequence[Gap]) -> Self:
        stopped = self.scaled(Span(gap.start.timestamp(), gap.end.timestamp(), 0) for gap in gaps)
        return replace(stopped, gaps=tuple(sorted((*self.gaps, *gaps))))

    def _seconds(self, moments: Floats) -> Floats:
        pieces = self._pieces
        at = np.searchsorted(pieces.starts[1:], moments, side="right")
        within = self.pattern.accrued(moments + pieces.offsets[at]) - pieces.accrued[at]
        return pieces.seconds[at] + pieces.paces[at] * within

    @cached_property
    def _zero(self) -> float:
        return float(self._seconds(np.asarray(self.origin)))

    @cached_property
    def _pieces(self) -> _Pieces:
        changes, seconds = offsets(self.zone, self.years)
        spans = np.array(self.spans, float).reshape(-1, 3)
        starts = np.union1d(changes, spans[:, :2])
        paces = np.ones(len(starts))
        bounds = np.searchsorted(starts, spans[:, :2]).tolist()
        for (first, last), pace in zip(bounds, spans[:, 2].tolist(), strict=True):
            paces[first:last] *= pace
        shifts = seconds[np.searchsorted(changes[1:], starts, side="right")]
        accrued = self.pattern.accrued(starts + shifts)
        lengths = paces[:-1] * (self.pattern.accrued(starts[1:] + shifts[:-1]) - accrued[:-1])
        return _Pieces(starts, shifts, paces, accrued, np.concatenate(([0.0], np.cumsum(lengths))))
