"""Each model fitted, questioned and judged, and the models' combinations."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from miner._core.result import Estimate, ModelResult
from miner._workbench.data_summary import curve
from miner._workbench.result import Combination, Judged, Questions, Record
from miner.models.diagnostics.goodness import ks_distance, mean_squared_error
from miner.models.diagnostics.prequential import Assessment
from miner.models.fitting.fit_result import Fit
from miner.models.fitting.intervals import Interval, Intervals
from miner.models.forecasting.combinations import METHODS, Method, combine, final_weights
from miner.models.growth.catalogue import MODELS

_TIMES = np.linspace(0, 1.25, 126)  # as shares of the time observed


def judge(
    fit: Fit, assessment: Assessment | None, weight: float | None, questions: Questions
) -> Judged:
    intervals = Intervals(fit, questions.confidence)
    times = _TIMES * fit.failures.end
    return Judged(
        model=_result(fit, intervals, weight),
        formula=MODELS[fit.model].formula,
        note=fit.note,
        bic=fit.bic,
        ks=ks_distance(fit) if fit.predicts else None,
        mse=mean_squared_error(fit) if fit.predicts else None,
        record=_record(assessment) if assessment else None,
        answers=dict(_answers(fit, intervals, questions)),
        cumulative=curve(times, fit.expected(times)) if fit.predicts else (),
        intensities=curve(times[1:], fit.intensity_at(times[1:])) if fit.predicts else (),
    )


def combinable(
    fits: Sequence[Fit], assessments: Mapping[str, Assessment | None]
) -> dict[Fit, Assessment]:
    """Choose the models to combine, taking only one of any that are the same curve."""
    chosen: dict[Fit, Assessment] = {}
    for fit in sorted(fits, key=lambda fit: list(MODELS).index(fit.model)):
        own = assessments[fit.model]
        if own is None or fit.intensity is None:
            continue
        if not any(
            MODELS[fit.model].same_curve_as == other.model
            or np.allclose(own.expected, theirs.expected, rtol=1e-3)
            for other, theirs in chosen.items()
        ):
            chosen[fit] = own
    return chosen if len(chosen) > 1 else {}


def prequential_weights(members: Mapping[Fit, Assessment]) -> dict[str, float]:
    if not members:
        return {}
    weights = final_weights("prequential", list(members.values()), np.zeros(len(members)))
    return {fit.model: float(weight) for fit, weight in zip(members, weights, strict=True)}


def combinations(members: Mapping[Fit, Assessment], questions: Questions) -> list[Combination]:
    return [_combination(method, members, questions) for method in METHODS] if members else []


def _combination(
    method: Method, members: Mapping[Fit, Assessment], questions: Questions
) -> Combination:
    assessments = list(members.values())

    def mixed(values: list[float | None]) -> float | None:
        if None in values:
            return None
        return float(final_weights(method, assessments, np.array(values)) @ np.array(values))

    intensity = mixed([fit.intensity for fit in members])
    answers = {"intensity": intensity, "mtbf": 1 / intensity if intensity else None}
    if questions.mission:
        answers["reliability"] = mixed([fit.reliability(questions.mission) for fit in members])
    names = tuple(fit.model for fit in members)
    return Combination(method, names, _record(combine(method, assessments)), answers)


def _result(fit: Fit, intervals: Intervals, weight: float | None) -> ModelResult:
    return ModelResult(
        id=fit.model,
        status=fit.status,
        reason=fit.reason,
        parameters={
            name: Estimate(value, *intervals.parameters.get(name, (None, None)))
            for name, value in fit.parameters.items()
        },
        log_likelihood=fit.log_likelihood,
        aic=fit.aic,
        total=_estimate(fit.total, intervals.total),
        remaining=_estimate(fit.remaining, intervals.remaining),
        intensity=fit.intensity,
        weight=weight,
        weight_note="",
        derived=fit.derived,
        curve=(),
    )


def _answers(
    fit: Fit, intervals: Intervals, questions: Questions
) -> Iterator[tuple[str, Estimate | None]]:
    mission, reliability, intensity, costs, _ = questions
    yield "intensity", _estimate(fit.intensity, intervals.intensity)
    yield "mtbf", _estimate(fit.mtbf, intervals.mtbf)
    if mission:
        yield "reliability", _estimate(fit.reliability(mission), intervals.reliability(mission))
    if mission and reliability:
        time = fit.time_to_reliability(mission, reliability)
        interval = intervals.time_to_reliability(mission, reliability)
        yield "time_to_reliability", _estimate(time, interval)
    if intensity:
        time, interval = fit.time_to_intensity(intensity), intervals.time_to_intensity(intensity)
        yield "time_to_intensity", _estimate(time, interval)
    if costs:
        time, interval = fit.cheapest_release(*costs), intervals.cheapest_release(*costs)
        yield "cheapest_release", _estimate(time, interval)


def _estimate(value: float | None, interval: Interval | None) -> Estimate | None:
    return None if value is None else Estimate(value, *(interval or (None, None)))


def _record(assessment: Assessment) -> Record:
    return Record(*(getattr(assessment, name) for name in Record._fields))
