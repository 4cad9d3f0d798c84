"""The JSON of every command. Its keys are a contract: add to them, never change one."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Any

from miner._core.result import (
    Analysis,
    EarlierRelease,
    Estimate,
    ModelResult,
    Night,
    OpenBugs,
    Outlook,
    ReleaseComparison,
    Shipping,
    Slip,
    Surge,
    TrackRecord,
)

if TYPE_CHECKING:  # these load scipy, which `miner status` does without
    from miner._workbench.result import Comparison, Judged, Record, Study
    from miner._workbench.seeding import FaultEstimate
    from miner.models.diagnostics.verification import ModelScore

SCHEMA = 1
FLOW_WEEKS = 26


def dumps(value: object) -> str:
    """Write strict JSON, in which an infinite or unknown number is null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def analysis_json(analysis: Analysis) -> dict[str, Any]:
    verdict, clock, stretch = analysis.verdict, analysis.clock, analysis.stretch
    fields = {
        "schema": SCHEMA,
        "name": analysis.name,
        "as_of": analysis.as_of,
        "scope": analysis.scope or None,
        "target": analysis.target and str(analysis.target),
        "confidence": analysis.confidence,
        "verdict": {
            "state": verdict.state,
            "probability": verdict.probability,
            "reason": verdict.reason,
            "eta": verdict.eta and verdict.eta._asdict(),
        },
        "forecast": _outlook(analysis.forecast),
        "remaining": analysis.remaining and analysis.remaining._asdict(),
        "cheapest_release": analysis.cheapest_release,
        "bugs": analysis.bugs,
        "first_bug": analysis.first_bug,
        "last_bug": analysis.last_bug,
        "excluded": analysis.excluded,
        "clock": {
            "kind": clock.kind,
            "calendar_days": clock.calendar_days,
            "active_days": clock.active_days,
            "gaps": [gap._asdict() for gap in clock.gaps],
        },
        "stretch": stretch and vars(stretch),
        "models": [model_json(model) for model in analysis.models],
        "track_record": _record(analysis.record),
        "notes": analysis.notes,
        "forecast_drivers": analysis.forecast_drivers,
        "surge": _surge(analysis.surge),
        **_release_decision(analysis),
    }
    return dict(_plain(fields))


def _release_decision(analysis: Analysis) -> dict[str, Any]:
    comparison, suggested = analysis.comparison, analysis.suggested_target
    return {
        "criteria": [
            vars(each) | {"value": each.value and each.value._asdict()}
            for each in analysis.criteria
        ],
        "open": _open(analysis.open),
        "open_note": analysis.open_note or None,
        "shipping": _shipping(analysis.shipping),
        "earlier_releases": [_without_curve(each) for each in analysis.earlier_releases],
        "comparison": comparison and _without_curve(comparison),
        "suggested_target": suggested and vars(suggested),
    }


def _open(bugs: OpenBugs | None) -> dict[str, Any] | None:
    if bugs is None:
        return None
    return {
        "count": bugs.count,
        "by_severity": bugs.by_severity,
        "severe": bugs.severe,
        "blockers": [
            {
                "key": issue.key,
                "title": issue.title,
                "url": issue.url or None,
                "opened_at": issue.opened_at,
                "severity": rank,
            }
            for issue, rank in bugs.blockers
        ],
        "weeks": [week._asdict() for week in bugs.weeks[-FLOW_WEEKS:]],
    }


def _shipping(shipping: Shipping | None) -> dict[str, Any] | None:
    if shipping is None:
        return None
    return _with_forecasts(shipping) | {
        "note": shipping.note or None,
        "slips": [_with_forecasts(slip) for slip in shipping.slips],
        "slip_note": shipping.slip_note or None,
    }


def _with_forecasts(plan: Shipping | Slip) -> dict[str, Any]:
    return vars(plan) | {"open": _outlook(plan.open), "after": _outlook(plan.after)}


def _without_curve(result: EarlierRelease | ReleaseComparison) -> dict[str, Any]:
    return {name: value for name, value in vars(result).items() if name != "curve"}


def _surge(surge: Surge | None) -> dict[str, Any] | None:
    if surge is None:
        return None
    return vars(surge) | {"sources": [source._asdict() for source in surge.sources]}


def backtest_json(analyses: Sequence[Analysis]) -> dict[str, Any]:
    return {
        "schema": SCHEMA,
        "total": _scores(TrackRecord.pooled([analysis.record for analysis in analyses])),
        "files": [{"name": analysis.name, **_record(analysis.record)} for analysis in analyses],
    }


