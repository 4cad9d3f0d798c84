"""From a file's issues to its history: each issue once, and a warning of what may be missing."""

from array import array
from collections.abc import Sequence
from heapq import nlargest
from operator import attrgetter

from miner._core.history import LAST_RECORDS, History, Issue, ends_with_lone_record
from miner._files.context import NO_ISSUES, ReadContext
from miner._files.projects import chosen_rows, implied_project

# Where exports stop unless told otherwise: gh, GitHub's pages, Redmine and Bugzilla, Jira.
_USUAL_CAPS = (30, 100, 500, 1000, 5000, 10_000)
_FEWEST = 5  # fewer issues can all be closed by chance

_opened_at = attrgetter("opened_at")


def history_of(
    issues: list[Issue], lines: Sequence[int], projects: Sequence[str], reading: ReadContext
) -> History:
    """Build a history from the rows of a file. A row's project may be empty."""
    if not issues:
        raise reading.wrong_table(NO_ISSUES)
    projects = projects if any(projects) else list(map(implied_project, issues))
    chosen = chosen_rows(projects, reading)
    rows = _distinct(issues, lines, projects, reading)
    _check_count(len(rows), reading)
    rows = array("q", (at for at in rows if chosen[at]))
    past = array("q", (at for at in rows if not reading.is_future(issues[at].opened_at, lines[at])))
    if not past:
        raise reading.refusal("all its issues are dated in the future. Check their years.")
    reading.lose(len(rows) - len(past), len(past))
    issues, lines = [issues[at] for at in past], array("q", (lines[at] for at in past))
    _note_outlier(issues, lines, reading)
    _note_bare_dates(issues, reading)
    closed_only = _is_closed_only(issues, reading)
    return History(
        issues,
        observed_until=max(map(_opened_at, issues)),
        notes=reading.notes,
        closed_only=closed_only,
        truncated=reading.truncated,
    )


def _distinct(
    issues: list[Issue], lines: Sequence[int], projects: Sequence[str], reading: ReadContext
) -> Sequence[int]:
    """Give each issue a key of its own, and return the position of its latest row.

    Overlapping pages repeat an issue. A key opened at another time is another project's.
    """
    rows: dict[str, int] = {}
    reused = []
    for at, line in enumerate(lines):
        issue = issues[at]
        key = issue.key or f"{reading.place} {line}"
        if key in rows and issues[rows[key]].opened_at != issue.opened_at:
            if projects[rows[key]] == projects[at]:
                reused.append(line)
            key = f"{key} ({issue.opened_at:%Y-%m-%d %H:%M:%S})"
        earlier = issues[rows[key]] if key in rows else None
        if earlier and earlier.title != issue.title and not issue.updated_at:
            key, earlier = f"{key} ({reading.place} {line})", None
        if earlier:
            reading.skip(line, "repeating an earlier issue")
            if earlier.updated_at and issue.updated_at and issue.updated_at < earlier.updated_at:
                continue
        rows[key], issues[at] = at, issue if key == issue.key else Issue(key, *issue[1:])
    if reused:
        reading.note(
            f"Rows that repeat a key with another date count as issues: {reading.places(reused)}. "
            "If they are comments or changes, export one row for each issue."
        )
    return list(rows.values())


def _check_count(held: int, reading: ReadContext) -> None:
    if reading.total is not None:
        if held < reading.total:
            reading.incomplete(f"it is truncated to {held:,} of {reading.total:,} issues")
    elif held in _USUAL_CAPS and not reading.truncated:
        reading.note(
            f"The file holds exactly {held:,} issues, which is where some trackers stop an export. "
            "Check that none are missing."
        )


def _is_closed_only(issues: list[Issue], reading: ReadContext) -> bool:
    states = [issue.is_closed for issue in issues if not issue.is_pull_request]
    if len(states) < _FEWEST:
        return False
    if all(state is False for state in states):
        reading.note(
            "The file holds only open issues. If closed ones were left out, every count is too "
            "low: export all states."
        )
    if all(states):
        reading.note(
            "The file holds only closed issues. Recent bugs are the likeliest to be still open, "
            "so its last months may look falsely quiet: export all states."
        )
    return all(states)


def _note_outlier(issues: list[Issue], lines: Sequence[int], reading: ReadContext) -> None:
    """Warn of a last record long after the others, since its year may be mistyped."""
    if len(issues) < _FEWEST:
        return
    newest = nlargest(LAST_RECORDS, map(_opened_at, issues))
    if ends_with_lone_record([moment.timestamp() for moment in reversed(newest)]):
        last = max(issues, key=_opened_at)
        reading.note(
            f"The last record ({reading.places([lines[issues.index(last)]])}) is dated "
            f"{last.opened_at:%Y-%m-%d}, long after all the others, and observation ends there. "
            "If that date is a mistake, the silence before it is false."
        )


def _note_bare_dates(issues: list[Issue], reading: ReadContext) -> None:
    zone = reading.zone
    if all(issue.opened_at.astimezone(zone).timetuple()[3:6] == (0, 0, 0) for issue in issues):
        reading.note("The dates have no time of day, so each issue is put at the start of its day.")
