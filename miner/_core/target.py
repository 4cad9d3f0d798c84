"""Reliability targets, written as people say them."""

import re
from dataclasses import dataclass, field
from typing import Literal

from miner._core.errors import InputError

FORMS = '"5 bugs per 28 days", "0 bugs per 3 days", "mtbf 40 hours" or "10 bugs remaining"'
LONGEST_DAYS = 3660
AFTER_DAYS = 90  # what "after shipping" covers

Rank = Literal["blocker", "critical", "major", "minor", "trivial"]
RANKS: tuple[Rank, ...] = ("blocker", "critical", "major", "minor", "trivial")  # worst first

_HOURS = {
    "minute": 1 / 60, "min": 1 / 60, "hour": 1, "hr": 1, "h": 1, "day": 24, "d": 24,
    "week": 168, "wk": 168, "w": 168, "month": 720, "quarter": 2184, "year": 8760,
}  # fmt: skip
_AT_MOST = r"(?:(?:at most|no more than|<=|≤) ?)?"
_COUNT = r"(?P<count>\d{1,9}|no|zero) ?"
_BUGS = r"(?:new )?(?:bug|defect|failure|fault)s?"
_SPAN = rf"(?P<length>\d{{1,9}}(?:\.\d+)?)? ?(?P<unit>{'|'.join(_HOURS)})s?"
_RATE = re.compile(rf"{_AT_MOST}{_COUNT}(?:{_BUGS})? ?(?:per|in|a|every|/) ?{_SPAN}")
_MTBF = re.compile(rf"mt[bt]f ?(?:of|at least|>=|≥|=|:)? ?(?=\d){_SPAN}")
_REMAINING = re.compile(rf"{_AT_MOST}{_COUNT}(?:{_BUGS} (?:remaining|left)|remaining(?: {_BUGS})?)")


@dataclass(frozen=True)
class RateTarget:
    """At most `bugs` in `days` calendar days with no holiday among them."""

    bugs: int
    days: float
    in_hours: bool = field(default=False, compare=False)  # or minutes: then it is active time

    def __str__(self) -> str:
        if self.days < 1:
            return f"{counted(self.bugs, 'bug')} per {counted(self.days * 24, 'hour')}"
        return f"{counted(self.bugs, 'bug')} per {counted(self.days, 'day')}"


@dataclass(frozen=True)
class MtbfTarget:
    """At least `hours` of active time between bugs, on average."""

    hours: float

    def __str__(self) -> str:
        return f"MTBF {counted(self.hours, 'hour')}"


@dataclass(frozen=True)
class RemainingTarget:
    """At most `bugs` still to be found, ever."""

    bugs: int

    def __str__(self) -> str:
        return f"{counted(self.bugs, 'bug')} remaining"


Target = RateTarget | MtbfTarget | RemainingTarget


def written(target: object) -> str:
    """Say a target in the unit that the user chose. `str` is a stored key, and cannot change."""
    if isinstance(target, RateTarget) and target.in_hours:
        return f"{counted(target.bugs, 'bug')} per {counted(target.days * 24, 'hour')}"
    return str(target)


def counted(number: float, noun: str) -> str:
    """A number with its noun: "1 bug", "5 bugs"."""
    return f"{number:.9g} {noun}{'' if number == 1 else 's'}"


def parse_target(text: str) -> Target:
    words = " ".join(text.lower().split())
    if match := _REMAINING.fullmatch(words):
        return RemainingTarget(_count(match))
    if match := _RATE.fullmatch(words):
        return RateTarget(_count(match), _hours(match) / 24, _HOURS[match["unit"]] < 24)
    if match := _MTBF.fullmatch(words):
        return MtbfTarget(_hours(match))
    raise InputError(f"cannot read the target {text!r}. Write it like {FORMS}.")


def _count(match: re.Match[str]) -> int:
    return int(match["count"]) if match["count"].isdigit() else 0


def _hours(match: re.Match[str]) -> float:
    hours = float(match["length"] or 1) * _HOURS[match["unit"]]
    if not 0 < hours <= LONGEST_DAYS * 24:
        raise InputError(
            f"the time in the target {match.string!r} must be above zero and at most ten years. "
            f"Write it like {FORMS}."
        )
    return hours
