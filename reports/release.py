"""Open bugs, shipping and earlier releases in plain words."""

from collections.abc import Mapping
from typing import NamedTuple

from miner._core.history import Issue
from miner._core.result import Analysis, OpenBugs, Outlook, Shipping, Slip
from miner._core.target import AFTER_DAYS
from miner._core.wording import (
    UNKNOWN,
    about_bugs,
    count,
    day,
    duration,
    one_line,
    percent,
)
from miner.reports.facts import Fact, about_count, likely_range
from miner.reports.links import web_link

SEVERE = ("blocker", "critical")
_FLOW_WEEKS = 4


class ListedBug(NamedTuple):
    rank: str
    key: str
    title: str
    link: str
    age: str

    def __str__(self) -> str:
        return f"{self.key} {self.title}".strip() + f" ({self.rank}, open {self.age})"


class Entry(NamedTuple):
    """A cell of a table, with what goes beside it in small print."""

    text: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.text} ({self.detail})" if self.detail else self.text


def open_fact(analysis: Analysis) -> Fact:
    opened = analysis.open
    if opened is None:
        why = "the data cannot show them" if analysis.bugs else "no bug is counted"
        return Fact("Open bugs", "Unknown", why)
    label = "Open bugs"
    if analysis.verdict.state == "stale":
        label = f"Open on {day(analysis.as_of, analysis.clock.timezone)}"
    if not opened.count:
        return Fact(label, "0")
    detail = severe_bugs(opened.severe, opened.by_severity)
    return Fact(label, f"{opened.count:,}", detail, is_warning=bool(opened.severe))


def severe_bugs(severe: int | None, by_severity: Mapping[str, int]) -> str:
    """Say how many open bugs are severe, and how many may be for all that is known."""
    unranked = by_severity.get("unranked", 0)
    if severe is None or (unranked and unranked == sum(by_severity.values())):
        return "severity unknown"
    parts = [f"{by_severity[rank]:,} {rank}" for rank in SEVERE if by_severity.get(rank)]
    worst = next(iter(by_severity), SEVERE[0])
    if worst not in SEVERE:  # "no blocker" would be empty comfort where no bug is ever ranked so
        parts = [f"{by_severity[worst]:,} {worst}, the top rank in use"]
    parts = parts or ["no blocker or critical"]
    return ", ".join([*parts, f"{unranked:,} with no severity"] if unranked else parts)


def flow(opened: OpenBugs) -> str:
    """Compare the bugs found with those closed in recent weeks."""
    weeks = opened.weeks[-_FLOW_WEEKS:]
    if not weeks:
        return ""
    found, closed = sum(week.found for week in weeks), sum(week.closed for week in weeks)
    change = f"the backlog {'grew' if found > closed else 'shrank'} by {abs(found - closed):,}"
    span = f"{len(weeks)} weeks" if len(weeks) > 1 else "week"
    return (
        f"In the last {span}: {found:,} found and {closed:,} closed, "
        f"so {change if found != closed else 'the backlog is unchanged'}."
    )


def blockers(analysis: Analysis, most: int) -> tuple[list[ListedBug], int]:
    """List the worst open bugs, and count the severe ones that the list leaves out."""
    if analysis.open is None:
        return [], 0
    listed = [
        ListedBug(
            rank,
            bug_key(issue),
            one_line(issue.title, 200),
            web_link(issue.url),
            duration(analysis.as_of - issue.opened_at),
        )
        for issue, rank in analysis.open.blockers[:most]
    ]
    return listed, max((analysis.open.severe or 0) - len(listed), 0)


def bug_key(issue: Issue) -> str:
    return f"{'#' * issue.key.isdigit()}{one_line(issue.key, 40)}"


def date_fact(shipping: Shipping) -> Fact:
    left = shipping.days_left
    if shipping.shipped:
        return Fact("Shipped", day(shipping.date), f"out for {count(-left, 'day')}" if left else "")
    if left < 0:
        return Fact("Ship date", day(shipping.date), f"{count(-left, 'day')} ago")
    return Fact("Ship date", day(shipping.date), f"{count(left, 'day')} to go" if left else "today")


def after_fact(shipping: Shipping) -> Fact:
    label, so_far = f"{AFTER_DAYS} days after shipping", shipping.after_so_far
    if so_far is not None and shipping.days_left <= -AFTER_DAYS:
        return Fact(label, count(so_far, "bug"), "as reported")
    reported = [f"{so_far:,} so far"] if so_far is not None and shipping.days_left < 0 else []
    if shipping.after is None:
        return Fact(label, "Cannot tell", "".join(reported))
    detail = "; ".join([likely_range(shipping.after), *reported])
    return Fact(label, about_bugs(shipping.after.mean), detail)


def open_on_date_fact(shipping: Shipping) -> Fact | None:
    """Give the bugs open on the ship date, unless that is today's count over again."""
    label = "Open on the ship date"
    if shipping.open is None or shipping.days_left == 0:
        return None
    if shipping.days_left < 0:
        return Fact(label, count(round(shipping.open.mean), "bug"))
    return Fact(label, about_bugs(shipping.open.mean), likely_range(shipping.open))


def slip_table(shipping: Shipping) -> list[list[Entry]]:
    """Tabulate the planned date and each later one, headers first."""
    planned = Slip(0, shipping.date, shipping.probability, shipping.open, shipping.after)
    headers = ("Ship", "Chance", "Open that day", f"Bugs in the {AFTER_DAYS} days after")
    rows = [
        [
            Entry(
                f"{count(slip.weeks, 'week')} later" if slip.weeks else "As planned", day(slip.date)
            ),
            Entry(percent(slip.probability)),
            _forecast(slip.open, is_count=shipping.days_left <= 0 and not slip.weeks),
            _forecast(slip.after),
        ]
        for slip in (planned, *shipping.slips)
    ]
    # A column that says nothing of any later date is no comparison.
    kept = [n for n in range(len(headers)) if any(row[n].text != UNKNOWN for row in rows[1:])]
    return [[row[n] for n in kept] for row in (list(map(Entry, headers)), *rows)]


def _forecast(outlook: Outlook | None, *, is_count: bool = False) -> Entry:
    if outlook is None:
        return Entry(UNKNOWN)
    if is_count:
        return Entry(f"{outlook.mean:,.0f}")
    return Entry(about_count(outlook), likely_range(outlook))


def earlier_table(analysis: Analysis) -> list[list[Entry]]:
    """Tabulate the earlier releases, headers first. Unknown figures are never written as zero."""
    by_dates = analysis.comparison and analysis.comparison.basis == "dates"
    before = f"Bugs in {AFTER_DAYS} days before" if by_dates else "Bugs before shipping"
    headers = ("Release", before, "Open on the day", f"Bugs in {AFTER_DAYS} days after")
    rows = [list(map(Entry, headers))]
    for earlier in analysis.earlier_releases:
        name = Entry(one_line(earlier.name, 40), day(earlier.released_at, analysis.clock.timezone))
        opened = "unknown" if earlier.open is None else f"{earlier.open:,}"
        after = "too soon" if earlier.after is None else f"{earlier.after:,}"
        rows.append([name, *map(Entry, (f"{earlier.before:,}", opened, after))])
    return rows


def tracker_names(opened: OpenBugs, rank: str) -> str:
    """Give the tracker's own words for a rank, where they are not just the rank."""
    names = opened.names.get(rank, ())
    return "" if [name.casefold() for name in names] == [rank] else one_line(", ".join(names), 40)
