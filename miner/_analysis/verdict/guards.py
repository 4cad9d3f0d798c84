"""Whether bugs may be out of sight. Each check gives the cause as a clause, or None."""

import numpy as np

from miner._analysis.bugs import rule
from miner._analysis.bugs.groups import described
from miner._analysis.clock import DAY
from miner._analysis.observation import FORECAST_DAYS, LONGEST_CLOSING_DAYS, Observation
from miner._analysis.verdict.displacement import find_displacement
from miner._analysis.verdict.periods import USUAL_DAYS
from miner._analysis.verdict.probability import Claim
from miner._core.history import LAST_RECORDS, ends_with_lone_record
from miner._core.wording import about, count

UNKNOWN_CLOSING_DAYS = 90
SMALLEST_BATCH = 10  # bugs in a day
LAST_BATCHES = 3
MOSTLY = 2 / 3  # of the bugs since the first of those batches
LONGEST_GAP_DAYS = 200
OVERDUE = 1.5  # times the gap between batches

_SETTINGS = {
    (rule.OTHER_TYPE, "type"): "bugs.types",
    (rule.OTHER_TYPE, "label"): "bugs.labels",
    (rule.OTHER_TYPE, ""): "bugs.count_all",
    rule.DUPLICATE: "bugs.count_duplicates",
    rule.INVALID: "bugs.invalid",
    rule.IGNORED: "bugs.ignore_labels",
    rule.SEVERITY: "bugs.severities",
    rule.COMPONENT: "bugs.components",
    rule.RELEASE: "release",
}


def incomplete(observation: Observation, claim: Claim) -> str | None:
    """Object if the source may lack bugs, or its quiet end may not have happened."""
    history, opened = observation.timeline.history, observation.tracker.opened
    # A file is observed up to its last record, so one mistyped year would add a silent one.
    if (
        len(opened) > 2
        and opened[-1] >= observation.moment
        and ends_with_lone_record(opened[-LAST_RECORDS:].tolist())
    ):
        return (
            "the quiet at the end rests on one record dated long after the others: "
            "check its date, or end observation with --as-of"
        )
    if history.truncated:
        return "the data is incomplete, and the missing part may hold bugs"
    if observation.lacks_open_issues and not claim.held_before(_days_to_close(observation)):
        return (
            "the data holds only closed issues, so its last months look quieter than they were: "
            "export the open ones too"
        )
    return None


def delayed(observation: Observation, claim: Claim) -> str | None:
    """Object if most bugs are filed in batches, and the next batch is not long overdue."""
    days, counts = np.unique(observation.bugs // DAY, return_counts=True)
    batches = np.flatnonzero(counts >= SMALLEST_BATCH)[-LAST_BATCHES:]
    if len(batches) < 2 or counts[batches].sum() < MOSTLY * counts[batches[0] :].sum():
        return None
    gap, last = float(np.diff(days[batches]).max()), float(days[batches[-1]] * DAY)
    waited = (observation.moment - last) / DAY
    if not FORECAST_DAYS < gap <= LONGEST_GAP_DAYS or waited > min(
        OVERDUE * gap, observation.unchecked_days + 1
    ):
        return None
    if claim.holds_with(counts[batches[1:]].sum() / (days[batches[-1]] - days[batches[0]])):
        return None
    return (
        f"bugs are filed in batches, up to {gap:.0f} days apart, and more may be waiting since "
        f"{observation.day_of(last)}: if none are, {observation.how_to_confirm}"
    )


def displaced(observation: Observation, claim: Claim) -> str | None:
    """Object if issues under another name gained about what the bugs lost."""
    moved = find_displacement(observation, observation.unchecked_days)
    while moved and claim.held_before(moved.days):  # but it may have been lost again since
        moved = find_displacement(observation, moved.days)
    if moved is None or claim.holds_with(min(moved.lost, moved.gained)):
        return None
    first = moved.names[0]
    field = first.field if first.value else ""
    setting = _SETTINGS.get(first.reason) or _SETTINGS[first.reason, field]
    return (
        f"bugs seem to have moved to {' and '.join(map(described, moved.names))}, up by about "
        f"{about(FORECAST_DAYS * moved.gained)} in {FORECAST_DAYS} days while counted bugs fell by "
        f"{about(FORECAST_DAYS * moved.lost)}: change {setting} to count them, or if they are "
        f"rightly left out, {observation.how_to_confirm}"
    )


def uncovered(observation: Observation, claim: Claim) -> str | None:
    """Object if the default rule picks a few bugs from many issues of no stated kind."""
    tracker = observation.tracker
    unclassified = observation.timeline.ledger.uncovered(tracker)
    if unclassified is None:
        return None
    days = min(USUAL_DAYS, observation.ages[0])
    if days and claim.holds_with(np.count_nonzero(observation.ages[unclassified] < days) / days):
        return None
    return (
        f"{count(int(unclassified.sum()), 'issue')} of no stated kind may be bugs, beside the "
        f"{len(observation.bugs):,} that are marked: set bugs.count_all to true to count them, "
        "or to false to leave them out"
    )


def _days_to_close(observation: Observation) -> float:
    """Estimate how long ago an export of closed issues was last nearly complete."""
    issues = observation.timeline.ledger.issues
    days = [
        (issue.closed_at - issue.opened_at).total_seconds() / DAY
        for issue in map(issues.__getitem__, np.flatnonzero(observation.selection.counted).tolist())
        if issue.closed_at and issue.closed_at.timestamp() <= observation.moment
    ]
    usual = float(np.quantile(days, 0.9)) if days else UNKNOWN_CLOSING_DAYS
    return max(0.0, min(usual, LONGEST_CLOSING_DAYS, observation.days / 2))
