"""Reliability targets and release criteria, read from the words that people use."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from miner._core.errors import InputError

FORMS = (
    '"5 bugs per 28 days", "mtbf 40 hours", "10 bugs remaining", "0 open blocker bugs", '
    '"3 critical bugs per 28 days" or "20 bugs after shipping", joined by "and"'
)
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
_PER = rf" ?(?:per|in|a|every|/) ?{_SPAN}"
_RANK = rf"(?:{'|'.join(RANKS)})s?"
_RANKED = rf"(?P<ranks>{_RANK}(?:(?: or | and |/){_RANK})*)(?: (?:or|and) worse)?(?: {_BUGS})?"
_RATE = re.compile(rf"{_AT_MOST}{_COUNT}(?:{_BUGS})?{_PER}")
_MTBF = re.compile(rf"mt[bt]f ?(?:of|at least|>=|≥|=|:)? ?(?=\d){_SPAN}")
_REMAINING = re.compile(rf"{_AT_MOST}{_COUNT}(?:{_BUGS} (?:remaining|left)|remaining(?: {_BUGS})?)")
_SEVERE_RATE = re.compile(rf"{_AT_MOST}{_COUNT}(?:new )?{_RANKED}{_PER}")
_OPEN = re.compile(
    rf"{_AT_MOST}{_COUNT}(?P<first>(?:open|unresolved) )?(?:{_RANKED}|{_BUGS})"
    r"(?(first)| (?:still )?(?:open|unresolved))"
)
_AFTER = re.compile(rf"{_AT_MOST}{_COUNT}{_BUGS} after (?:shipping|(?:the )?release)")
_JOINT = re.compile(r"(?:,? and |[,;] )(?=\d|no |zero |at most|<=|≤|mt[bt]f)", re.IGNORECASE)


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


@dataclass(frozen=True)
class SevereRateTarget:
    """A rate of the bugs of one severity and worse."""

    rate: RateTarget
    severity: Rank

    def __str__(self) -> str:
        return written(self.rate).replace("bug", f"{self.severity} bug")


@dataclass(frozen=True)
class OpenTarget:
    """At most `bugs` open, of one severity and worse, or else of any."""

    bugs: int
    severity: Rank | None = None

    def __str__(self) -> str:
        return counted(self.bugs, f"open {self.severity} bug" if self.severity else "open bug")


@dataclass(frozen=True)
class AfterShippingTarget:
    """At most `bugs` in the 90 days from the ship date."""

    bugs: int

    def __str__(self) -> str:
        return f"{counted(self.bugs, 'bug')} after shipping"


Target = RateTarget | MtbfTarget | RemainingTarget  # on the arrival of all bugs
Criterion = Target | SevereRateTarget | OpenTarget | AfterShippingTarget


@dataclass(frozen=True)
class AllOf:
    """Two or more criteria, all of which must hold."""

    criteria: tuple[Criterion, ...]

    def __str__(self) -> str:
        return " and ".join(map(written, self.criteria))


ReleaseTarget = Criterion | AllOf


def criteria_of(target: ReleaseTarget | None) -> tuple[Criterion, ...]:
    if target is None:
        return ()
    return target.criteria if isinstance(target, AllOf) else (target,)


def written(target: ReleaseTarget) -> str:
    """Say a target in the unit that the user chose. `str` is a stored key, and cannot change."""
    if isinstance(target, RateTarget) and target.in_hours:
        return f"{counted(target.bugs, 'bug')} per {counted(target.days * 24, 'hour')}"
    return str(target)


def counted(number: float, noun: str) -> str:
    """Put a number with its noun: "1 bug", "5 bugs"."""
    return f"{number:.9g} {noun}{'' if number == 1 else 's'}"


def parse_target(text: str | Iterable[str]) -> ReleaseTarget:
    """Read criteria joined by "and", or a list of them."""
    texts = [text] if isinstance(text, str) else list(text) or [""]
    parts = (part for each in texts for part in _JOINT.split(" ".join(each.split())))
    criteria = tuple({written(c): c for c in map(_criterion, parts)}.values())
    return AllOf(criteria) if len(criteria) > 1 else criteria[0]


def _criterion(text: str) -> Criterion:
    words = text.lower()
    if match := _REMAINING.fullmatch(words):
        return RemainingTarget(_count(match))
    if match := _RATE.fullmatch(words):
        return _rate(match)
    if match := _MTBF.fullmatch(words):
        return MtbfTarget(_hours(match))
    if match := _SEVERE_RATE.fullmatch(words):
        return SevereRateTarget(_rate(match), _mildest(match))
    if match := _OPEN.fullmatch(words):
        return OpenTarget(_count(match), _mildest(match) if match["ranks"] else None)
    if match := _AFTER.fullmatch(words):
        return AfterShippingTarget(_count(match))
    raise InputError(
        f"cannot read the target {text!r}. Write it like {FORMS}. "
        f"The severities are {', '.join(RANKS)}."
    )


def _rate(match: re.Match[str]) -> RateTarget:
    return RateTarget(_count(match), _hours(match) / 24, _HOURS[match["unit"]] < 24)


def _mildest(match: re.Match[str]) -> Rank:
    return next(rank for rank in reversed(RANKS) if rank in match["ranks"])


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
