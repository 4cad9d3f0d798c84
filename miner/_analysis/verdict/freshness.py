"""Data that ended long ago cannot say that a target is reached today."""

from dataclasses import replace
from datetime import datetime, timedelta

from miner._analysis.observation import FORECAST_DAYS
from miner._core.result import Verdict
from miner._core.wording import day, duration

OLDEST = timedelta(FORECAST_DAYS)  # by then, the days that the forecast spoke of are over


def dated(verdict: Verdict, end: datetime, now: datetime, zone: str) -> Verdict:
    """Begin the reason for `reached` with its date, if observation ended long before now."""
    if verdict.state != "reached" or now - end <= OLDEST:
        return verdict
    reason = verdict.reason[0].lower() + verdict.reason[1:]
    return replace(verdict, reason=f"As of {day(end, zone)}, where the data ends, {reason}")


def as_of_now(verdict: Verdict, end: datetime, now: datetime, zone: str) -> Verdict:
    """Turn `reached` into `stale` if observation ended too long before now."""
    if verdict.state != "reached" or now - end <= OLDEST:
        return verdict
    return Verdict(
        "stale",
        None,
        f"Cannot tell, because the data ends on {day(end, zone)}, {duration(now - end)} ago: the "
        "target held then, but only a newer export, or one marked as complete, can show that it "
        "holds today.",
    )
