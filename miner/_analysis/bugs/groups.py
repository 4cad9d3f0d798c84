"""The names under which issues are left out, so that a report can say where bugs went."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from miner._analysis.bugs import rule
from miner._core.history import Issue


class Name(NamedTuple):
    reason: int  # why issues under it are left out
    field: str  # label, type, resolution, severity, component or milestone
    value: str  # empty where the field is not filled in


class Groups(NamedTuple):
    names: list[Name]
    of_issue: NDArray[np.intp]  # positions in `names`


def group(issues: Sequence[Issue], reasons: Sequence[int]) -> Groups:
    """Put each issue under the newest of its names, as a renamed label is always the newest."""
    numbers: dict[Name, int] = {}
    of_issue = [
        max(numbers.setdefault(name, len(numbers)) for name in _names(issue, reason))
        for issue, reason in zip(issues, reasons, strict=True)
    ]
    return Groups(list(numbers), np.array(of_issue, np.intp))


def _names(issue: Issue, reason: int) -> list[Name]:
    """List what the issue has in the field for which it is left out, or else its labels."""
    values: Sequence[str]
    match reason:
        case rule.DUPLICATE | rule.INVALID:
            return [Name(reason, "resolution", rule.REASONS[reason])]
        case rule.SEVERITY:
            field, values = "severity", (issue.severity,)
        case rule.COMPONENT:
            field, values = "component", issue.components
        case rule.RELEASE:
            field, values = "milestone", issue.milestones
        case rule.OTHER_TYPE if not rule.is_untyped(issue.type):
            field, values = "type", (issue.type,)
        case _:
            field, values = "label", ()
    own = [Name(reason, field, value) for value in values if value]
    return (
        own or [Name(reason, "label", label) for label in issue.labels] or [Name(reason, field, "")]
    )
