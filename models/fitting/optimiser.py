"""The maximum of a smooth function of up to two coordinates in a box.

A coarse grid finds the starts, and Newton's method climbs from each. The function takes many
points at once, so a value with its gradient and curvature costs one call.
"""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from miner.models.failures import Floats
from miner.models.growth.coordinates import Coordinate

Function = Callable[[Floats], Floats]

_GRID = {1: 24, 2: 8}  # points on each axis, by the number of axes
_H = 1e-4  # the step of the finite differences
_LONGEST_STEP = 2.0
_MOST_STEPS = 300
_NEGLIGIBLE = 1e-8  # a gain in the function's value
_FLAT = 0.05  # a curvature
_CLEAR = 0.01  # a distance from the box's edge


class Peak(NamedTuple):
    point: Floats
    value: float
    settled: bool  # the climb ended at a maximum inside the box
    sharp: bool  # clear of the edges, and the function falls away in every direction


def maximise(function: Function, axes: tuple[Coordinate, ...], peaks: int = 1) -> Peak:
    """Climb from the grid's best `peaks` local maxima, and give the highest result."""
    if not axes:
        return Peak(np.empty(0), float(function(np.empty((1, 0)))[0]), True, True)
    grid, neighbours = _grid(axes)
    values = function(grid)
    maxima = np.flatnonzero(values >= values[neighbours].max(axis=1))
    starts = maxima[np.argsort(-values[maxima])[:peaks]]
    low, high = np.array([axis.box for axis in axes], float).T
    return max((_climb(function, grid[i], low, high) for i in starts), key=lambda peak: peak.value)


@cache
def _grid(axes: tuple[Coordinate, ...]) -> tuple[Floats, np.ndarray]:
    """Give the grid's points, and the indices of each one's neighbours."""
    size = _GRID[len(axes)]
    points = np.array(list(product(*(axis.coordinates(size) for axis in axes))))
    cells = np.array(list(product(range(size), repeat=len(axes))))
    around = np.clip(cells[:, None] + _stencil(len(axes))[0].astype(int), 0, size - 1)
    return points, around @ size ** np.arange(len(axes))[::-1]


@cache
def _stencil(size: int) -> tuple[Floats, Floats]:
    """Give offsets about a point, and the matrix that turns values there into derivatives."""
    offsets = np.array(list(product((-1.0, 0.0, 1.0), repeat=size)))
    rules = np.array([[0, 1, 0], [-0.5 / _H, 0, 0.5 / _H], [_H**-2, -2 * _H**-2, _H**-2]])
    if size == 1:
        return offsets, rules
    orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (1, 1), (0, 2)]
    return offsets, np.array([np.kron(rules[i], rules[j]) for i, j in orders])


def _expand(
    function: Function, point: Floats, low: Floats, high: Floats
) -> tuple[float, Floats, Floats]:
    """Estimate the value, gradient and Hessian at a point, from points inside the box."""
    size = len(point)
    offsets, rules = _stencil(size)
    centre = np.minimum(np.maximum(point, low + _H), high - _H)
    derivatives = rules @ function(centre + _H * offsets)
    gradient, hessian = derivatives[1 : size + 1], derivatives[size + 1 :].reshape(size, size)
    shift = point - centre
    change = hessian @ shift
    return derivatives[0] + (gradient + change / 2) @ shift, gradient + change, hessian


def _climb(function: Function, point: Floats, low: Floats, high: Floats) -> Peak:
    value, gradient, hessian = _expand(function, point, low, high)
    if not np.isfinite(value):
        return Peak(point, -np.inf, False, False)
    for _ in range(_MOST_STEPS):
        step, curvature = _step(gradient, hessian, point <= low, point >= high)
        gain = float(gradient @ step) / 2
        if gain < _NEGLIGIBLE and curvature > _FLAT:
            point, value = np.minimum(np.maximum(point + step, low), high), value + gain
            break
        while gain > _NEGLIGIBLE / 100:
            trial = _inside(point, step, low, high)
            expansion = _expand(function, trial, low, high)
            if expansion[0] > value:
                point, (value, gradient, hessian) = trial, expansion
                break
            step, gain = step / 4, gain / 4
        else:
            break
    else:
        return Peak(point, value, False, False)
    settled = bool(((point > low) & (point < high)).all())
    clear = bool(((point > low + _CLEAR) & (point < high - _CLEAR)).all())
    return Peak(point, value, settled, clear and curvature > _FLAT)


def _step(
    gradient: Floats, hessian: Floats, at_low: np.ndarray, at_high: np.ndarray
) -> tuple[Floats, float]:
    """Give Newton's step, turned uphill and kept in the box, and the least curvature."""
    free = ~((at_low & (gradient <= 0)) | (at_high & (gradient >= 0)))
    if free.sum() == 2:
        curvatures, directions = np.linalg.eigh(-hessian)
        step = directions @ (gradient @ directions / (np.abs(curvatures) + 1e-9))
        free = ~((at_low & (step < 0)) | (at_high & (step > 0)))
        if free.all():
            return step / max(1.0, np.abs(step).max() / _LONGEST_STEP), curvatures[0]
    curvatures = -hessian.diagonal()
    step = free * gradient / (np.abs(curvatures) + 1e-9)
    return step.clip(-_LONGEST_STEP, _LONGEST_STEP), curvatures[free].min(initial=np.inf)


def _inside(point: Floats, step: Floats, low: Floats, high: Floats) -> Floats:
    """Take as much of a step as the box allows."""
    target = point + step
    if ((target > low) & (target < high)).all():
        return target
    room = (np.where(step < 0, low, high) - point)[step != 0] / step[step != 0]
    target = point + step * room.min(initial=1.0)
    return np.where(target < low + 1e-9, low, np.where(target > high - 1e-9, high, target))
