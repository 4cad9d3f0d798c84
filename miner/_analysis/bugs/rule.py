"""Whether one issue counts as a bug, why not, and whether anyone has decided yet."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from miner._analysis.bugs import vocabulary
from miner._core.history import Issue
from miner._settings.rules import BugRules

# An issue is left out for the first of these that applies.
REASONS = (
    "pull_request", "other_type", "duplicate", "invalid", "ignored_label", "other_severity",
    "other_component", "other_release",
)  # fmt: skip
COUNTED = len(REASONS)
PULL_REQUEST, OTHER_TYPE, DUPLICATE, INVALID, IGNORED, SEVERITY, COMPONENT, RELEASE = range(COUNTED)

# A label that is this often on bugs, such as an area's, does not say that an issue is not one.
NEUTRAL_BUGS, NEUTRAL_SHARE = 5, 0.1


class Judgement(NamedTuple):
    marked: bool  # a type or a label says that it is a bug
    reason: int  # why it would be left out even if it were marked, or COUNTED
    undecided: bool = False  # nobody has yet said what would decide whether it counts
    named: bool = False  # marked by a word for bugs as such, not by "regression" or "crash"
    other_work: bool = False  # unmarked, and typed as a story, a task or the like
    unclassified: bool = False  # no type, label or resolution says what kind of issue it is
    in_scope: bool = True  # it passes the filters of severity, component and release
    other_version: bool = False  # it was found in a version other than the release
    unknown_kind: bool = False  # in scope, but neither marked nor named as planned work
    automated: bool = False  # unmarked, and of a kind that bots file


class Judge:
    """Judges issues in order of opening, and learns from earlier ones how labels are used."""

    def __init__(self, rules: BugRules, release: str | None) -> None:
        self._rules = rules
        self._is_bug_type = _matcher(rules.types, vocabulary.means_bug)
        self._is_bug_label = _matcher(rules.labels, vocabulary.means_bug)
        self._is_invalid = _matcher(rules.invalid, vocabulary.means_invalid)
        self._is_ignored = _named(rules.ignore_labels)
        self._release = release
        self._filters = {
            SEVERITY: rules.severities,
            COMPONENT: rules.components,
            RELEASE: (release,) if release else (),
        }
        self._judged = cache(self._judge)
        self._uses: Counter[str] = Counter()
        self._on_bugs: Counter[str] = Counter()
        self._neutral: set[str] = set()
        self._filled: set[int] = set()  # the filters whose own field the project fills in

    def __call__(self, issue: Issue) -> Judgement:
        if issue.is_pull_request:
            return Judgement(False, PULL_REQUEST)
        # Few distinct combinations occur, even among a million issues.
        judgement = self._judged(
            issue.type,
            issue.labels,
            issue.resolution,
            issue.is_closed is False,
            issue.severity,
            issue.components if self._rules.components else (),
            issue.versions if self._release else (),
            issue.milestones if self._release else (),
        )
        if issue.labels and is_untyped(issue.type):
            self._learn(issue.labels, judgement.marked)
        return judgement

    def _learn(self, labels: tuple[str, ...], marked: bool) -> None:
        for label in labels:
            self._uses[label] += 1
            if not marked or label in self._neutral:
                continue
            self._on_bugs[label] += 1
            if self._on_bugs[label] >= max(NEUTRAL_BUGS, NEUTRAL_SHARE * self._uses[label]):
                self._neutral.add(label)
                self._judged.cache_clear()

    def _judge(
        self,
        kind: str,
        labels: tuple[str, ...],
        resolution: str,
        is_open: bool,
        severity: str,
        components: tuple[str, ...],
        versions: tuple[str, ...],
        milestones: tuple[str, ...],
    ) -> Judgement:
        # Bugzilla has no types, and marks a request by its severity.
        is_request = not kind and severity.casefold() == "enhancement"
        dismissal = OTHER_TYPE if is_request else self._dismissal(labels, resolution, is_open)
        marked = not is_request and (
            self._is_bug_type(kind) or any(map(self._is_bug_label, labels))
        )
        fields = {
            SEVERITY: (severity,) if severity else (),
            COMPONENT: components,
            RELEASE: versions + milestones,
        }
        failed = self._failed_filters(fields, labels)
        flagged = any(map(vocabulary.awaits_triage, labels))
        if dismissal is not None or (failed and fields[failed[0]]):
            undecided = False
        elif not marked:
            undecided = is_untyped(kind) and (flagged or self._neutral.issuperset(labels))
        else:
            undecided = bool(failed) and (
                flagged or failed[0] in self._filled or all(map(self._is_bug_label, labels))
            )
        is_unknown = not (
            marked or dismissal or any(map(vocabulary.means_other_work, (kind, *labels)))
        )
        return Judgement(
            marked,
            dismissal or next(iter(failed), COUNTED),
            undecided,
            named=marked and any(map(vocabulary.names_bugs, (kind, *labels))),
            other_work=not marked and vocabulary.means_other_work(kind),
            unclassified=is_unknown and is_untyped(kind),
            unknown_kind=is_unknown and not failed,
            in_scope=not failed,
            other_version=RELEASE in failed and bool(versions),
            automated=not marked and any(map(vocabulary.means_automated, (kind, *labels))),
        )

    def _failed_filters(
        self, fields: dict[int, tuple[str, ...]], labels: tuple[str, ...]
    ) -> list[int]:
        """List the filters that neither the issue's own field nor its labels pass."""
        failed = []
        for reason, wanted in self._filters.items():
            if wanted and any(map(_named(wanted), fields[reason])):
                self._note_filled(reason)
            elif wanted and not any(map(_named(wanted), labels)):
                failed.append(reason)
        return failed

    def _note_filled(self, reason: int) -> None:
        if reason not in self._filled:
            self._filled.add(reason)
            self._judged.cache_clear()

    def _dismissal(self, labels: tuple[str, ...], resolution: str, is_open: bool) -> int | None:
        if not self._rules.count_duplicates and any(
            map(vocabulary.means_duplicate, (resolution, *labels))
        ):
            return DUPLICATE
        if self._is_invalid(resolution) or (not is_open and any(map(self._is_invalid, labels))):
            return INVALID
        return IGNORED if any(map(self._is_ignored, labels)) else None


def field_values(issue: Issue, reason: int) -> tuple[str, ...]:
    """Give what an issue has in the field that the filter for `reason` looks at."""
    if reason == SEVERITY:
        return (issue.severity,) if issue.severity else ()
    return issue.components if reason == COMPONENT else issue.versions + issue.milestones


def is_untyped(kind: str) -> bool:
    return kind.casefold() in ("", "issue")  # GitLab calls everything an issue


def _matcher(names: Sequence[str] | None, default: Callable[[str], bool]) -> Callable[[str], bool]:
    return default if names is None else _named(tuple(names))


@cache
def _named(names: tuple[str, ...]) -> Callable[[str], bool]:
    wanted = {plain(name) for name in names}
    return lambda text: bool(text) and plain(text) in wanted


def plain(name: str) -> str:
    """Strip a name of its case, outer spaces, and the `v` of a version."""
    name = name.strip().casefold()
    return name[1:] if name[:1] == "v" and name[1:2].isdigit() else name
