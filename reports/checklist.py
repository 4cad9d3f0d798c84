"""The release criteria as a checklist, each with its figure and its chance."""

from typing import Literal, NamedTuple

from miner._core.result import Analysis, CriterionResult
from miner._core.wording import exact_percent, percent, short_day

Mark = Literal["met", "unmet", "unknown"]
_MARKS: dict[bool | None, Mark] = {True: "met", False: "unmet", None: "unknown"}
_STATUS: dict[Mark, str] = {"met": "Met", "unmet": "Not met", "unknown": "Cannot tell"}
_SYMBOLS: dict[Mark, str] = {"met": "✓", "unmet": "✗", "unknown": "?"}


class Check(NamedTuple):
    mark: Mark
    target: str
    figure: str  # or why there is none
    probability: float | None
    on_ship_date: float | None
    is_total: bool = False

    @property
    def status(self) -> str:
        return _STATUS[self.mark]

    @property
    def symbol(self) -> str:
        return _SYMBOLS[self.mark]


class Checklist(NamedTuple):
    checks: list[Check]  # none without a target
    required: str  # the confidence
    ship_day: str  # empty unless there is a chance to give for a date still to come

    @property
    def headers(self) -> list[str]:
        ahead = [f"On {self.ship_day}"] if self.ship_day else []
        return ["Status", "Criterion", "Figure", "Chance now", *ahead]

    def chances(self, check: Check) -> list[str]:
        """Give a check's cells under the chance columns."""
        ahead = [percent(check.on_ship_date)] if self.ship_day else []
        return [percent(check.probability), *ahead]

    def lines(self) -> list[str]:
        """Write each check as one line of plain text."""
        return [self._line(check) for check in self.checks]

    def _line(self, check: Check) -> str:
        details = [check.figure.removesuffix(".")] if check.figure else []
        if check.probability is not None:
            details.append(f"chance {percent(check.probability)}")
        if self.ship_day and check.on_ship_date is not None:
            details.append(f"{percent(check.on_ship_date)} on {self.ship_day}")
        line = f"{check.status}: {check.target}"
        return f"{line} ({'; '.join(details)})" if details else line


def checklist(analysis: Analysis) -> Checklist:
    """List the criteria, and after several of them a row for the whole target."""
    shipping, required = analysis.shipping, exact_percent(analysis.confidence)
    if analysis.target is None:
        return Checklist([], required, "")
    checks = [_check(criterion) for criterion in analysis.criteria]
    whole = _whole(analysis)
    if len(checks) > 1:
        checks.append(whole._replace(target="All criteria together", is_total=True))
    else:
        # One criterion is the verdict itself, with its guards, and the two must never disagree.
        checks = [whole._replace(figure=analysis.criteria[0].figure if checks else "")]
    has_chance = any(check.on_ship_date is not None for check in checks)
    is_ahead = shipping is not None and shipping.days_left > 0 and has_chance
    return Checklist(checks, required, short_day(shipping.date) if shipping and is_ahead else "")


def _check(criterion: CriterionResult) -> Check:
    why = criterion.reason if criterion.holds is None else ""
    return Check(
        _MARKS[criterion.holds],
        criterion.target,
        why or criterion.figure,
        criterion.probability,
        criterion.probability_on_ship_date,
    )


def _whole(analysis: Analysis) -> Check:
    verdict, shipping = analysis.verdict, analysis.shipping
    holds = {"reached": True, "approaching": False, "not_converging": False}.get(verdict.state)
    ahead = shipping.probability if shipping else None
    return Check(_MARKS[holds], str(analysis.target), "", verdict.probability, ahead)
