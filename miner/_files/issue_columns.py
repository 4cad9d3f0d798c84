"""Which column of a table of issues has which role."""

import re
from collections import Counter

from miner._core.errors import InputError
from miner._files.context import listed, quoted
from miner._files.dates import holds_dates
from miner._files.table import Table, holds_numbers
from miner._files.vocabulary import WORDS, fold, hints_at_opening, is_later_date, meaning

DATE_ROLES = ("opened", "closed", "updated")
LIST_ROLES = ("labels", "components", "versions", "milestones")
_TEXT_ROLES = (
    "key", "title", "url", "type", "status", "resolution", "severity", "pull_request", "project",
)  # fmt: skip
_TIME_OF_DAY = re.compile(r"\s*\d\d?:\d\d(:[\d.]+)?\s*([ap]m)?\s*", re.IGNORECASE)
_POSITION = re.compile(r"(?:__|[._ /\[])?\d{1,4}\]?(?=$|[./_])")

Layout = dict[str, list[int]]


def opening_column(table: Table) -> int | None:
    """Find the column of opening dates, which is never one of a later change."""
    named = table.candidates("opened")
    hinted = [at for at, header in enumerate(table.header) if hints_at_opening(header)]
    for at in named:
        if holds_dates(table.cells(at), numbers=True):
            return at
    if table.named("opened") is None:
        vague = [*table.candidates("date"), *table.candidates("time"), *_unnamed(table)]
        for at in (*hinted, *vague):
            counts_from_epoch = bool(re.search("timestamp|date", fold(table.header[at])))
            if holds_dates(table.cells(at), numbers=counts_from_epoch):
                if at not in hinted:
                    _refuse_test_results(table, at)
                if table.has_header and len(table.header) > 1:
                    table.reading.note(
                        f"The column {quoted(table.header[at])} was read as the opening date. If "
                        "another holds it, give --column opened=HEADER."
                    )
                return at
    is_tally = named and table.named("opened") is None and holds_numbers(table.cells(named[0]))
    return named[0] if named and not is_tally else None


def _refuse_test_results(table: Table, dated: int) -> None:
    """Stop at a sheet of test runs, whose passes would be counted as bugs."""
    for at in range(len(table.header)):
        said = Counter(fold(cell[:20]).removesuffix("ed") for cell in table.cells(at))
        if said["pass"] and said["pass"] + said["fail"] > len(table.sample) / 2:
            raise table.reading.wrong_table(
                f"column {quoted(table.name(at))} shows that it lists tests, some of which passed. "
                f"Keep only the failures, or give --column opened={dated + 1} if each row is a bug."
            )


def _unnamed(table: Table) -> list[int]:
    """Return a lone column, or in a table with no header the only dates, if they lead the row."""
    if len(table.header) == 1:
        return [] if meaning(table.header[0])[0] in DATE_ROLES else [0]
    if table.has_header:
        return []
    dated = dated_columns(table)
    return dated if dated in ([0], [1]) else []


def dated_columns(table: Table) -> list[int]:
    return [at for at in range(len(table.header)) if holds_dates(table.cells(at))]


def no_opening_column(table: Table) -> InputError:
    return table.reading.wrong_table(
        f"it has no column of opening dates. {described(table)} Name the column that says when "
        "each issue was found or created with --column opened=HEADER, or export it again with one."
    )


def described(table: Table) -> str:
    """Say what the table has in place of opening dates."""
    dated = {table.name(at): is_later_date(table.header[at]) for at in dated_columns(table)}
    if unknown := [name for name, is_later in dated.items() if not is_later]:
        return f"It has dates in column {listed(unknown)}, but no header says of what."
    if dated:
        return (
            f"It has dates in column {listed([*dated])}, but those of a later change will not do."
        )
    if not table.sample:
        return "It has no rows below its header."
    return f"Its columns are {listed(table.header)}." if table.has_header else "It has no header."


def layout_of(table: Table, opened: int) -> Layout:
    """Find the columns of each role. Jira repeats a column for each of a list's items."""
    layout = {"opened": [opened, *_time_beside(table, opened)]}
    for role in DATE_ROLES[1:]:
        candidates = [at for at in table.candidates(role) if at != opened]
        dated = [at for at in candidates if holds_dates(table.cells(at), numbers=True)]
        if usable := dated or [at for at in candidates if not table.is_filled(at)]:
            layout[role] = usable[:1]
    for role in (*_TEXT_ROLES, *LIST_ROLES):
        if (at := table.find(role)) is not None:
            layout[role] = _repeats(table, at) if role in LIST_ROLES else [at]
    if "type" not in layout and (at := _type_by_content(table, layout)) is not None:
        layout["type"] = [at]
    return layout


def _time_beside(table: Table, at: int) -> list[int]:
    """Return the next column, where a log keeps the time of day apart from the date."""
    times = list(filter(None, table.cells(at + 1)))
    apart = (
        times and all(map(_TIME_OF_DAY.fullmatch, times)) and ":" not in "".join(table.cells(at))
    )
    named = table.header[at + 1 : at + 2]
    is_duration = named and meaning(named[0])[0] in ("length", "interval")
    return [at + 1] if apart and named and not is_duration else []


def _repeats(table: Table, at: int) -> list[int]:
    """Find the columns with one header, or numbered ones like `Labels.1` or `labels/0/name`."""
    stems = [_POSITION.sub("", header) for header in table.header]
    repeats = [other for other, stem in enumerate(stems) if stem == stems[at]]
    return repeats if table.header[at] else [at]


def _type_by_content(table: Table, layout: Layout) -> int | None:
    used = {at for role, columns in layout.items() if role != "components" for at in columns}
    for at, header in enumerate(table.header):
        words = [fold(cell[:40]) for cell in table.cells(at)]
        bugs = words.count("bug") + words.count("defect")
        others = sum(word in WORDS["other_types"] for word in words)
        if at not in used and (bugs > len(words) / 10 or bugs + others > len(words) / 2):
            table.reading.note(
                f"The column {quoted(header or str(at + 1))} was read as the type of issue. If "
                "another holds it, give --column type=HEADER."
            )
            return at
    return None
