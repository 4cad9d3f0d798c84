"""What is said about a demonstration test: in the terminal, on its page and in JSON."""

import math
from collections.abc import Callable
from typing import Any

from miner._core.wording import count, exact_percent, number
from miner._workbench.demonstration import Demonstration
from miner.reports.json import SCHEMA

_FIGURES = 4


def headline(test: Demonstration) -> str:
    target, outcome = f"an MTTF of {_time(test, test.mttf, digits=7)}", test.outcome
    evidence = f"{count(outcome.failures, 'failure')} in {_time(test, outcome.time)}"
    if outcome.decision == "continue":
        further = _time(test, _rounded(test.further_time or 0, math.ceil))
        return f"Continue testing: {target} needs another {further} with no failure."
    if outcome.decision == "accept":
        return f"Accept: {target} is demonstrated, by {evidence}."
    return f"Reject: {target} is not met, after {evidence}."


def facts(test: Demonstration) -> list[tuple[str, str]]:
    plan = test.plan
    # Rounded down, so that the figure is accepted when it is given as the target.
    highest = _rounded(test.highest_mttf * (1 - 1e-12), math.floor)
    observed = f"{count(test.failures, 'failure')} in {_time(test, test.end)}"
    return [
        ("Observed", f"{observed}, or {number(test.end / test.mttf)} times the target"),
        ("Highest MTTF demonstrated", _time(test, highest) if highest else "none"),
        (
            "Consumer's risk",
            f"{exact_percent(plan.consumer_risk)} of accepting, if the true MTTF is "
            f"{_time(test, test.mttf / plan.ratio)} (ratio {plan.ratio:g})",
        ),
        (
            "Supplier's risk",
            f"{exact_percent(plan.supplier_risk)} of rejecting, if the true MTTF is the target",
        ),
        ("Assumes", "that no fault is fixed during the test, and that it imitates real use"),
    ]


def demonstration_json(test: Demonstration) -> dict[str, Any]:
    outcome, plan = test.outcome, test.plan
    decided = {"time": outcome.time, "failures": outcome.failures}
    return {
        "schema": SCHEMA,
        "name": test.name,
        "decision": outcome.decision,
        "decided_at": None if outcome.decision == "continue" else decided,
        "region_at_end": outcome.region_at_end,
        "further_time": test.further_time,
        "highest_mttf": test.highest_mttf,
        "mttf": test.mttf,
        "ratio": plan.ratio,
        "consumer_risk": plan.consumer_risk,
        "supplier_risk": plan.supplier_risk,
        "failures": test.failures,
        "end": test.end,
        "unit": test.unit or None,
        "notes": test.notes,
    }


def _time(test: Demonstration, value: float, digits: int = _FIGURES) -> str:
    text = f"{value:,.0f}" if 10**digits <= value < 1e15 else f"{value:,.{digits}g}"
    return f"{text} {test.unit.removesuffix('s') if text == '1' else test.unit}".strip()


def _rounded(value: float, whole: Callable[[float], int]) -> float:
    if value <= 0:
        return 0
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - _FIGURES)
    return whole(value / step) * step
