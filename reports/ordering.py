"""Which projects need attention, and the order in which lists of projects show them."""

from collections.abc import Iterable
from typing import NamedTuple

from miner._core.wording import STATE_NAMES
from miner.reports.context import Summary

_URGENCY = (
    "stale", "not_converging", "dormant", "approaching", "too_early", None, "reached", "no_target",
)  # fmt: skip
_GROUPS = {
    "attention": "Need attention",
    "waiting": "Not there yet",
    "reached": "At their target",
    "no_target": "Without a target",
}


class Group(NamedTuple):
    id: str
    title: str
    rows: list[Summary]


def has_lost_target(row: Summary) -> bool:
    short_of_it = ("approaching", "not_converging", "too_early")
    return row.previous_state == "reached" and row.state in short_of_it


def verdict_name(row: Summary) -> str:
    return "Target lost" if has_lost_target(row) else STATE_NAMES[row.state]


def needs_attention(row: Summary) -> bool:
    return _is_urgent(row) or row.state in ("not_converging", "dormant")


def grouped(rows: Iterable[Summary]) -> list[Group]:
    """Sort projects into the groups that have any, most urgent first."""
    ordered = sorted(
        rows, key=lambda row: (not _is_urgent(row), _URGENCY.index(row.state), row.name.casefold())
    )
    groups = (
        Group(key, title, [row for row in ordered if _group(row) == key])
        for key, title in _GROUPS.items()
    )
    return [group for group in groups if group.rows]


def in_order(rows: Iterable[Summary]) -> list[Summary]:
    return [row for group in grouped(rows) for row in group.rows]


def _is_urgent(row: Summary) -> bool:
    faults = (row.collection_error, row.refit_error, row.unsent, row.state == "stale")
    return any(faults) or bool(row.surge_bugs) or has_lost_target(row)


def _group(row: Summary) -> str:
    if needs_attention(row):
        return "attention"
    return row.state if row.state in ("reached", "no_target") else "waiting"
