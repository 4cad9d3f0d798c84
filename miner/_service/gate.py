"""`--require reached` for `analyze` and `backfill`: no old data may pass for today's."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from miner._analysis.verdict.freshness import as_of_now
from miner._core.errors import InputError
from miner._core.result import Analysis, CriterionResult, Verdict
from miner._core.wording import day, duration
from miner._files.source import File
from miner._trackers.address import parse_source


def for_gate(
    analysis: Analysis,
    *,
    now: datetime,
    as_of: datetime | None,
    saved_at: datetime | None,
    stale_after: timedelta,
) -> Analysis:
    """Turn `reached` into `stale` unless the data holds for `as_of`, or by default for now.

    `saved_at` is when the file was saved or the tracker collected, where that is known.
    """
    verdict, zone, moment = analysis.verdict, analysis.clock.timezone, as_of or now
    if verdict.state != "reached":
        return analysis
    verdict = as_of_now(verdict, analysis.as_of, moment, zone)
    if verdict.state == "reached" and saved_at and moment - saved_at > stale_after:
        reason = (
            f"Cannot tell, because the data was saved on {day(saved_at, zone)}, and is "
            f"{duration(moment - saved_at)} old: the target held then, but only a newer export "
            "can show that it still does."
        )
        verdict = Verdict("stale", None, reason)
    if verdict.state == "reached":
        return analysis
    criteria = [
        CriterionResult(one.target, None, None, reason=verdict.reason) for one in analysis.criteria
    ]
    return replace(analysis, verdict=verdict, criteria=tuple(criteria), shipping=None, surge=None)


def file_saved_at(path: Path) -> datetime | None:
    """Give the time at which an export was saved. None for a pipe or standard input."""
    if path == Path("-"):
        return None
    with suppress(InputError):
        return File(parse_source(f"file:{path}"), None).version().modified_at
    return None
