"""The result of `miner seeding` in the terminal."""

from miner._core.wording import exact_percent
from miner._workbench.seeding import FaultEstimate
from miner.models.fitting.seeding import Faults

_ASSUMES = {
    "seeding": "This assumes that seeded faults are as hard to find as the program's own.",
    "two_teams": "This assumes independent teams and faults that are equally hard to find. "
    "If some are easier, it is too low.",
}


def seeding_text(estimate: FaultEstimate) -> str:
    lines = [
        f"{'Indigenous' if estimate.method == 'seeding' else 'Total'} faults: "
        + _amount(estimate, estimate.total),
        f"Found so far: {estimate.found:,}",
        f"Remaining: {_amount(estimate, estimate.remaining)}",
    ]
    if estimate.total.value is None:
        cause = (
            "No seeded fault was found" if estimate.method == "seeding" else "No fault is shared"
        )
        lines.append(f"{cause}, so there is only a lower bound. Search for longer.")
    return "\n".join([*lines, _ASSUMES[estimate.method]])


def _amount(estimate: FaultEstimate, faults: Faults) -> str:
    if faults.value is None:
        return f"at least {faults.low:,} ({50 + 50 * estimate.confidence:g}% lower bound)"
    interval = f"{exact_percent(estimate.confidence)} interval {faults.low:,} to {faults.high:,}"
    return f"{faults.value:,.1f} ({interval})"
