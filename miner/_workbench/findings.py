"""What to conclude from a set of fits, and warnings about the data, as sentences."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from miner._core.result import Estimate
from miner._core.wording import bug_interval, count, exact_percent
from miner._workbench.data_sets import DataSet
from miner._workbench.result import Judged, Observed, Record
from miner.models.diagnostics.gaps import suspect_intervals
from miner.models.diagnostics.trend import CRITICAL
from miner.models.failures import FailureTimes
from miner.models.fitting.subsets import moments, stretch_starts

PLAUSIBLE = 4.0  # a model within this much AIC of the best is not ruled out
MANY_TIES = 0.2
MOST_GAPS = 3

_TRENDS = {
    "falling": "Reliability is growing: the Laplace factor is {:.2f}, below -{}.",
    "steady": "There is no clear growth: the Laplace factor is {:.2f}, within {} of zero.",
    "rising": "Failures are coming faster: the Laplace factor is {:.2f}, above {}.",
}


def findings(observed: Observed, models: Sequence[Judged], confidence: float) -> Iterator[str]:
    if observed.trend:
        yield _TRENDS[observed.trend].format(observed.laplace, CRITICAL)
    scored = sorted((m for m in models if m.model.aic is not None), key=_aic)
    if not scored:
        yield "No model could be fitted."
        return
    if len(scored) > 1:
        yield _best_fit(scored)
    yield from _of_predictions(scored)
    plausible = [judged for judged in scored if _aic(judged) - _aic(scored[0]) <= PLAUSIBLE]
    yield _faults_remaining(plausible, confidence)


def data_warnings(data: DataSet, *, numbered_as_filed: bool) -> Iterator[str]:
    """Warn of gaps, ties and change points. Options are offered only in the file's own numbers."""
    failures = data.failures
    if isinstance(failures, FailureTimes):
        gaps = sorted(suspect_intervals(failures.times), key=lambda gap: gap[0] - gap[1])
        for start, stop in sorted(gaps[:MOST_GAPS]):
            cure = (
                f", give --idle {start:.12g}:{stop:.12g}" if numbered_as_filed else ", cut it out"
            )
            yield (
                f"The silence from {start:.6g} to {stop:.6g} is far longer than those around it, "
                f"and looks like reliability. If nobody was testing{cure}."
            )
        if (ties := np.count_nonzero(np.diff(failures.times) == 0)) > MANY_TIES * failures.count:
            yield (
                f"{count(int(ties), 'failure')} came at the same time as the one before, which "
                "spoils the u-plots. If the times are rounded, give counts instead."
            )
    if starts := stretch_starts(failures):
        cure = f" Try --range {starts[-1] + 1}: for the data since." if numbered_as_filed else ""
        changes = "changes" if len(starts) == 1 else f"changes {len(starts)} times, last"
        yield f"The law of detection {changes} at {moments(failures)[starts[-1] - 1]:.6g}.{cure}"


def _aic(judged: Judged) -> float:
    return math.inf if judged.model.aic is None else judged.model.aic


def _best_fit(scored: Sequence[Judged]) -> str:
    rivals = _rivals([_aic(judged) for judged in scored], PLAUSIBLE)
    return f"The best fit by AIC is {scored[0].model.id}{rivals}."


def _rivals(losses: Sequence[float], margin: float) -> str:
    close = sum(loss - min(losses) <= margin for loss in losses) - 1
    return f", with {count(close, 'other')} within {margin:g} of it" if close else ""


def _of_predictions(models: Sequence[Judged]) -> Iterator[str]:
    records = {judged.model.id: judged.record for judged in models if judged.record}
    if not records:
        yield "There is too little data to test predictions."
        return
    best = max(records, key=lambda name: round(records[name].log_likelihood, 3))
    if all(map(_is_unsound, records.values())):
        yield "No model predicts this data soundly: each fails its u-plot or its y-plot."
    elif len(records) > 1 and math.isfinite(records[best].log_likelihood):
        fails = ". It fails its u-plot or its y-plot" * _is_unsound(records[best])
        rivals = _rivals([-record.log_likelihood for record in records.values()], PLAUSIBLE / 2)
        yield f"The best predictor by prequential likelihood is {best}{rivals}{fails}."


def _is_unsound(record: Record) -> bool:
    return record.biased or record.drifts


def _faults_remaining(plausible: Sequence[Judged], confidence: float) -> str:
    """Give a range of faults, if every model that fits about as well as the best has one."""
    bounded: list[Estimate] = []
    for judged in plausible:
        model = judged.model
        if model.remaining is None or model.remaining.high is None:
            rival = "" if judged is plausible[0] else " fits about as well, and"
            why = "shows no growth" if model.status == "no_growth" else "puts no bound on them"
            return f"Cannot tell how many faults remain, because {model.id}{rival} {why}."
        bounded.append(model.remaining)
    low, high = min(e.low or 0.0 for e in bounded), max(e.high or 0.0 for e in bounded)
    level = exact_percent(confidence)
    source = f"the {level} interval of {plausible[0].model.id}"
    if len(plausible) > 1:
        source = f"the {level} intervals of the {len(plausible)} best fits"
    trusted = any(judged.record and not _is_unsound(judged.record) for judged in plausible)
    caveat = "" if trusted else " No sound record of prediction backs this, so there may be more."
    return f"Faults remaining: {bug_interval(Estimate(low, low, high))}, across {source}.{caveat}"
