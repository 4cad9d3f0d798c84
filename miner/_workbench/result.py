"""The frozen results of `miner fit` and `miner compare`, which reports show as they are."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from miner._core.result import Estimate, ModelResult
from miner.models.diagnostics.verification import ModelScore, SetResult

Curve = tuple[tuple[float, float], ...]


class Questions(NamedTuple):
    """What was asked beyond the fits, in the data's unit of time."""

    mission: float | None = None
    reliability: float | None = None  # wanted over the mission
    intensity: float | None = None  # wanted
    costs: tuple[float, float, float] | None = None  # a fix before release, one after, testing
    confidence: float = 0.9  # of the intervals


class Record(NamedTuple):
    """How well the later observations were predicted, each from those before it."""

    log_likelihood: float  # minus infinity if one of them was ruled out
    u_distance: float
    y_distance: float
    biased: bool  # the u-plot is further from the diagonal than chance allows
    drifts: bool  # the y-plot is
    u_plot: Curve
    y_plot: Curve


@dataclass(frozen=True)
class Judged:
    model: ModelResult  # its weight is that in the prequential combination
    formula: str
    note: str  # how the data was adapted to the model
    bic: float | None
    ks: float | None
    mse: float | None
    record: Record | None
    answers: Mapping[str, Estimate | None]  # by their names in JSON
    cumulative: Curve  # both go on past the end of observation
    intensities: Curve


@dataclass(frozen=True)
class Combination:
    method: str
    members: tuple[str, ...]
    record: Record
    answers: Mapping[str, float | None]


@dataclass(frozen=True)
class Observed:
    failures: int
    end: float
    unit: str  # of time, in the plural; empty if unknown
    intervals: int | None  # None for failure times
    laplace: float | None
    trend: str | None  # of the failure rate: falling, steady or rising
    cumulative: Curve
    intensities: tuple[tuple[float, float, float], ...]  # from, to, failures per unit of time
    running_laplace: Curve
    running_mean: Curve


@dataclass(frozen=True)
class Study:
    name: str
    observed: Observed
    questions: Questions
    ranked_by: str
    models: tuple[Judged, ...]  # best first
    combinations: tuple[Combination, ...]
    predictions: int  # behind each record
    findings: tuple[str, ...]  # what to conclude, as sentences
    notes: tuple[str, ...]


class Entry(NamedTuple):
    name: str
    stretch: int | None  # from 1, where files are cut at change points
    failures: int
    result: SetResult


class Comparison(NamedTuple):
    files: int
    sets: tuple[Entry, ...]
    ranking: tuple[ModelScore, ...]  # the best forecaster first
    notes: tuple[str, ...]
