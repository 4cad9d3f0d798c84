"""Numbers, dates and users' text as every report writes them."""

import math
import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from miner._core.result import Estimate, Eta, State
from miner._core.target import counted

STATE_NAMES: dict[State | None, str] = {
    "reached": "Target reached",
    "approaching": "Approaching",
    "not_converging": "Not converging",
    "too_early": "Too early to say",
    "stale": "Stale data",
    "dormant": "Dormant",
    "no_target": "No target",
    None: "No verdict yet",
}
UNKNOWN = "–"
_EXACT_DATES = timedelta(days=90)  # further ahead, the month is all that a forecast supports

# Control codes, lone surrogates, and the marks that reverse the text that follows them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


def one_line(text: str, longest: int = 2000) -> str:
    """Make users' text safe for a terminal, a header or a label."""
    line = printable(" ".join(text.split()))
    return line if len(line) <= longest else line[: longest - 1].rstrip() + "…"


def scope_name(scope: str) -> str:
    """Write a scope without doubling a word, as in "release Release 3.1"."""
    return re.sub(r"\brelease (?=(?:release|version)\b)", "", scope, flags=re.IGNORECASE)


def number(value: float | None, digits: int = 3) -> str:
    """Write a number to `digits` significant figures."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    if value == 0:
        return "0"
    short = f"{value:.{digits - 1}e}"
    mantissa, exponent = short.split("e")
    if not -4 <= int(exponent) < 7:
        return f"{mantissa}e{int(exponent)}"
    return f"{float(short):,.{max(0, digits - 1 - int(exponent))}f}"


def about(bugs: float) -> str:
    """Round an expected count to two figures at most, with a decimal only below three."""
    if bugs < 3:
        return f"{bugs:.1f}".removesuffix(".0")
    return number(bugs, 2 if bugs >= 9.95 else 1)


def about_bugs(mean: float) -> str:
    if mean < 0.05:
        return "almost no bugs"
    return "about 1 bug" if about(mean) == "1" else f"about {about(mean)} bugs"


def count(value: int, noun: str) -> str:
    return f"{value:,} {noun}{'' if value == 1 else 's'}"


def percent(probability: float | None) -> str:
    """Write a chance rounded down, so that a near miss never reads as the required confidence."""
    if probability is None:
        return UNKNOWN
    if probability in (0, 1):  # settled by a count
        return f"{probability:.0%}"
    if probability > 0.99:
        return "over 99%"
    return "under 1%" if probability < 0.01 else f"{math.floor(probability * 100 + 1e-9)}%"


def exact_percent(confidence: float) -> str:
    """Write a level that the user chose, unrounded."""
    return f"{100 * confidence:g}%"


def interval(estimate: Estimate, digits: int = 3) -> str:
    low, high = estimate.low, estimate.high
    if high is None:
        return "not bounded" if low is None else f"{number(low, digits)} or more"
    if low is None:
        return f"up to {number(high, digits)}"
    return f"{number(low, digits)} to {number(high, digits)}"


def bug_interval(estimate: Estimate) -> str:
    """Write an interval in whole bugs, rounded outward to two figures."""
    low = _two_figures(estimate.low or 0, math.floor)
    if estimate.high is None:
        return f"{low:,} or more"
    return bug_range(low, _two_figures(estimate.high, math.ceil))


def bug_range(low: int, high: int) -> str:
    """Write a range exactly: "2 to 9", or one number where its ends are the same."""
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def likely_bugs(low: float, high: float) -> str:
    """Write a 90% interval for a sentence: "very likely 2 to 9", "very likely none"."""
    return f"very likely {bug_interval(Estimate(low, low, high)) if high else 'none'}"


def _two_figures(bugs: float, rounded: Callable[[float], int]) -> int:
    step: int = 10 ** max(len(str(int(bugs))) - 2, 0)
    return rounded(bugs / step) * step


def day(when: date, zone: str = "UTC") -> str:
    if isinstance(when, datetime):
        when = when.astimezone(ZoneInfo(zone))
    return f"{when.day} {when:%b} {when.year}"


def short_day(when: date) -> str:
    return f"{when.day} {when:%b}"


def rough_day(when: date, eta: Eta, as_of: datetime) -> str:
    """Write one of the dates of `eta`: as a day if its whole range is near, else as a month."""
    is_near = eta.late is not None and eta.late - as_of.date() <= _EXACT_DATES
    return day(when) if is_near else f"{when:%b} {when.year}"


def moment(when: datetime, zone: str = "UTC") -> str:
    return f"{day(when, zone)}, {when.astimezone(ZoneInfo(zone)):%H:%M %Z}"


def duration(span: timedelta) -> str:
    minutes = max(span.total_seconds(), 0) / 60
    for unit, length in (("year", 525_960), ("month", 43_830), ("day", 1440), ("hour", 60)):
        if minutes >= 2 * length:
            return counted(round(minutes / length), unit)
    return counted(round(minutes), "minute")


def ago(when: datetime, now: datetime) -> str:
    return "just now" if now - when < timedelta(minutes=1) else f"{duration(now - when)} ago"


def sentence(text: str) -> str:
    """Give a message a full stop, and a capital unless it opens with a path or the like."""
    line = re.sub(r"^[a-z](?=[a-z]* )", lambda first: first[0].upper(), one_line(text, 500))
    return line if line.endswith((".", "!", "?", "…")) else f"{line}."
