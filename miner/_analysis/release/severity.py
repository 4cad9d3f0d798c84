"""The rank of a bug, from its tracker's severity or priority, or from its labels."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from miner._analysis.bugs.vocabulary import words
from miner._core.history import Issue
from miner._core.target import RANKS, Rank

# A lower number is worse. The last two are no ranks: an unknown word, and no severity at all.
BLOCKER, CRITICAL, MAJOR, MINOR, TRIVIAL, UNRECOGNISED, UNSET = range(7)

_WORDS = (
    "blocker blockers blocking showstopper stopper immediate highest emergency catastrophic "
    "unbreak bloquant bloquante bloqueante bloqueador blockierend sofort блокирующий",
    "critical crit urgent severe grave fatal veryhigh critique critica critico kritisch dringend "
    "urgente критический критическая 緊急 紧急 致命",
    "major high important serious majeur majeure haute hoch alta alto mayor высокий 高 严重",
    "minor normal medium med moderate average default low mineur mineure moyenne basse mittel "
    "niedrig media baja baixa menor средний обычный низкий 中 低 一般",
    "trivial lowest verylow cosmetic wishlist enhancement nicetohave backlog optional tweak",
)
_RANK_OF = {word: rank for rank, row in enumerate(_WORDS) for word in words(row)}
_PHRASE = re.compile(r"very (high|low)|nice to have|show stopper")
_SCALE = frozenset(words("severity sev priority prio pri importance"))
_FILLER = _SCALE | frozenset(words("p s bug issue impact urgency release kind type status"))
_CODE = re.compile(r"(?:^| )(?:p|s|sev|severity|pri|prio|priority) ?(\d)(?: |$)")
_NEGATIONS = frozenset(words("no non not"))
_OTHER_BLOCKERS = frozenset(words("ad ads popup pop content"))
_NOTHING = re.compile(
    "|none|na|null|unknown|undecided|undefined|undetermined|unassigned|unspecified|unset|notset"
    "|(un|not)prioriti[sz]ed|(needs|un)triaged?|triage|tbd|no|needs?|missing"
)


class Ranking(NamedTuple):
    rank: int
    name: str  # the tracker's word that decided it


class Ranker:
    """Ranks an issue by the worst of its severity and its labels."""

    def __init__(self, overrides: Mapping[Rank, Sequence[str]]) -> None:
        self._named = {
            name.strip().casefold(): RANKS.index(rank)
            for rank in reversed(RANKS)
            for name in overrides.get(rank, ())
        }
        self._ranked = cache(self._rank)

    def __call__(self, issue: Issue) -> Ranking:
        return self._ranked(issue.severity, issue.labels)

    def _rank(self, severity: str, labels: tuple[str, ...]) -> Ranking:
        worst = min(
            Ranking(self._named.get(name.strip().casefold(), default(name)), name)
            for default, names in ((_of_severity, (severity,)), (_of_label, labels))
            for name in names
        )
        if worst.rank == UNSET:
            return Ranking(self._named.get("none", UNSET), "")
        return worst


@cache
def _of_severity(severity: str) -> int:
    said = _words(severity)
    if _NOTHING.fullmatch("".join(word for word in said if word not in _SCALE)):
        return UNSET
    if not _NEGATIONS.isdisjoint(said):
        return MINOR if _RANK_OF.keys() & said else UNRECOGNISED
    ranks = [_RANK_OF[word] for word in said if word in _RANK_OF]
    text = " ".join(said)
    # Scales are numbered both ways, so a bare number counts only where no word says more.
    if code := _CODE.search(text) or (None if ranks else re.match(r"(\d)(?: |$)", text)):
        ranks.append(min(int(code[1]), TRIVIAL))
    return min(ranks, default=UNRECOGNISED)


@cache
def _of_label(label: str) -> int:
    """Read a label as a severity only if it can hardly mean anything else."""
    said = _words(label)
    rest = [word for word in said if word not in _FILLER]
    is_severity = (
        not _SCALE.isdisjoint(said[:1] + said[-1:])
        or _CODE.match(" ".join(said))
        or (rest and all(word in _RANK_OF for word in rest) and said != ("enhancement",))
        or ({"blocker", "showstopper", "stopper"} & {*said} and _OTHER_BLOCKERS.isdisjoint(said))
    )
    if is_severity:
        return _of_severity(label)
    return BLOCKER if rest in (["blocks"], ["block"]) and "release" in said else UNSET


def _words(text: str) -> tuple[str, ...]:
    return tuple(
        _PHRASE.sub(lambda found: found[0].replace(" ", ""), " ".join(words(text))).split()
    )
