"""The criterion on the rate of severe bugs: "3 critical bugs per 28 days"."""

from dataclasses import dataclass

from miner._analysis.clock import DAY
from miner._analysis.observation import Observation
from miner._analysis.release import unranked
from miner._analysis.release.counts import Counts
from miner._analysis.release.criterion import Figure, by_chance, cannot_tell, expected
from miner._analysis.release.severity import UNSET, Ranker
from miner._analysis.release.states import ranker
from miner._analysis.verdict.decision import judge, objection
from miner._analysis.verdict.probability import span_days
from miner._core.history import Issue
from miner._core.result import Verdict
from miner._core.target import RANKS, RateTarget, SevereRateTarget

WINDOWS = (28, 91, 365)  # days
UNMISSABLE = 10**9


@dataclass(frozen=True)
class _AtLeast:
    ranker: Ranker
    rank: int

    def __call__(self, issue: Issue) -> bool | None:
        rank = self.ranker(issue).rank
        return None if rank == UNSET else rank <= self.rank


@dataclass(frozen=True)
class _NamedRate(RateTarget):
    """A plain rate that keeps the criterion's words in the verdict's sentences."""

    words: str = ""

    def __str__(self) -> str:
        return self.words


def severe_only(observation: Observation, target: SevereRateTarget) -> Observation:
    keep = _AtLeast(ranker(observation.timeline), RANKS.index(target.severity))
    return observation.timeline.narrowed(keep).at(observation.moment)


def judge_severe(observation: Observation, target: SevereRateTarget) -> Verdict:
    if not len(observation.bugs):
        return judge(observation, target.rate)
    severe = severe_only(observation, target)
    if severe.can_forecast:
        rate = _NamedRate(target.rate.bugs, span_days(severe, target.rate), words=str(target))
        verdict = judge(severe, rate)
        if verdict.state != "reached":
            return verdict
        return severity_objection(observation, target) or verdict
    if not _is_ranked(observation, target) and (refusal := severity_objection(observation, target)):
        return refusal
    return by_chance(
        observation,
        target,
        lambda night: _rare(night, target).cdf(target.rate.bugs),
        lambda: severity_objection(observation, target) or _rare_objection(observation, target),
    )


def severe_figure(observation: Observation, target: SevereRateTarget) -> Figure:
    if not observation.can_forecast or not _is_ranked(observation, target):
        return Figure()
    severe = severe_only(observation, target)
    days = span_days(severe, target.rate)
    bugs = severe.ordinary(days) if severe.can_forecast else _rare(observation, target)
    return expected(bugs.mean, bugs.quantile(0.05), bugs.quantile(0.95))


def severity_objection(observation: Observation, target: SevereRateTarget) -> Verdict | None:
    """Say why few severe bugs may not mean that there are few."""
    opened, rank = observation.tracker.opened, RANKS.index(target.severity)
    if not _is_ranked(observation, target):
        return cannot_tell(unranked.never_ranked(observation, rank))
    recent = opened > observation.moment - unranked.RECENT_DAYS * DAY
    counted = observation.selection.counted | ~observation.tracker.counted
    if kinds := unranked.suspects(observation, rank, recent & counted):
        return cannot_tell(kinds[0].reason)
    return objection(observation)


def _is_ranked(observation: Observation, target: SevereRateTarget) -> bool:
    return unranked.worst_recorded(observation) <= RANKS.index(target.severity)


def _rare(observation: Observation, target: SevereRateTarget) -> Counts:
    """With too few severe bugs for a trend, take the highest of their recent rates."""
    severe, clock = severe_only(observation, target), observation.clock
    ages = (clock.active(observation.moment) - clock.active(severe.bugs)) / clock.hours_per_day
    waiting, whole = float(severe.backlog.shares.sum()), max(observation.days, 1.0)
    seen = [(int((ages < days).sum()), days) for days in WINDOWS if days < whole]
    bugs, days = max(
        [(len(ages), whole), *(window for window in seen if window[0])],
        key=lambda window: window[0] / window[1],
    )
    size = bugs + waiting + 0.5  # Jeffreys' prior
    return Counts.negative_binomial(size * span_days(observation, target.rate) / days, size)


def _rare_objection(observation: Observation, target: SevereRateTarget) -> Verdict | None:
    if observation.timeline.history.closed_only:
        return cannot_tell("the data holds only closed issues: export the open ones too")
    # Only a guard, such as that for too short a history, can refuse a target that allows anything.
    verdict = judge(observation, RateTarget(UNMISSABLE, span_days(observation, target.rate)))
    return verdict if verdict.probability is None else None
