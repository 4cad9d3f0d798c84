"""A time zone as arrays, so that a million moments turn into local time at once."""

from bisect import bisect_left
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from miner.models.failures import Floats


def midnight(day: date, zone: ZoneInfo) -> float:
    return datetime.combine(day, time(), zone).timestamp()


def whole_days(first: date, last: date, zone: ZoneInfo) -> tuple[float, float]:
    """Give the start of `first` and the end of `last`."""
    return midnight(first, zone), midnight(min(last, date(9998, 1, 1)) + timedelta(days=1), zone)


@cache
def offsets(zone: ZoneInfo, years: range) -> tuple[Floats, Floats]:
    """List the moments from which each offset from UTC holds, and those offsets in seconds."""
    changes = [_new_year(years.start)]
    for year in years:
        changes += _changes(zone, year)
    return np.array(changes, float), np.array([_offset(zone, moment) for moment in changes])


def local(moments: Floats, zone: ZoneInfo, years: range) -> Floats:
    """Convert moments to wall-clock time, in seconds since that clock showed 1970."""
    changes, seconds = offsets(zone, years)
    return moments + seconds[np.searchsorted(changes[1:], moments, side="right")]


@cache
def _changes(zone: ZoneInfo, year: int) -> list[int]:
    step = 5 * 86400  # no zone changes its offset and changes back sooner
    end = _new_year(year + 1)
    found = []
    for start in range(_new_year(year), end, step):
        seconds = range(start, min(start + step, end) + 1)
        before = _offset(zone, start)
        if _offset(zone, seconds[-1]) != before:
            found.append(start + _first_change(zone, seconds, before))
    return found


def _first_change(zone: ZoneInfo, seconds: range, before: float) -> int:
    return bisect_left(seconds, True, key=lambda moment: _offset(zone, moment) != before)


def _offset(zone: ZoneInfo, moment: int) -> float:
    return (datetime.fromtimestamp(moment, zone).utcoffset() or timedelta()).total_seconds()


def _new_year(year: int) -> int:
    return int(datetime(year, 1, 1, tzinfo=UTC).timestamp())
