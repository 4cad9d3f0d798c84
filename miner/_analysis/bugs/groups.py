"""The names under which issues are left out, so that a report can say where bugs went."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from miner._analysis.bugs import rule
from miner._core.history import Issue
from miner._core.wording import one_line

_FIELDS = {rule.SEVERITY: "severity", rule.COMPONENT: "component", rule.RELEASE: "milestone"}


class Name(NamedTuple):
    reason: int  # why issues under it are left out
    field: str  # label, type, resolution, severity, component, version or milestone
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


def described(name: Name) -> str:
    if name.field == "resolution":
        return f"issues closed as {name.value}"
    if not name.value:
        return f"issues with no {'version' if name.field == 'milestone' else name.field}"
    return f'the {name.field} "{one_line(name.value, 40)}"'


def _names(issue: Issue, reason: int) -> list[Name]:
    """List what the issue has in the field for which it is left out, or else its labels."""
    if reason in (rule.DUPLICATE, rule.INVALID):
        return [Name(reason, "resolution", rule.REASONS[reason])]
    if reason == rule.OTHER_TYPE and not rule.is_untyped(issue.type):
        return [Name(reason, "type", issue.type)]
    if reason == rule.RELEASE and issue.versions:
        return [Name(reason, "version", version) for version in issue.versions]
    field = _FIELDS.get(reason, "label")
    values = rule.field_values(issue, reason) if reason in _FIELDS else ()
    return (
        [Name(reason, field, value) for value in values]
        or [Name(reason, "label", label) for label in issue.labels]
        or [Name(reason, field, "")]
    )
