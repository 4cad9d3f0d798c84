"""One data set under every chosen model: the whole of `miner fit`."""

import math
from collections.abc import Callable, Sequence

from miner._core.errors import InputError
from miner._core.wording import one_line
from miner._workbench import evaluation
from miner._workbench.data_sets import DataSet
from miner._workbench.data_summary import observe
from miner._workbench.findings import findings
from miner._workbench.result import Judged, Questions, Study
from miner.models.diagnostics.prequential import assess
from miner.models.failures import Failures, FailureTimes
from miner.models.fitting.estimation import fit

MOST_REFITS, FEWEST_REFITS = 100, 10

_LOSSES: dict[str, Callable[[Judged], float | None]] = {
    "aic": lambda judged: judged.model.aic,
    "bic": lambda judged: judged.bic,
    "ks": lambda judged: judged.ks,
    "mse": lambda judged: judged.mse,
    "prequential": lambda judged: -judged.record.log_likelihood if judged.record else None,
}


def study(
    data: DataSet, model_ids: Sequence[str], questions: Questions, rank_by: str = "aic"
) -> Study:
    failures = data.failures
    if not failures.count or not failures.end > 0:
        problem = "no time passes in it" if failures.count else "it has no failures"
        raise InputError(one_line(" ".join([f"cannot fit {data.name}: {problem}.", *data.notes])))
    fits = [fit(model_id, failures) for model_id in dict.fromkeys(model_ids)]
    assessments = {f.model: assess(f.model, failures, _refits(failures)) for f in fits}
    members = evaluation.combinable(fits, assessments)
    weights = evaluation.prequential_weights(members)
    models = [
        evaluation.judge(f, assessments[f.model], weights.get(f.model), questions) for f in fits
    ]
    observed = observe(data)
    return Study(
        name=data.name,
        observed=observed,
        questions=questions,
        ranked_by=rank_by,
        models=tuple(sorted(models, key=lambda judged: _rank(_LOSSES[rank_by](judged)))),
        combinations=tuple(evaluation.combinations(members, questions)),
        predictions=max((len(a.u) for a in assessments.values() if a), default=0),
        findings=tuple(findings(observed, models, questions.confidence)),
        notes=data.notes,
    )


def _refits(failures: Failures) -> int:
    """Choose how often to refit, so that the whole study takes a few seconds."""
    if isinstance(failures, FailureTimes):
        affordable = 200_000 // failures.count
    else:
        affordable = 12_000 // len(failures.ends)
    return min(max(affordable, FEWEST_REFITS), MOST_REFITS)


def _rank(loss: float | None) -> tuple[bool, float]:
    # Rounded, so that one curve under two names keeps the catalogue's order.
    return loss is None, math.inf if loss is None else round(loss, 4)
