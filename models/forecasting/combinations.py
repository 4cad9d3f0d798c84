"""Several models' predictions made into one: a mixture, with three ways to weight it."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import logsumexp, softmax

from miner.models.diagnostics.prequential import Assessment
from miner.models.failures import Floats

Method = Literal["equal", "median", "prequential"]
METHODS: tuple[Method, ...] = ("equal", "median", "prequential")

WINDOW = 20  # the latest predictions that earn a model its weight
_RULED_OUT = -1e6  # stands for minus infinity, so that weights exist even if every model failed


def combine(method: Method, members: Sequence[Assessment]) -> Assessment:
    """Assess the mixture's predictions. No weight uses the outcome that it helps to predict."""
    expected = np.array([member.expected for member in members])
    log_densities = np.array([member.log_densities for member in members])
    weights = _weights(method, expected, _recent_scores(log_densities)[:, :-1])
    with np.errstate(divide="ignore"):
        mixed = logsumexp(log_densities + np.log(weights), axis=0)
    shares = (weights * np.array([member.shares for member in members])).sum(axis=0)
    return Assessment((weights * expected).sum(axis=0), shares, mixed, members[0].has_tail)


def final_weights(method: Method, members: Sequence[Assessment], answers: Floats) -> Floats:
    """Weight each member's answer to one question about the future."""
    scores = _recent_scores(np.array([member.log_densities for member in members]))
    return _weights(method, answers[:, None], scores[:, -1:])[:, 0]


def _weights(method: Method, values: Floats, scores: Floats) -> Floats:
    """Give the weights, with a row for each member and a column for each prediction."""
    size = len(values)
    if method == "equal":
        return np.full(values.shape, 1 / size)
    if method == "prequential":
        return softmax(scores, axis=0)
    # The pointwise median of distribution functions is itself one, with the middle one's density.
    ranks = values.argsort(axis=0).argsort(axis=0)
    middles: Floats = np.add(ranks == size // 2, ranks == (size - 1) // 2, dtype=float)
    return middles / 2


def _recent_scores(log_densities: Floats) -> Floats:
    """Sum the log-likelihood over the window before each prediction, and after the last."""
    padded = np.pad(np.maximum(log_densities, _RULED_OUT), ((0, 0), (WINDOW, 0)))
    scores: Floats = sliding_window_view(padded, WINDOW, axis=1).sum(axis=2)
    return scores
