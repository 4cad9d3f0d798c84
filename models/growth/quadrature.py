"""Many points replaced by a few hundred weighted ones that give the same sums.

Each narrow bin becomes the two nodes of its own Gauss rule, which match its first four moments.
A search then costs the same for 100,000 failures as for 200.
"""

import numpy as np

from miner.models.failures import Floats

FEW = 200  # so many points are left as they are
_FEW_PAIRS = 2000
_CELL = (0.2, 0.45)  # its width in the log of each coordinate
_CORNERS = np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]])[:, :, None]
_BY_RANK = np.linspace(0, 1, 24, endpoint=False)
_BY_VALUE = np.linspace(0, 1, 12, endpoint=False)
_BY_RATIO = np.linspace(0, 1, 24, endpoint=False)


def condense(points: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """Give nodes and weights for sums of smooth functions over sorted, positive points."""
    if weights is not None:
        points, weights = points[weights > 0], weights[weights > 0]
    if len(points) <= FEW:
        return points, np.ones(len(points)) if weights is None else weights
    starts = _bins(points)
    sizes = np.diff(starts, append=len(points))
    offsets = points - np.repeat(points[starts], sizes)
    mass = sizes if weights is None else np.add.reduceat(weights, starts)
    powers = offsets.copy() if weights is None else offsets * weights
    mean = np.add.reduceat(powers, starts) / mass
    second = np.add.reduceat(np.multiply(powers, offsets, out=powers), starts) / mass
    third = np.add.reduceat(np.multiply(powers, offsets, out=powers), starts) / mass
    variance = second - mean**2
    spread = variance > 1e-9 * second
    variance = np.where(spread, variance, 1.0)
    lean = np.where(spread, (third - 3 * mean * second + 2 * mean**3) / (2 * variance), 0.0)
    reach = np.sqrt(lean**2 + variance)
    centre, half = points[starts] + mean + lean, np.where(spread, reach, 0.0)
    lower = mass * (1 + lean / reach) / 2
    return np.concatenate([centre - half, centre + half]), np.concatenate([lower, mass - lower])


def _bins(points: Floats) -> np.ndarray:
    """Find where each bin starts, so that none is wide in rank, in value or in ratio."""
    first, last = points[0], points[-1]
    edges = np.concatenate(
        [first + (last - first) * _BY_VALUE, first * (last / first) ** _BY_RATIO]
    )
    starts = np.append(np.searchsorted(points, edges), (len(points) * _BY_RANK).astype(int))
    return np.unique(np.minimum(starts, len(points) - 1))


def condense_pairs(first: Floats, second: Floats) -> tuple[Floats, Floats, Floats]:
    """Condense pairs, whose first is positive and whose second may be zero.

    Each cell of a logarithmic grid becomes four corners that match its means and covariances.
    """
    if len(first) <= _FEW_PAIRS:
        return first, second, np.ones(len(first))
    rows, columns = (
        (np.log(np.maximum(values / values.max(), 1e-15)) / -width).astype(int)
        for values, width in zip((first, second), _CELL, strict=True)
    )
    cells = rows * (columns.max() + 1) + columns
    mass = np.bincount(cells)

    def mean(values: Floats) -> Floats:
        return np.bincount(cells, values)[mass > 0] / mass[mass > 0]

    x, y = mean(first), mean(second)
    dx, dy = (np.sqrt(np.maximum(mean(v**2) - m**2, 0)) for v, m in ((first, x), (second, y)))
    correlation = ((mean(first * second) - x * y) / (dx * dy + 1e-300)).clip(-1, 1)
    weights = mass[mass > 0] * (1 + _CORNERS[0] * _CORNERS[1] * correlation) / 4
    seconds = np.maximum(y + _CORNERS[1] * dy, 0)
    return (x + _CORNERS[0] * dx).ravel(), seconds.ravel(), weights.ravel()
