"""One data set on the demonstration chart: the whole of `miner demonstrate`."""

from collections.abc import Iterator
from dataclasses import dataclass

from miner._core.errors import InputError
from miner._core.wording import one_line
from miner._workbench.data_sets import DataSet
from miner._workbench.result import Curve
from miner.models.diagnostics import trend
from miner.models.diagnostics.demonstration import Outcome, Plan, decide, highest_mttf, path
from miner.models.failures import FailureCounts, Failures


@dataclass(frozen=True)
class Demonstration:
    name: str
    unit: str  # of time, in the plural; empty if unknown
    mttf: float  # the target
    plan: Plan
    failures: int
    end: float
    outcome: Outcome
    further_time: float | None  # with no failure, until acceptance; None once rejected
    highest_mttf: float
    path: Curve  # time, and the failures by then
    notes: tuple[str, ...]


def demonstrate(data: DataSet, mttf: float, plan: Plan) -> Demonstration:
    """Test whether the data demonstrates a mean time to failure."""
    failures = data.failures
    if data.is_partial:
        raise InputError(
            f"cannot test {one_line(data.name)}: it is incomplete, or some of its bugs were filed "
            "in bulk or long before the rest. Give a log of the time of every failure."
        )
    if not failures.end > 0:
        raise InputError(
            f"no time passes in {one_line(data.name)}. Give the time tested with --end."
        )
    outcome = decide(failures, mttf, plan)
    needed = mttf * plan.accept_from(float(failures.count)) - failures.end
    times, found = path(failures)
    return Demonstration(
        name=data.name,
        unit=data.unit,
        mttf=mttf,
        plan=plan,
        failures=failures.count,
        end=failures.end,
        outcome=outcome,
        further_time={"accept": 0.0, "continue": needed, "reject": None}[outcome.decision],
        highest_mttf=highest_mttf(failures, plan),
        path=((0.0, 0.0), *zip(times.tolist(), found.tolist(), strict=True)),
        notes=(*_notes(failures, outcome), *data.notes),
    )


def _notes(failures: Failures, outcome: Outcome) -> Iterator[str]:
    if outcome.region_at_end != outcome.decision:
        yield (
            f"The record went on after the decision, and ends in the {outcome.region_at_end} "
            "region. The risks hold only for a test that stops at the first line it crosses."
        )
    factor = trend.laplace(failures) if failures.count else None
    if factor is not None and (direction := trend.direction(factor)) != "steady":
        yield (
            f"The failure rate is {direction} (Laplace factor {factor:.2f}), but the test assumes "
            "a steady one. If faults were fixed meanwhile, test only the last build with --range "
            "FIRST:, or use `miner fit`."
        )
    if isinstance(failures, FailureCounts):
        yield "The data gives counts, so the test is made only at the end of each interval."
