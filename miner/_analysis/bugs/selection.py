"""A history under the bug rule.

Each issue is judged once. What depends on the date is then a slice, so that replaying a past night
is cheap and sees nothing that came after it.
"""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from miner._analysis.bugs.rule import (
    COUNTED,
    DUPLICATE,
    INVALID,
    OTHER_TYPE,
    PULL_REQUEST,
    SEVERITY,
    Judge,
)
from miner._core.history import Issue
from miner._settings.rules import BugRules
from miner.models.failures import Floats

Mask = NDArray[np.bool_]

MARKED_SHARE = 0.05  # below this, the project does not mark its bugs
FEWEST_MARKED = 20
SORTED_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class Selection:
    """The issues opened up to some moment, oldest first, each with its reason or COUNTED."""

    opened: Floats
    reasons: NDArray[np.intp]
    undecided: Mask
    counts_all: bool

    @property
    def counted(self) -> Mask:
        counted: Mask = self.reasons == COUNTED
        return counted

    def only(self, kept: Mask) -> "Selection":
        return Selection(
            self.opened[kept], self.reasons[kept], self.undecided[kept], self.counts_all
        )

    @property
    def other_activity(self) -> Mask:
        """What would go on even if no more bugs were there to find."""
        return ~np.isin(self.reasons, (COUNTED, DUPLICATE, INVALID))


class Ledger:
    def __init__(
        self, issues: Iterable[Issue], rules: BugRules, release: str | None = None
    ) -> None:
        self.issues = sorted(issues, key=attrgetter("opened_at", "key"))
        self.opened = np.array([issue.opened_at.timestamp() for issue in self.issues])
        self._rules = rules
        judge = Judge(rules, release)
        judged = np.array([judge(issue) for issue in self.issues], np.intp).reshape(-1, 5)
        self._marked, self._undecided = judged[:, 0] > 0, judged[:, 2] > 0
        self._reasons = judged[:, 1].copy()
        self._named, self._other_work = judged[:, 3] > 0, judged[:, 4] > 0
        if not rules.count_all:
            self._reasons[self._other_work] = OTHER_TYPE

    def narrowed(self, keep: Callable[[Issue], bool | None]) -> "Ledger":
        """Copy the ledger, leaving out as another severity the bugs that `keep` does not pass."""
        narrow = copy(self)
        narrow._reasons, narrow._undecided = self._reasons.copy(), self._undecided.copy()
        for position in np.flatnonzero(self._reasons > SEVERITY).tolist():
            if not (kept := keep(self.issues[position])):
                narrow._reasons[position] = SEVERITY
                if self._marked[position] or kept is not None:
                    narrow._undecided[position] = kept is None
        return narrow

    def until(self, moment: float, *, counts_all: bool | None = None) -> Selection:
        seen = slice(self.opened.searchsorted(moment, "right"))
        reasons, marked = self._reasons[seen], self._marked[seen]
        is_issue = reasons != PULL_REQUEST
        if counts_all is None:
            unclear = is_issue & ~self._other_work[seen]
            counts_all = self._counts_all(
                self._named[seen][unclear], self._undecided[seen][unclear]
            )
        if not counts_all:
            reasons = np.where(is_issue & ~marked, OTHER_TYPE, reasons)
        undecided = self._undecided[seen] & (reasons != COUNTED)
        return Selection(self.opened[seen], reasons, undecided, counts_all)

    def _counts_all(self, marked: Mask, undecided: Mask) -> bool:
        rules = self._rules
        if rules.count_all is not None:
            return rules.count_all
        # A misspelt label must show as a filter that matches nothing, not widen the count.
        is_default = rules.types is None and rules.labels is None
        if not is_default or marked.sum() >= MARKED_SHARE * len(marked):
            return False
        # A project that sorts its issues, and has run out of bugs, must keep its rule.
        so_far = np.cumsum(marked)
        enough = np.maximum(FEWEST_MARKED, MARKED_SHARE * np.arange(1, len(marked) + 1))
        return not ((so_far >= enough).any() and (~undecided).mean() >= SORTED_SHARE)
