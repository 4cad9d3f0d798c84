"""Failure data from a failure log or a tracker's export, narrowed as the user asks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from miner._core.errors import InputError
from miner._core.history import History
from miner._core.wording import count, one_line
from miner._files.failure_log import FailureLog
from miner._files.reader import read
from miner._settings.read_options import ReadOptions
from miner._settings.rules import Rules
from miner.models.failures import FailureCounts, Failures, FailureTimes
from miner.models.fitting.subsets import moments, part, without_idle


@dataclass(frozen=True)
class DataSet:
    name: str
    failures: Failures
    unit: str  # of time, in the plural; empty if unknown
    notes: tuple[str, ...]
    is_export: bool = False
    is_partial: bool = False  # some failures are known to be missing

    @property
    def observation(self) -> str:
        return "failure" if isinstance(self.failures, FailureTimes) else "interval"

    def changed(self, failures: Failures, *notes: str) -> "DataSet":
        return replace(self, failures=failures, notes=(*self.notes, *notes))


def load(path: Path, rules: Rules, reading: ReadOptions, as_of: datetime | None = None) -> DataSet:
    name = "standard input" if path == Path("-") else path.name
    contents = read(path, reading)
    if isinstance(contents, History):
        from miner._workbench.exports import bugs_in_active_days

        failures, bugs, notes = bugs_in_active_days(contents, rules, reading, as_of)
        is_partial = contents.truncated or failures.count < bugs
        return DataSet(name, failures, "active days", notes, is_export=True, is_partial=is_partial)
    data = DataSet(name, contents.failures, contents.unit, contents.notes)
    return _of_severities(data, contents, rules.bugs.severities) if rules.bugs.severities else data


def without_failures(path: Path | None, end: float) -> DataSet:
    """Make the data of a test in which nothing failed, and whose log is empty or absent."""
    notes = ("The file has no rows, which is taken to mean that nothing failed.",) if path else ()
    return DataSet(path.name if path else "No failures", FailureTimes(np.empty(0), end), "", notes)


def ending_at(data: DataSet, end: float) -> DataSet:
    """Extend observation to `end`, with no failure after the last record."""
    failures = data.failures
    last = moments(failures).max(initial=0.0)
    if end < last * (1 - 1e-9):
        raise InputError(
            f"--end {end:.10g} is before the last {data.observation}, at {last:.10g}. Give the "
            "whole time observed, from zero. To leave out later data, use --range."
        )
    if isinstance(failures, FailureTimes):
        return data.changed(FailureTimes(failures.times, max(end, last)))
    if end <= last * (1 + 1e-9):
        return data
    return data.changed(FailureCounts(np.append(failures.ends, end), np.append(failures.counts, 0)))


def less_idle(data: DataSet, spans: tuple[tuple[float, float], ...]) -> DataSet:
    failures = data.failures
    for start, stop in reversed(list(_merged(spans))):
        span = f"--idle {start:.10g}:{stop:.10g}"
        if stop > data.failures.end * (1 + 1e-9):
            raise InputError(f"{span} runs past the end of observation, {data.failures.end:.10g}.")
        try:
            failures = without_idle(failures, start, stop)
        except ValueError as error:
            raise InputError(f"cannot cut out {span}: {error}. Narrow it.") from None
    cut = data.failures.end - failures.end
    return data.changed(
        failures, f"Idle time of {cut:,.10g} is cut out, so later times are earlier."
    )


def within(data: DataSet, first: int | None, last: int | None) -> DataSet:
    """Keep observations `first` to `last`, numbered from 1."""
    size = len(moments(data.failures))
    first, last = first or 1, last or size
    if not first <= last <= size:
        raise InputError(
            f"--range must lie within the data's {count(size, data.observation)}, "
            "lower number first."
        )
    note = f"Only {data.observation}s {first:,} to {last:,} of {size:,} are used"
    if first > 1:
        note += f", and time is counted from {moments(data.failures)[first - 2]:,.10g}"
    return data.changed(part(data.failures, first - 1, last if last < size else None), f"{note}.")


def _of_severities(data: DataSet, log: FailureLog, wanted: tuple[str, ...]) -> DataSet:
    """Keep the failures of some severities, over the whole time observed."""
    failures = log.failures
    if not log.severities or not isinstance(failures, FailureTimes):
        raise InputError(
            f"{one_line(data.name)} gives no severity for each failure. Leave out --severity, or "
            "name the column with --column severity=HEADER."
        )
    own, chosen = [s.casefold() for s in log.severities], {s.casefold() for s in wanted}
    has = one_line(", ".join(sorted(set(log.severities) - {""})[:20]), 200)
    kept = np.isin(own, list(chosen))
    if not kept.any():
        raise InputError(f"no failure in {one_line(data.name)} has that severity. It has: {has}.")
    notes = [f"{kept.sum():,} of {count(failures.count, 'failure')} have the severity asked for."]
    if absent := chosen.difference(own):
        notes.append(f"No failure has severity {', '.join(sorted(absent))}. The file has: {has}.")
    return data.changed(FailureTimes(failures.times[kept], failures.end), *notes)


def _merged(spans: tuple[tuple[float, float], ...]) -> Iterator[tuple[float, float]]:
    (start, stop), *later = sorted(spans)
    for next_start, next_stop in later:
        if next_start > stop:
            yield start, stop
            start = next_start
        stop = max(stop, next_stop)
    yield start, stop
