"""Clocks: monotone maps from calendar time, in epoch seconds, to active hours."""

from miner._analysis.clock.clock import DAY, HOUR, WEEK, Clock, moment_at
from miner._analysis.clock.kinds import build_clock

__all__ = ["DAY", "HOUR", "WEEK", "Clock", "build_clock", "moment_at"]
