"""The arrays in which Google's Issue Tracker sends an issue."""

from datetime import UTC, datetime
from typing import Any, TypeVar

from miner._core.history import Issue

_T = TypeVar("_T")

_ID, _STATE, _CREATED, _MODIFIED, _RESOLVED = 1, 2, 4, 5, 6
_COMPONENT, _TYPE, _STATUS, _SEVERITY, _TITLE, _FOUND_IN, _TARGETED_TO = 0, 1, 2, 4, 5, 16, 17

_OPEN = (0, 1, 2, 3)
_RESOLUTIONS = {
    4: "FIXED",
    5: "VERIFIED",
    6: "NOT_REPRODUCIBLE",
    7: "INTENDED_BEHAVIOR",
    8: "OBSOLETE",
    9: "INFEASIBLE",
    10: "DUPLICATE",
    11: "INACTIVE",
}
_TYPES = {
    0: "",
    1: "BUG",
    2: "FEATURE_REQUEST",
    3: "CUSTOMER_ISSUE",
    4: "INTERNAL_CLEANUP",
    5: "PROCESS",
    6: "VULNERABILITY",
    7: "PRIVACY_ISSUE",
}
_YEAR_1990, _YEAR_2200 = 631_152_000, 7_258_118_400


def read_issue(record: object, site: str = "") -> Issue:
    number, state = item(record, _ID, int, "id"), item(record, _STATE, list, "state")
    opened_at = _moment(record, _CREATED, "creation time")
    if not (number and state and opened_at):
        raise ValueError("an issue lacks its id, state or creation time")
    kind, status = item(state, _TYPE, int, "type") or 0, item(state, _STATUS, int, "status") or 0
    component = item(state, _COMPONENT, int, "component")
    severity = item(state, _SEVERITY, int, "severity")
    is_closed = status not in _OPEN
    return Issue(
        key=str(number),
        opened_at=opened_at,
        title=item(state, _TITLE, str, "title") or "",
        url=f"{site}/issues/{number}" if site else "",
        updated_at=_moment(record, _MODIFIED, "modification time"),
        closed_at=_moment(record, _RESOLVED, "resolution time") if is_closed else None,
        is_closed=is_closed,
        type=_TYPES.get(kind, f"TYPE_{kind}"),
        severity=f"S{severity - 1}" if severity else "",
        resolution=_RESOLUTIONS.get(status, f"STATUS_{status}") if is_closed else "",
        components=(str(component),) if component else (),
        versions=_versions(state, _FOUND_IN),
        milestones=_versions(state, _TARGETED_TO),
    )


def item(array: object, index: int, kind: type[_T], name: str) -> _T | None:
    """Read one member of an array. It is None if it is null or the array stops short."""
    if not isinstance(array, list):
        raise ValueError(f"the {name} is not in an array")
    value = array[index] if index < len(array) else None
    if value is not None and type(value) is not kind:
        raise ValueError(f"the {name} is {value!r:.40}")
    return value


def _moment(record: object, index: int, name: str) -> datetime | None:
    if not (time := item(record, index, list, name)):
        return None
    seconds = item(time, 0, int, name) or 0
    if not _YEAR_1990 < seconds < _YEAR_2200:
        raise ValueError(f"the {name} is {time!r:.40}")
    return datetime.fromtimestamp(seconds, UTC)


def _versions(state: list[Any], index: int) -> tuple[str, ...]:
    names = item(state, index, list, "list of versions") or []
    return tuple(name for name in names if isinstance(name, str))
