"""The public functions: thin wrappers, so that Python callers get what the commands give."""

from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from miner._analysis.analysis import results_at
from miner._analysis.forecast import forecast
from miner._core.errors import InputError
from miner._core.result import Analysis, PastResult
from miner._service.file_analysis import analyze_file, read_file
from miner._settings.overrides import end_moment, overridden, validated
from miner._settings.read_options import ReadOptions
from miner._settings.rules import Rules
from miner.models.failures import FailureCounts, Failures, FailureTimes, Floats
from miner.models.fitting import estimation
from miner.models.fitting.fit_result import Fit

__all__ = ["analyze", "backtest", "fit", "forecast"]


class Options(TypedDict, total=False):
    """The keywords of `analyze` and `backtest`. Each is an option of `miner analyze`."""

    target: str | Sequence[str] | None
    confidence: float | None
    release: str | None
    ship_date: date | str | None
    releases_file: str | PathLike[str] | None
    bug_labels: Sequence[str] | None
    count_all: bool | None
    checked_until: date | str | None
    models: Sequence[str] | None
    clock: str | None
    timezone: str | None
    date_order: str | None
    sheet: str | None
    file_project: str | None
    file_complete: bool


def analyze(
    path: str | PathLike[str],
    *,
    as_of: datetime | date | str | None = None,
    **options: Unpack[Options],
) -> Analysis:
    """Analyse an exported file as `miner analyze` does."""
    rules, reading, releases_file = _settings("analyze", options)
    return analyze_file(
        Path(path),
        rules,
        reading,
        now=datetime.now(UTC),
        as_of=None if as_of is None else end_moment(str(as_of), rules.timezone),
        releases_file=releases_file,
    )


def backtest(
    path: str | PathLike[str], *, dates: Iterable[datetime], **options: Unpack[Options]
) -> list[PastResult]:
    """Give the verdict and forecast of `analyze` at each date, reading the file once."""
    rules, reading, releases_file = _settings("backtest", options)
    moments = list(dates) if isinstance(dates, Iterable) else [dates]
    if not all(isinstance(moment, datetime) and moment.tzinfo for moment in moments):
        raise InputError("dates must be datetimes with a time zone. Give each one tzinfo=UTC.")
    history = read_file(Path(path), rules, reading, releases_file)
    ends = [end_moment(str(moment), rules.timezone) for moment in moments]
    return results_at(history, rules, ends, now=datetime.now(UTC))


def _settings(function: str, options: Options) -> tuple[Rules, ReadOptions, Path | None]:
    if unknown := sorted(options.keys() - Options.__annotations__.keys()):
        raise TypeError(f"{function}() got an unexpected keyword argument {unknown[0]!r}")
    given: dict[str, object] = dict(options)
    for name in ("models", "bug_labels"):
        if isinstance(words := given.get(name), str):
            given[name] = words.split(",")
    releases_file = options.get("releases_file")
    reading = {
        "timezone": options.get("timezone"),
        "date_order": options.get("date_order"),
        "sheet": options.get("sheet"),
        "project": options.get("file_project"),
        "complete": options.get("file_complete", False),
    }
    return (
        overridden(Rules(), given),
        validated(ReadOptions, reading),
        Path(releases_file) if releases_file else None,
    )


def fit(
    model_id: str,
    *,
    times: ArrayLike | None = None,
    intervals: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    lengths: ArrayLike | None = None,
    end: float | None = None,
) -> Fit:
    """Fit one model by maximum likelihood, in any unit of time.

    Give the `times` of failures from the start of testing, or the `intervals` between them, with
    the `end` of observation if it is after the last. Or give `counts` of failures in consecutive
    intervals, with their `lengths` unless each is 1.
    """
    if sum(data is not None for data in (times, intervals, counts)) != 1:
        raise InputError("give exactly one of times, intervals and counts.")
    failures: Failures
    if counts is not None:
        failures = _counted(_numbers(counts, "counts"), lengths, end)
    elif lengths is not None:
        raise InputError("lengths belong with counts. Remove them, or give counts.")
    elif times is not None:
        failures = _timed(np.sort(_numbers(times, "times")), end)
    else:
        failures = _timed(np.cumsum(_numbers(intervals, "intervals")), end)
    try:
        return estimation.fit(model_id, failures)
    except ValueError as error:
        raise InputError(str(error)) from None


def _timed(times: Floats, end: float | None) -> FailureTimes:
    return FailureTimes(times, float(times.max(initial=0) if end is None else _number(end)))


def _counted(counts: Floats, lengths: ArrayLike | None, end: float | None) -> FailureCounts:
    ends = np.cumsum(np.ones(len(counts)) if lengths is None else _numbers(lengths, "lengths"))
    if not len(ends):
        raise InputError("counts is empty. Give the failures in each interval.")
    if end is None or _number(end) == ends[-1]:
        return FailureCounts(ends, counts)
    if end < ends[-1]:
        raise InputError(f"end is {end:g}, before the last interval's {ends[-1]:g}. Raise it.")
    return FailureCounts(np.append(ends, end), np.append(counts, 0.0))


def _number(end: float) -> float:
    return float(_numbers([end], "end")[0])


def _numbers(values: Any, name: str) -> Floats:
    try:
        numbers = np.array(list(values), dtype=np.float64)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if numbers.ndim != 1 or not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise InputError(f"{name} must hold only finite numbers, zero or more.")
    return numbers
