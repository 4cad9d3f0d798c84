"""Wald's sequential test of a mean time to failure, as Musa's demonstration chart draws it."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from miner.models.failures import FailureCounts, Failures, Floats

Decision = Literal["accept", "continue", "reject"]
Count = TypeVar("Count", float, Floats)


@dataclass(frozen=True)
class Plan:
    """A test of the target MTTF against one that is `ratio` times shorter.

    Its two lines are T = (ln L - n ln ratio) / (1 - ratio) target MTTFs after n failures, where
    L is β / (1 - α) to accept and (1 - β) / α to reject.
    """

    ratio: float = 2.0
    consumer_risk: float = 0.1  # β: of accepting at the shorter MTTF
    supplier_risk: float = 0.1  # α: of rejecting at the target

    def accept_from(self, failures: Count) -> Count:
        return self._line(self.consumer_risk / (1 - self.supplier_risk), failures)

    def reject_up_to(self, failures: Count) -> Count:
        return self._line((1 - self.consumer_risk) / self.supplier_risk, failures)

    def region(self, mttfs: float, failures: float) -> Decision:
        """Say where one point of the chart lies."""
        if mttfs >= self.accept_from(failures):
            return "accept"
        return "reject" if mttfs <= self.reject_up_to(failures) else "continue"

    def _line(self, likelihood_ratio: float, failures: Count) -> Count:
        return (math.log(likelihood_ratio) - failures * math.log(self.ratio)) / (1 - self.ratio)


class Outcome(NamedTuple):
    decision: Decision
    time: float  # at which it was decided, or the end of observation
    failures: int  # by then
    region_at_end: Decision


def path(failures: Failures) -> tuple[Floats, Floats]:
    """Return the times at which the test can be decided, and the failures by each.

    Counts are known only at the ends of their intervals.
    """
    if isinstance(failures, FailureCounts):
        return failures.ends, np.cumsum(failures.counts)
    times = np.append(np.repeat(failures.times, 2), failures.end)
    return times, np.ceil(np.arange(len(times)) / 2)


def decide(failures: Failures, mttf: float, plan: Plan) -> Outcome:
    """Decide by the first line crossed, but never accept a record that ends in rejection."""
    times, found = path(failures)
    at_end = plan.region(failures.end / mttf, failures.count)
    accepts, rejects = (
        times / mttf >= plan.accept_from(found),
        times / mttf <= plan.reject_up_to(found),
    )
    crossed = rejects if at_end == "reject" else accepts | rejects
    if not crossed.any():
        return Outcome("continue", failures.end, failures.count, at_end)
    at = int(np.argmax(crossed))
    if rejects[at]:
        return Outcome("reject", float(times[at]), int(found[at]), at_end)
    is_counted = isinstance(failures, FailureCounts)
    time = times[at] if is_counted else mttf * plan.accept_from(float(found[at]))
    return Outcome("accept", float(time), int(found[at]), at_end)


def highest_mttf(failures: Failures, plan: Plan) -> float:
    """Return the bound below which `decide` accepts every target."""
    times, found = path(failures)
    line = plan.reject_up_to(found)
    rejected_from = np.divide(times, line, out=np.full(len(times), np.inf), where=line > 0)
    accepted_up_to = np.minimum(
        times / plan.accept_from(found), np.minimum.accumulate(rejected_from)
    )
    return float(min(accepted_up_to.max(), rejected_from[-1]))
