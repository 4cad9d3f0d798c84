"""Every chosen model on many data sets: the whole of `miner compare`."""

import math
from collections.abc import Iterable, Sequence

from miner._core.errors import InputError
from miner._core.wording import count, one_line
from miner._workbench.data_sets import DataSet
from miner._workbench.result import Comparison, Entry
from miner.models.diagnostics.verification import (
    FEWEST_FAILURES,
    ModelScore,
    model_score,
    try_models,
)
from miner.models.fitting.subsets import stretches


def compare(data_sets: Iterable[DataSet], model_ids: Sequence[str], *, split: bool) -> Comparison:
    model_ids = list(dict.fromkeys(model_ids))
    entries: list[Entry] = []
    notes: list[str] = []
    files = 0
    for data in data_sets:
        if data.failures.count < FEWEST_FAILURES:
            notes.append(
                f"{data.name} is left out: it has {count(data.failures.count, 'failure')}."
            )
            continue
        files += 1
        notes += [f"{data.name}: {note}" for note in data.notes]
        parts = stretches(data.failures) if split else [data.failures]
        entries += [
            Entry(data.name, number if split else None, part.count, try_models(model_ids, part))
            for number, part in enumerate(parts, 1)
        ]
    if not entries:
        raise InputError(
            one_line(" ".join([f"give a file with {FEWEST_FAILURES} failures or more.", *notes]))
        )
    results = [entry.result for entry in entries]
    ranking = sorted((model_score(model_id, results) for model_id in model_ids), key=_place)
    if partial := [s.id for s in ranking if s.sets < ranking[0].sets]:
        notes.append(
            f"Ranked apart, as counts are left out of their figures: {', '.join(partial)}."
        )
    return Comparison(files, tuple(entries), tuple(ranking), tuple(notes))


def _place(own: ModelScore) -> tuple[float, ...]:
    """Rank by the data sets taken first, so that no model wins on a few easy ones."""
    ratios = own.against_naive, own.against_best
    return -own.sets, *(round(ratio or math.inf, 4) for ratio in ratios)
