"""Which of a history's issues count as bugs at any date.

Each issue is judged once. What depends on the date is then a slice, so that replaying a past night
is cheap and sees nothing that came after it.
"""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from miner._analysis.bugs.groups import Groups, group
from miner._analysis.bugs.rule import (
    COUNTED,
    DUPLICATE,
    INVALID,
    OTHER_TYPE,
    PULL_REQUEST,
    SEVERITY,
    Judge,
    Judgement,
)
from miner._core.history import Issue
from miner._settings.rules import BugRules
from miner.models.failures import Floats

Mask = NDArray[np.bool_]

MARKED_SHARE = 0.05  # below this, the project does not mark its bugs
FEWEST_MARKED = 20
SORTED_SHARE = 0.8
UNCLASSIFIED_PER_BUG = 2.5  # beyond this, the marks may miss most of the bugs
_IS_OTHER = ~np.isin(range(COUNTED + 1), (COUNTED, DUPLICATE, INVALID, PULL_REQUEST))


@dataclass(frozen=True, eq=False)
class Selection:
    """The issues opened up to some moment, oldest first, each with its reason or COUNTED."""

    opened: Floats
    reasons: NDArray[np.intp]
    undecided: Mask
    automated: Mask
    counts_all: bool

    @cached_property
    def counted(self) -> Mask:
        counted: Mask = self.reasons == COUNTED
        return counted

    @cached_property
    def other_issues(self) -> Mask:
        """The issues that would still arrive if no more bugs were there to find."""
        return _IS_OTHER[self.reasons]

    @cached_property
    def background(self) -> Mask:
        """Pull requests and bots' issues, which go on where nobody can report a bug."""
        background: Mask = (self.reasons == PULL_REQUEST) | (self.automated & ~self.counted)
        return background

    @cached_property
    def witnesses(self) -> Mask:
        """The other issues that show that people can still file here."""
        return self.other_issues & ~self.background

    def only(self, kept: Mask) -> "Selection":
        masks = self.undecided[kept], self.automated[kept]
        return Selection(self.opened[kept], self.reasons[kept], *masks, self.counts_all)


