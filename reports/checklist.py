"""The release criteria as a checklist, each with its figure and its chance."""

import re
from typing import Literal, NamedTuple

from miner._core.result import Analysis, CriterionResult
from miner._core.target import (
    Criterion,
    MtbfTarget,
    OpenTarget,
    SevereRateTarget,
    criteria_of,
    written,
)
from miner._core.wording import exact_percent, percent, sentence, short_day

Mark = Literal["met", "unmet", "unknown"]
_MARKS: dict[bool | None, Mark] = {True: "met", False: "unmet", None: "unknown"}
_STATUS: dict[Mark, str] = {"met": "Met", "unmet": "Not met", "unknown": "Cannot tell"}
_SYMBOLS: dict[Mark, str] = {"met": "✓", "unmet": "✗", "unknown": "?"}
# What the row's status and chance already say.
_SAID = re.compile(r"^Cannot tell( yet)?, because |^The .* (is required\)|is close: .*%), but ")


class Check(NamedTuple):
    mark: Mark
    target: str
    probability: float | None
    on_ship_date: float | None
    figure: str = ""
    why: str = ""  # where the figure and the chance do not explain the mark
    is_total: bool = False

    @property
    def status(self) -> str:
        return _STATUS[self.mark]

    @property
    def symbol(self) -> str:
        return _SYMBOLS[self.mark]

    @property
    def chance(self) -> str:
        return percent(self.probability)


class Checklist(NamedTuple):
    checks: list[Check]  # none without a target
    required: str  # the confidence
    ship_day: str  # empty unless there is a chance to give for a date still to come

    @property
    def headers(self) -> list[str]:
        ahead = [f"On {self.ship_day}"] if self.ship_day else []
        return ["Status", "Criterion", "Figure", "Chance now", *ahead]

    @property
    def footnote(self) -> str:
        """Explain a chance that is lower on the ship date than now."""
        pairs = ((check.on_ship_date, check.probability or 0) for check in self.checks)
        if self.ship_day and any(then is not None and then < now - 0.01 for then, now in pairs):
            return f"The chance on {self.ship_day} also allows for bugs yet to be found."
        return ""

    def chances(self, check: Check) -> list[str]:
        """Give a check's cells under the chance columns."""
        return [check.chance, percent(check.on_ship_date)] if self.ship_day else [check.chance]

    def lines(self) -> list[str]:
        """Write each check as one line of plain text."""
        return [self._line(check) for check in self.checks]

    def _line(self, check: Check) -> str:
        details = [check.figure] if check.figure else []
        if check.probability is not None:
            details.append(f"chance {check.chance}")
        if self.ship_day and check.on_ship_date is not None:
            details.append(f"{percent(check.on_ship_date)} on {self.ship_day}")
        line = f"{check.status}: {check.target}"
        line += f" ({'; '.join(details)})" if details else ""
        return f"{line}. {check.why}" if check.why else line


def checklist(analysis: Analysis) -> Checklist:
    """List the criteria, and after several of them a row for the whole target."""
    shipping, required = analysis.shipping, exact_percent(analysis.confidence)
    if analysis.target is None:
        return Checklist([], required, "")
    checks = [_check(analysis, *pair) for pair in _pairs(analysis)]
    whole = Check(
        _MARKS[_holds(analysis)],
        written(analysis.target),
        analysis.verdict.probability,
        shipping.probability if shipping else None,
    )
    if len(checks) > 1:
        checks.append(whole._replace(target="The whole target", is_total=True))
    else:
        # One criterion is the verdict itself, with its guards, and the two must never disagree.
        checks = [whole._replace(figure=checks[0].figure, why=checks[0].why) if checks else whole]
    has_chance = any(check.on_ship_date is not None for check in checks)
    is_ahead = shipping is not None and shipping.days_left > 0 and has_chance
    return Checklist(checks, required, short_day(shipping.date) if shipping and is_ahead else "")


def _pairs(analysis: Analysis) -> list[tuple[Criterion, CriterionResult]]:
    return list(zip(criteria_of(analysis.target), analysis.criteria, strict=False))


def _holds(analysis: Analysis) -> bool | None:
    """Tell whether the whole target holds. One failed criterion settles it, whatever the rest."""
    state = analysis.verdict.state
    if state == "too_early" and any(result.holds is False for result in analysis.criteria):
        return False
    return {"reached": True, "approaching": False, "not_converging": False}.get(state)


def _check(analysis: Analysis, criterion: Criterion, result: CriterionResult) -> Check:
    is_counted = isinstance(criterion, OpenTarget)
    # A forecast that the verdict will not rely on would read as good news.
    is_shown = result.holds is not None or (is_counted and analysis.verdict.state != "stale")
    return Check(
        _MARKS[result.holds],
        result.target,
        result.probability,
        result.probability_on_ship_date,
        result.figure if is_shown else "",
        _why(analysis, criterion, result),
    )


def _why(analysis: Analysis, criterion: Criterion, result: CriterionResult) -> str:
    """Explain a criterion that cannot be judged, or that fails though its figure looks good."""
    if result.holds:
        return ""
    if result.holds is False and (result.probability or 0) < analysis.confidence:
        if isinstance(criterion, MtbfTarget) or not result.value:
            return ""
        limit = criterion.rate.bugs if isinstance(criterion, SevereRateTarget) else criterion.bugs
        return "Too near the limit to be sure." if result.value.value < limit else ""
    if result.reason in ("", analysis.verdict.reason):
        return ""
    return sentence(_SAID.sub("", result.reason))
