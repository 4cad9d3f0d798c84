"""Mills' estimates, from the counts that `miner seeding` is given."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from miner._core.errors import InputError
from miner.models.fitting.seeding import Faults, indigenous, remaining, two_teams


class FaultEstimate(NamedTuple):
    method: Literal["seeding", "two_teams"]
    confidence: float
    found: int  # distinct faults of the program's own
    total: Faults
    remaining: Faults


def estimate_faults(counts: Mapping[str, int], confidence: float) -> FaultEstimate:
    if not 0.5 <= confidence <= 0.9999:
        raise InputError("--confidence must be from 0.5 to 0.9999. Write 90% as 0.9.")
    if counts.keys() == {"seeded", "found", "recovered"}:
        seeded, found, recovered = known = _nested(counts, "seeded", "found", "recovered")
        total = indigenous(seeded, found, recovered, confidence)
        left = remaining(*known, confidence)
        return FaultEstimate("seeding", confidence, found - recovered, total, left)
    if counts.keys() == {"first", "second", "both"}:
        first, second, both = known = _nested(counts, "first", "second", "both")
        total = two_teams(first, second, both, confidence)
        left = remaining(*known, confidence)
        return FaultEstimate("two_teams", confidence, first + second - both, total, left)
    raise InputError(
        "give either --seeded, --found and --recovered, or --first, --second and --both."
    )


def _nested(counts: Mapping[str, int], one: str, other: str, common: str) -> tuple[int, int, int]:
    for whole in (one, other):
        if counts[common] > counts[whole]:
            raise InputError(
                f"--{common} ({counts[common]}) is part of --{whole} ({counts[whole]}), "
                "so it cannot be larger. Check both counts."
            )
    return counts[one], counts[other], counts[common]
