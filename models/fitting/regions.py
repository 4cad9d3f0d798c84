"""Points on the boundary of a likelihood region.

The least and greatest values of any quantity over them are its profile-likelihood interval, so one
region serves every parameter and every answer. A region of two coordinates is cut into slices,
which follow a curved ridge where rays from the peak would leave it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from miner.models.failures import Floats
from miner.models.fitting.fit_result import Solution
from miner.models.growth.model import Law, Likelihood

Lines = Callable[[Floats], Floats]  # values at [line, position], one function to a line

_LADDER = np.append(0.0, np.geomspace(1e-5, 1, 11))
_REFINEMENTS = np.linspace(0, 1, 6)
_ZOOM = np.linspace(0, 1, 7)
_FINEST = 0.02  # over the root of the number of failures, as a peak's width is


@dataclass(frozen=True)
class Region:
    law: Law  # one row for each point
    distance: Floats  # of each point's shape from the peak, in standard deviations
    cut: np.ndarray  # the points at which the search box stopped the region


@np.errstate(all="ignore")
def region(solution: Solution, distance: float) -> Region:
    """Trace the boundary at which the log-likelihood is distance²/2 below its maximum."""
    likelihood, peak = solution.likelihood, solution.peak
    floor = peak.value - distance**2 / 2
    shapes = np.vstack([peak.point, _shapes(likelihood, peak.point, floor)])
    values = likelihood.profile(shapes)
    inside = values > floor - 0.05  # a slice may cross a hollow
    shapes, values = np.tile(shapes[inside], (2, 1)), values[inside]
    factors = _factors(np.maximum(values - floor, 0) / likelihood.failures.count)
    distances = np.sqrt(2 * np.maximum(peak.value - values, 0))
    return Region(
        likelihood.law_at(shapes, factors), np.tile(distances, 2), _cut(likelihood, shapes)
    )


def _shapes(likelihood: Likelihood, peak: Floats, floor: float) -> Floats:
    if not likelihood.axes:
        return np.empty((0, 0))
    first = likelihood.axes[0].box
    if len(likelihood.axes) == 1:
        line = _along(likelihood.profile)
        return _across(line, peak, first, floor, 65).reshape(-1, 1)

    second = likelihood.axes[1].box
    finest = _FINEST / likelihood.failures.count**0.5

    def slices(firsts: Floats) -> Lines:
        def values(seconds: Floats) -> Floats:
            points = np.stack(np.broadcast_arrays(firsts[:, None], seconds), axis=-1)
            return likelihood.profile(points.reshape(-1, 2)).reshape(seconds.shape)

        return values

    def ridge(firsts: Floats) -> tuple[Floats, Floats]:
        return _maxima(slices(firsts), np.full(len(firsts), peak[1]), second, finest)

    firsts = _across(_along(lambda points: ridge(points[:, 0])[1]), peak[:1], first, floor, 25)[0]
    seconds = _across(slices(firsts), ridge(firsts)[0], second, floor, 15)
    return np.column_stack([np.repeat(firsts, seconds.shape[1]), seconds.ravel()])


def _along(function: Callable[[Floats], Floats]) -> Lines:
    return lambda positions: function(positions.reshape(-1, 1)).reshape(positions.shape)


def _maxima(
    lines: Lines, guess: Floats, box: tuple[float, float], finest: float
) -> tuple[Floats, Floats]:
    """Find the position and height of each line's maximum, by ever finer grids."""
    rows = np.arange(len(guess))
    rungs = _LADDER[-4:]
    grid = np.hstack(
        [
            _between(guess, box[0], rungs[::-1]),
            guess[:, None],
            _between(guess, box[1], rungs),
        ]
    )
    while True:
        values = lines(grid)
        best = values.argmax(axis=1)
        # At an edge of the box several positions are one, so neighbours are found by value.
        centre = grid[rows, best][:, None]
        low = np.where(grid < centre, grid, grid[:, :1]).max(axis=1)
        high = np.where(grid > centre, grid, grid[:, -1:]).min(axis=1)
        if (high - low).max() < 4 * finest:
            return centre[:, 0], values[rows, best]
        grid = _between(low, high, _ZOOM)


def _across(
    lines: Lines, inside: Floats, box: tuple[float, float], floor: float, points: int
) -> Floats:
    """Spread positions over each line's part above the floor, closer together at its ends."""

    def both(positions: Floats) -> Floats:
        return np.vstack(np.hsplit(lines(np.hstack(np.vsplit(positions, 2))), 2))

    ends = _reach(both, np.tile(inside, 2), np.repeat(np.array(box, float), len(inside)), floor)
    low, high = np.split(ends, 2)
    return _between(low, high, (1 - np.cos(np.linspace(0, np.pi, points))) / 2)


def _reach(lines: Lines, near: Floats, far: Floats, floor: float) -> Floats:
    """Find how far from `near` toward `far` each line stays above the floor."""
    rows = np.arange(len(near))
    for shares in _LADDER, _REFINEMENTS, _REFINEMENTS:
        grid = _between(near, far, shares)
        heights = lines(grid) - floor
        last = ((heights >= 0) * np.arange(len(shares))).max(axis=1)
        beyond = np.minimum(last + 1, len(shares) - 1)
        near, far = grid[rows, last], grid[rows, beyond]
    above, below = heights[rows, last], heights[rows, beyond]
    share: Floats = np.nan_to_num(above / (above - below)).clip(0, 1)
    return near + (far - near) * share


def _between(start: Floats, stop: Floats | float, shares: Floats) -> Floats:
    """Interpolate each row from start to stop, meeting both exactly."""
    return np.multiply.outer(start, 1 - shares) + np.multiply.outer(stop, shares)


def _factors(slack: Floats) -> Floats:
    """Find factors on the amplitude that cost `slack` a failure: those below 1, then above."""
    slack = np.tile(slack, 2) + 1e-14
    logs: Floats = np.sqrt(2 * slack) * np.repeat([-1, 1], len(slack) // 2)
    for _ in range(8):
        logs -= (np.expm1(logs) - logs - slack) / np.expm1(logs)
    return np.exp(logs)


def _cut(likelihood: Likelihood, shapes: Floats) -> np.ndarray:
    cut = np.zeros(shapes.shape, bool)
    for i, axis in enumerate(likelihood.axes):
        low, high = axis.box
        closed = i == 0 and bool(likelihood.model.full_edge)
        cut[:, i] = (low < 0) & (shapes[:, i] <= low) | (not closed) & (shapes[:, i] >= high)
    return np.asarray(cut.any(axis=1))
