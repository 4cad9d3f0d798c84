"""Files that hold several projects: naming them, and keeping the one that the user chose."""

import re
import sys
from collections import Counter
from collections.abc import Sequence
from itertools import compress

from miner._core.history import Issue
from miner._files.context import ReadContext, listed, quoted
from miner._files.table import Table
from miner._files.vocabulary import is_footer, is_nothing

_IN_KEY = re.compile(r"([A-Z][A-Z\d_]+)-\d+$")
_IN_URL = re.compile(r"\w+://[^/]+/(.+?)(?:/-)?/(?:issues|pull|merge_requests|work_items)/\d")


def implied_project(issue: Issue) -> str:
    """Return the project that an issue's key or address names, if either does."""
    found = _IN_KEY.match(issue.key) or _IN_URL.match(issue.url)
    return sys.intern(found[1]) if found else ""


def chosen_rows(names: Sequence[str], reading: ReadContext, *, pool: bool = True) -> list[bool]:
    """Say which rows to keep, given the project of each. `pool` allows several projects."""
    projects = [name for name, _ in Counter(names).most_common() if not is_nothing(name)]
    if wanted := reading.options.project:
        same = {name for name in projects if name.casefold() == wanted.strip().casefold()}
        if not same:
            cure = f"Give --file-project one of {listed(projects)}."
            if not projects:
                cure = "Leave out --file-project, or name its column with --column project=HEADER."
            raise reading.wrong_table(f"it has no project {quoted(wanted)}. {cure}")
        return [name in same for name in names]
    if len(projects) > 1:
        held = f"holds {len(projects):,} projects: {listed(projects)}."
        cure = "Choose one with --file-project NAME (file.project in the settings)."
        if not pool:
            raise reading.refusal(f"it {held} {cure}")
        reading.note(f"The file {held} They are counted together. {cure}")
    return [True] * len(names)


def of_chosen_project(table: Table, *, pool: bool) -> Table:
    """Narrow a table of counts or failure times to the chosen project."""
    at = table.find("project")
    if at is None and not table.reading.options.project:
        return table
    rows = list(table.rows())
    names = [
        cells[at].strip() if at is not None and at < len(cells) and not is_footer(cells[0]) else ""
        for _, cells in rows
    ]
    return table.holding(list(compress(rows, chosen_rows(names, table.reading, pool=pool))))
