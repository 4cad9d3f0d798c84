"""The hazard models, whose rate depends on the failures found so far and not on the time."""

import numpy as np

from miner.models.failures import Floats
from miner.models.growth.coordinates import DECAY, Coordinate
from miner.models.growth.hazard import HazardModel
from miner.models.growth.model import Values


class SteadyHazard(HazardModel):
    """hazard = rate"""

    id = "a constant rate"
    grows = False
    axes = ()

    def hazard(self, found: Floats, count: int) -> Floats:
        return np.ones_like(found)

    def advance(self, found: Floats, exposure: Floats, count: int) -> Floats:
        return exposure

    def parameters(self, initial: Floats, count: int) -> Values:
        return {"rate": initial}


class JelinskiMoranda(HazardModel):
    """hazard = φ(N − i + 1)

    The shape runs from 0, where N is infinite, to 1, where every fault has been found.
    """

    id = "jelinski-moranda"
    axes = (Coordinate(np.positive, (0, 1), (0, 1)),)
    limits = (SteadyHazard(),)
    full_edge = "The likelihood is highest where N is the number found, so that no fault is left."
    forecast_as = "goel-okumoto"

    def remaining(self, count: int, *shape: Floats) -> Floats:
        return np.where(shape[0] < 1, count / np.expm1(shape[0] * np.log1p(count)) - 1, 0.0)

    def hazard(self, found: Floats, count: int, progress: Floats) -> Floats:
        remaining = self.remaining(count, progress)
        return np.maximum(remaining + (count - found), 0) / (remaining + count)

    def advance(self, found: Floats, exposure: Floats, count: int, progress: Floats) -> Floats:
        remaining = self.remaining(count, progress)
        return -(remaining + (count - found)) * np.expm1(-exposure / (remaining + count))

    def parameters(self, initial: Floats, count: int, progress: Floats) -> Values:
        total = count + self.remaining(count, progress)
        return {"N": total, "phi": initial / total}


class Geometric(HazardModel):
    """hazard = Dφ^(i − 1)"""

    id = "geometric"
    axes = (DECAY,)
    limits = (SteadyHazard(),)
    takes_counts = False
    forecast_as = "musa-okumoto"

    def hazard(self, found: Floats, count: int, fall: Floats) -> Floats:
        return np.exp(-fall / count * found)

    def advance(self, found: Floats, exposure: Floats, count: int, fall: Floats) -> Floats:
        step: Floats = fall / count
        return np.log1p(step * self.hazard(found, count, fall) * exposure) / step

    def parameters(self, initial: Floats, count: int, fall: Floats) -> Values:
        return {"D": initial, "phi": np.exp(-fall / count)}


class GeneralizedPoisson(JelinskiMoranda):
    """count = φ(N − found so far)·length^α"""

    id = "generalized-poisson"
    takes_times = False
    length_power = None


class SchickWolverton(JelinskiMoranda):
    """count = φ(N − found so far)·length²"""

    id = "schick-wolverton"
    takes_times = False
    length_power = 2
