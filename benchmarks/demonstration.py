"""The real error rates of `miner demonstrate`, by simulation.

python -m benchmarks.demonstration [RUNS]
"""

import sys

import numpy as np

from miner.models.diagnostics.demonstration import Outcome, Plan, decide
from miner.models.failures import FailureCounts, FailureTimes

PLANS = (Plan(), Plan(1.5, 0.1, 0.1), Plan(2, 0.05, 0.05), Plan(3, 0.01, 0.2))
FAILURES = 400  # in each record: enough for every plan here to decide


def outcomes(plan: Plan, true_mttf: float, runs: int, width: float = 0) -> list[Outcome]:
    """Test a target of 1 on records that stop at the decision, as counts if `width` is given."""
    random, results = np.random.default_rng(1), []
    for _ in range(runs):
        times = np.cumsum(random.exponential(true_mttf, FAILURES))
        ends = np.arange(width, times[-1], width) if width else np.empty(0)
        found = np.searchsorted(times, ends).astype(float)
        # Decide afresh at each look, as a tester would, until the answer is not "continue".
        for look in range(1, FAILURES):
            counts = FailureCounts(ends[:look], np.diff(found[:look], prepend=0))
            waited = min(times[look - 1], plan.accept_from(look - 1.0))
            timed = FailureTimes(times[:look][times[:look] <= waited], waited)
            if (outcome := decide(counts if width else timed, 1, plan)).decision != "continue":
                break
        results.append(outcome)
    return results


def share(results: list[Outcome], decision: str) -> float:
    return sum(outcome.decision == decision for outcome in results) / len(results)


def main(runs: int) -> None:
    print("data    ratio  consumer's risk  found  supplier's risk  found  mean length in MTTFs")
    for width, plan in [*((0, plan) for plan in PLANS), (1, Plan())]:
        poor, good = (outcomes(plan, mttf, runs, width) for mttf in (1 / plan.ratio, 1))
        print(
            f"{'counts' if width else 'times':6}{plan.ratio:7g}{plan.consumer_risk:17.1%}"
            f"{share(poor, 'accept'):7.1%}{plan.supplier_risk:17.1%}{share(good, 'reject'):7.1%}"
            f"{np.mean([outcome.time for outcome in good]):22.1f}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20_000)
