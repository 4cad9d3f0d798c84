"""A study's tables and their captions as text, for the terminal and the page alike."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from miner._core.result import Estimate
from miner._core.wording import UNKNOWN, bug_interval, count, exact_percent, interval, number
from miner._workbench.result import Combination, Judged, Record, Study

RANKINGS = {
    "aic": "AIC",
    "bic": "BIC",
    "ks": "Kolmogorov-Smirnov distance",
    "mse": "mean squared error",
    "prequential": "prequential likelihood",
}
_RECORD = ("Preq.", "u", "y")


class TextTable(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    words: int = 1  # the leading columns that hold no numbers


def summary(study: Study) -> str:
    observed = study.observed
    grouped = f", counted in {count(observed.intervals, 'interval')}" if observed.intervals else ""
    end = f"{observed.end:,.6g}" if observed.end < 1e6 else number(observed.end, 7)
    return f"{count(observed.failures, 'failure')} in {end} {unit(study)}{grouped}"


def unit(study: Study) -> str:
    return study.observed.unit or "units of time"


def level(study: Study) -> str:
    return exact_percent(study.questions.confidence)


def ranking(study: Study) -> TextTable:
    caption = "Lower is better for AIC, BIC, KS and MSE."
    if study.predictions:
        caption += (
            f" Preq. is the log-likelihood of the last {study.predictions:,} "
            f"{'intervals' if study.observed.intervals else 'failures'}, each predicted from "
            "earlier ones: higher is better. u and y are those plots' distances from the diagonal; "
            "* is significant at 5%."
        )
    headers = ("Model", "Fit", "AIC", "BIC", "KS", "MSE", *_RECORD)
    shown = len(headers) if study.predictions else -len(_RECORD)
    rows = [_ranking_row(judged)[:shown] for judged in study.models]
    return TextTable(
        f"Ranked by {RANKINGS[study.ranked_by]}", headers[:shown], rows, caption, words=2
    )


def answers(study: Study, models: Sequence[Judged]) -> Iterator[TextTable]:
    """Tabulate the present figures, and then the answers that were asked for."""
    named = study.observed.unit
    models = [judged for judged in models if judged.answers["intensity"]]
    if not models:
        return
    yield TextTable(
        f"At the end of observation, with {level(study)} intervals",
        ("Model", "Intensity", "MTBF", "Faults remaining"),
        [
            [m.model.id, *(_cell(m, name) for name in ("intensity", "mtbf")), _faults(m)]
            for m in models
        ],
        f"MTBF is in {named}, and intensity in failures per {named[:-1]}." if named else "",
    )
    asked = {name: text for name, text in _questions(study).items() if name in models[0].answers}
    if asked:
        yield TextTable(
            f"Answers, with {level(study)} intervals",
            ("Model", *(header for header, _ in asked.values())),
            [[m.model.id, *(_cell(m, name) for name in asked)] for m in models],
            " ".join(f"{header}: {meaning}." for header, meaning in asked.values())
            + f" Times are in {named}." * bool(named),
        )


def combinations(study: Study) -> TextTable:
    mission = ["Reliability"] * (study.questions.mission is not None)
    return TextTable(
        f"Combinations of {count(len(study.combinations[0].members), 'distinct model')}",
        ("Weights", "Intensity", "MTBF", *mission, *_RECORD),
        [_combination_row(combination) for combination in study.combinations],
    )


def parameters(judged: Judged) -> list[tuple[str, str, str]]:
    """List the name, value and interval of each parameter and further figure."""
    model = judged.model
    rows = [
        (name, _parameter(estimate), interval(estimate, 4) if any(estimate[1:]) else "")
        for name, estimate in model.parameters.items()
    ]
    if model.total:
        rows.append(("total faults", f"{model.total.value:,.1f}", _whole_faults(model.total)))
    rows += [
        (name.replace("_", " "), number(value, 4), "") for name, value in model.derived.items()
    ]
    if model.log_likelihood is not None:
        rows.append(("log-likelihood", f"{model.log_likelihood:.4f}", ""))
    return rows


def _whole_faults(estimate: Estimate) -> str:
    """Write a number of faults in full: rounding could put a total below those found."""
    low = math.floor(estimate.low or 0)
    return (
        f"{low:,} or more" if estimate.high is None else f"{low:,} to {math.ceil(estimate.high):,}"
    )


def remarks(judged: Judged) -> str:
    ruled_out = judged.record and judged.record.log_likelihood == -math.inf
    impossible = "It once ruled out a failure that then came." if ruled_out else ""
    return " ".join(filter(None, (judged.model.reason, judged.note, impossible)))


def _questions(study: Study) -> dict[str, tuple[str, str]]:
    mission, reliability, intensity = (f"{value or 0:,.6g}" for value in study.questions[:3])
    return {
        "reliability": ("Reliability", f"the chance of no failure in the next {mission}"),
        "time_to_reliability": (
            f"To R = {reliability}",
            "further testing until such a mission has that chance",
        ),
        "time_to_intensity": (f"To {intensity}", "further testing until that intensity"),
        "cheapest_release": ("Release at", "the time from zero with the least total cost"),
    }


def _ranking_row(judged: Judged) -> list[str]:
    model = judged.model
    return [
        model.id,
        model.status.replace("_", " "),
        *(_fixed(value, 1) for value in (model.aic, judged.bic)),
        _fixed(judged.ks, 3),
        number(judged.mse and round(judged.mse, 4)),
        *_record_cells(judged.record),
    ]


def _combination_row(combination: Combination) -> list[str]:
    values = [_format(name, value) for name, value in combination.answers.items()]
    return [combination.method, *values, *_record_cells(combination.record)]


def _record_cells(record: Record | None) -> list[str]:
    if record is None:
        return [UNKNOWN] * len(_RECORD)
    return [
        _fixed(record.log_likelihood, 1),
        f"{'*' * record.biased}{record.u_distance:.2f}",
        f"{'*' * record.drifts}{record.y_distance:.2f}",
    ]


def _cell(judged: Judged, name: str) -> str:
    estimate = judged.answers[name]
    if estimate is None:
        return UNKNOWN
    value, low, high = (_format(name, value) for value in estimate)
    bounded = estimate.low is not None and estimate.high is not None
    return f"{value} ({f'{low} to {high}' if bounded else interval(estimate)})"


def _format(name: str, value: float | None) -> str:
    if name == "reliability" and value is not None:
        # Down, and to as many nines as it has: 0.9996 is not certainty.
        digits = min(max(3, 2 - math.floor(math.log10(max(1 - value, 1e-9)) + 1)), 8)
        return f"{math.floor(min(value, 1 - 1e-9) * 10**digits) / 10**digits:.{digits}f}"
    return number(value)


def _faults(judged: Judged) -> str:
    remaining = judged.model.remaining
    if remaining is None:
        return UNKNOWN if judged.model.status == "no_growth" else "no finite total"
    expected = f"{remaining.value:.1f}" if remaining.value < 10 else number(remaining.value, 2)
    return f"{expected} ({bug_interval(remaining)})"


def _parameter(estimate: Estimate) -> str:
    return str(estimate.value) if isinstance(estimate.value, int) else number(estimate.value, 6)


def _fixed(value: float | None, decimals: int) -> str:
    return UNKNOWN if value is None else f"{value:.{decimals}f}"
