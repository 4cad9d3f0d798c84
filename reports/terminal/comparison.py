"""The result of `miner compare` in the terminal."""

import math
from collections.abc import Sequence

from miner._core.wording import UNKNOWN, count, number
from miner._workbench.result import Comparison
from miner.models.diagnostics.verification import Errors, ModelScore
from miner.reports.terminal.output import say, show_table

_FIGURES = ("Least", "Greatest", "Mean", "Variance")


def show_comparison(comparison: Comparison) -> None:
    ranking = comparison.ranking
    closest = sorted(ranking, key=lambda s: (-s.sets, round(s.against_best or math.inf, 4)))
    say(
        f"{count(len(comparison.sets), 'data set')} from {count(comparison.files, 'file')}.", "bold"
    )
    if closest[0].against_best and len(ranking) > 1:
        say(f"The closest fit is {closest[0].id}.")
    say(_forecast_finding(ranking[0]))
    say()
    say("In sample: mean squared error of the cumulative curve", "bold")
    _show(("Model", "Sets", "Unfitted", *_FIGURES, "To best"), [_fit_row(s) for s in closest])
    say("Unfitted: no estimate that shows growth. The four figures leave those sets out.", "dim")
    say("To best: the error over each set's least, as a geometric mean.", "dim")
    if ranking[0].against_naive:
        say()
        say("Out of sample: the same error on the last quarter, from a fit to the rest", "bold")
        _show(("Model", "Sets", "Median", *_FIGURES, "To naive"), [_ahead_row(s) for s in ranking])
        say(
            "To naive: the error over that of the latest rate carried on. Below 1 is better.", "dim"
        )


def _forecast_finding(best: ModelScore) -> str:
    if best.against_naive is None:
        return "There is too little data to test forecasts."
    if best.against_naive >= 1:
        return "No model forecasts better than carrying on the latest rate."
    return (
        f"The best forecasts come from {best.id}, with {best.against_naive:.2f} times the error "
        "of carrying on the latest rate."
    )


def _show(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    show_table(headers, rows, right=range(1, len(headers)))


def _fit_row(score: ModelScore) -> list[str]:
    unfitted = UNKNOWN if score.unfitted is None else f"{score.unfitted:.0%}"
    figures = _figures(score.in_sample)
    return [score.id, f"{score.sets:,}", unfitted, *figures, _ratio(score.against_best)]


def _ahead_row(score: ModelScore) -> list[str]:
    errors = score.out_of_sample
    sets, median = (errors.sets, errors.median) if errors else (0, None)
    return [
        score.id,
        f"{sets:,}",
        _error(median),
        *_figures(errors),
        _ratio(score.against_naive),
    ]


def _figures(errors: Errors | None) -> list[str]:
    if errors is None:
        return [UNKNOWN] * len(_FIGURES)
    return [_error(e) for e in (errors.least, errors.greatest, errors.mean, errors.variance)]


def _error(value: float | None) -> str:
    if value is not None and value < 0.01:
        return "0.00"
    return "infinite" if value == math.inf else number(value)


def _ratio(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:,.2f}"