def _record(record: TrackRecord) -> dict[str, Any]:
    return {**_scores(record), "nights": [_night(night) for night in record.nights]}


def _scores(record: TrackRecord) -> dict[str, Any]:
    return {
        "scored": record.scored,
        "held": record.held,
        "loss": record.loss,
        "reached_calls": record.reached_calls,
        "broken_calls": record.broken_calls,
    }


def _night(night: Night) -> dict[str, Any]:
    return {
        "as_of": night.as_of,
        "state": night.state,
        "probability": night.probability,
        "bugs": night.bugs,
        "forecast": _outlook(night.forecast),
        "actual": night.actual,
    }


def _outlook(outlook: Outlook | None) -> dict[str, Any] | None:
    if outlook is None:
        return None
    return {"days": outlook.days, "mean": outlook.mean, "quantiles": outlook.quantiles}


def model_json(model: ModelResult) -> dict[str, Any]:
    estimates: dict[str, Estimate | None] = {"total": model.total, "remaining": model.remaining}
    return {
        "id": model.id,
        "status": model.status,
        "reason": model.reason or None,
        "parameters": {name: estimate.value for name, estimate in model.parameters.items()},
        "log_likelihood": model.log_likelihood,
        "aic": model.aic,
        **{name: estimate and estimate.value for name, estimate in estimates.items()},
        "intensity": model.intensity,
        "weight": model.weight,
        "derived": model.derived,
        "intervals": {
            name: [estimate.low, estimate.high]
            for name, estimate in {**model.parameters, **estimates}.items()
            if estimate
        },
    }


def _plain(value: Any) -> Any:
    match value:
        case datetime():
            return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
        case date():
            return value.isoformat()
        case Mapping():
            return {str(key): _plain(item) for key, item in value.items()}
        case list() | tuple():
            return [_plain(item) for item in value]
        case float():
            return float(value) if math.isfinite(value) else None
    return _plain(value.tolist()) if hasattr(value, "tolist") else value  # numpy's types


def study_json(study: Study) -> dict[str, Any]:
    observed = study.observed
    return {
        "schema": SCHEMA,
        "name": study.name,
        "failures": observed.failures,
        "end": observed.end,
        "unit": observed.unit or None,
        "confidence": study.questions.confidence,
        "trend": {
            "laplace": observed.laplace,
            "direction": observed.trend,
            "running_laplace": observed.running_laplace,
            "running_mean": observed.running_mean,
        },
        "predictions": study.predictions,
        "models": [_model(judged) for judged in study.models],
        "combinations": [
            {
                "method": combination.method,
                "members": combination.members,
                **combination.answers,
                "prequential": _prequential(combination.record),
            }
            for combination in study.combinations
        ],
        "findings": study.findings,
        "notes": study.notes,
    }


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    return {
        "schema": SCHEMA,
        "files": comparison.files,
        "models": [_model_score(score) for score in comparison.ranking],
        "sets": [
            {
                "name": entry.name,
                "stretch": entry.stretch,
                "failures": entry.failures,
                "naive_error": entry.result.naive_error,
                "models": {name: trial._asdict() for name, trial in entry.result.trials.items()},
            }
            for entry in comparison.sets
        ],
        "notes": comparison.notes,
    }


def _model(judged: Judged) -> dict[str, Any]:
    fields = model_json(judged.model)
    answers = judged.answers.items()
    return fields | {
        "note": judged.note or None,
        "bic": judged.bic,
        "ks": judged.ks,
        "mse": judged.mse,
        **{name: answer and answer.value for name, answer in answers},
        "intervals": fields["intervals"] | {name: answer[1:] for name, answer in answers if answer},
        "prequential": judged.record and _prequential(judged.record),
    }


def _prequential(record: Record) -> dict[str, Any]:
    return {name: value for name, value in record._asdict().items() if not name.endswith("_plot")}


def _model_score(score: ModelScore) -> dict[str, Any]:
    errors = {"in_sample": score.in_sample, "out_of_sample": score.out_of_sample}
    return score._asdict() | {name: value and value._asdict() for name, value in errors.items()}


def seeding_json(estimate: FaultEstimate) -> dict[str, object]:
    return {
        "schema": SCHEMA,
        "method": estimate.method,
        "confidence": estimate.confidence,
        "found": estimate.found,
        "total": estimate.total.value,
        "remaining": estimate.remaining.value,
        "intervals": {"total": estimate.total[1:], "remaining": estimate.remaining[1:]},
    }