class Ledger:
    """Every issue of a history, oldest first, with its judgement."""

    def __init__(
        self, issues: Iterable[Issue], rules: BugRules, release: str | None = None
    ) -> None:
        self.issues = sorted(issues, key=attrgetter("opened_at", "key"))
        self.opened = np.array([issue.opened_at.timestamp() for issue in self.issues])
        self._rules = rules
        self._groups: dict[bool, Groups] = {}
        judged = np.fromiter(chain.from_iterable(map(Judge(rules, release), self.issues)), np.int8)
        column = dict(
            zip(Judgement._fields, judged.reshape(-1, len(Judgement._fields)).T, strict=True)
        )
        self._marked, self._undecided = column["marked"] > 0, column["undecided"] > 0
        self._in_scope, self._other_version = column["in_scope"] > 0, column["other_version"] > 0
        self._reasons = column["reason"].astype(np.intp)
        self._unclassified, self._automated = column["unclassified"] > 0, column["automated"] > 0
        self._unknown_kind, other_work = column["unknown_kind"] > 0, column["other_work"] > 0
        self._counts_all = self._rule_after_each(column["named"] > 0, other_work)
        if not rules.count_all:
            self._reasons[other_work] = OTHER_TYPE

    @property
    def is_chosen(self) -> bool:
        """Whether the user said which issues are bugs, in place of the default rule."""
        rules = self._rules
        return (rules.count_all, rules.types, rules.labels) != (None, None, None)

    def until(self, moment: float, *, counts_all: bool | None = None) -> Selection:
        """Select the issues opened by `moment`, under the counting rule of that time."""
        seen = int(self.opened.searchsorted(moment, "right"))
        reasons = self._reasons[:seen]
        if counts_all is None:
            counts_all = bool(self._counts_all[seen])
        if not counts_all:
            reasons = np.where(self._marked[:seen] | (reasons == PULL_REQUEST), reasons, OTHER_TYPE)
        undecided = self._undecided[:seen] & (reasons != COUNTED)
        return Selection(self.opened[:seen], reasons, undecided, self._automated[:seen], counts_all)

    def rule_changed(self, moment: float) -> float | None:
        """Find when the default counting rule last changed, up to `moment`."""
        rules = self._counts_all[: self.opened.searchsorted(moment, "right") + 1]
        changes = np.flatnonzero(rules[1:] != rules[:-1])
        changes = changes[changes >= FEWEST_MARKED]  # among the first few, it is still settling
        return float(self.opened[changes[-1]]) if len(changes) else None

    def is_in_doubt(self, selection: Selection) -> bool:
        """Whether so few issues are marked that the default rule may miss bugs, or soon change."""
        seen = len(selection.opened)
        could_count = np.count_nonzero(self._reasons[:seen] > OTHER_TYPE)
        is_near_limit = self._marked[:seen].sum() < 2 * MARKED_SHARE * could_count
        return bool(is_near_limit) or self.uncovered(selection) is not None

    def uncovered(self, selection: Selection) -> Mask | None:
        """Mark the issues of no stated kind, if the default rule leaves out very many of them."""
        seen = len(selection.opened)
        marked = np.flatnonzero(self._marked[:seen])
        if self.is_chosen or selection.counts_all or not len(marked):
            return None
        # Judged while bugs still came, as any tracker's other issues outnumber them in the end.
        most = len(marked) * 3 // 4
        if self._unclassified[: marked[most]].sum() <= UNCLASSIFIED_PER_BUG * (most + 1):
            return None
        return self._unclassified[:seen] & self.near_misses(selection)

    def of_unknown_kind(self, selection: Selection) -> Mask:
        """Mark the issues that the default rule leaves out for a name that it does not know."""
        unknown = self._unknown_kind[: len(selection.opened)] & (not self.is_chosen)
        left_out: Mask = unknown & (selection.reasons == OTHER_TYPE) & ~selection.undecided
        return left_out

    def near_misses(self, selection: Selection, versions: Mask | None = None) -> Mask:
        """Mark the issues that are left out, but that one edit or a triage could make count.

        Those found in another version are that version's, unless `versions` marks them.
        """
        seen = len(selection.opened)
        reasons = selection.reasons
        one_step = self._in_scope[:seen] | (reasons >= SEVERITY) | selection.undecided
        left_out = (reasons != COUNTED) & (reasons != PULL_REQUEST)
        elsewhere = self._other_version if versions is None else self._other_version & ~versions
        near: Mask = one_step & left_out & ~elsewhere[:seen]
        return near

    def has_versions(self, selection: Selection) -> bool:
        """Whether any of the issues was found in a version other than the release."""
        return bool(self._other_version[: len(selection.opened)].any())

    def groups(self, counts_all: bool) -> Groups:
        """Group all issues by the name under which they are left out, if they are."""
        if counts_all not in self._groups:
            reasons = self.until(np.inf, counts_all=counts_all).reasons
            self._groups[counts_all] = group(self.issues, reasons.tolist())
        return self._groups[counts_all]

    def narrowed(self, keep: Callable[[Issue], bool]) -> "Ledger":
        """Copy the ledger, leaving out as another severity the bugs that `keep` does not pass."""
        narrow = copy(self)
        dropped = ~np.fromiter(map(keep, self.issues), bool)
        narrow._reasons = np.where(dropped & (self._reasons > SEVERITY), SEVERITY, self._reasons)
        narrow._undecided, narrow._in_scope = self._undecided & ~dropped, self._in_scope & ~dropped
        narrow._groups = {}
        return narrow

    def _rule_after_each(self, named: Mask, other_work: Mask) -> Mask:
        """Work out whether unmarked issues count, with no issue seen and after each one."""
        if self.is_chosen:
            # A misspelt label must show as a filter that matches nothing, not widen the count.
            return np.full(len(named) + 1, bool(self._rules.count_all))
        is_issue = self._reasons != PULL_REQUEST
        marked, issues = np.cumsum(named), np.cumsum(is_issue)
        few = marked < MARKED_SHARE * np.cumsum(is_issue & ~other_work)
        # A project that sorts its issues, and has run out of bugs, must keep its rule.
        once_enough = np.logical_or.accumulate(~few & (marked >= FEWEST_MARKED))
        sorts = np.cumsum(self._undecided) <= (1 - SORTED_SHARE) * issues
        return np.append(False, few & ~(once_enough & sorts))
