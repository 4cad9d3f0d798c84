"""The public functions: thin wrappers, so that Python callers get what the commands give."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from miner._analysis.forecast import forecast
from miner._core.errors import InputError
from miner._core.result import Analysis
from miner._service.file_analysis import analyze_file
from miner._settings.overrides import end_moment, overridden, validated
from miner._settings.read_options import ReadOptions
from miner._settings.rules import Rules
from miner.models.failures import FailureCounts, Failures, FailureTimes, Floats
from miner.models.fitting import estimation
from miner.models.fitting.fit_result import Fit

__all__ = ["analyze", "fit", "forecast"]


def analyze(
    path: str | PathLike[str],
    *,
    target: str | None = None,
    confidence: float | None = None,
    as_of: datetime | date | str | None = None,
    release: str | None = None,
    releases_file: str | PathLike[str] | None = None,
    models: Sequence[str] | None = None,
    clock: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> Analysis:
    """Analyse an exported file as `miner analyze` does. Each argument is one of its options."""
    rules = overridden(
        Rules(),
        {
            "target": target,
            "confidence": confidence,
            "release": release,
            "models": models.split(",") if isinstance(models, str) else models,
            "clock": clock,
            "timezone": timezone,
        },
    )
    return analyze_file(
        Path(path),
        rules,
        validated(ReadOptions, {"timezone": timezone, "date_order": date_order, "sheet": sheet}),
        now=datetime.now(UTC),
        as_of=None if as_of is None else end_moment(str(as_of), rules.timezone),
        releases_file=Path(releases_file) if releases_file else None,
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
