"""Curves that the catalogue's models tend to, but that nobody would choose to fit."""

import numpy as np

from miner.models.failures import Floats
from miner.models.growth.coordinates import DECAY, WIDE_DECAY
from miner.models.growth.model import Values, faded
from miner.models.growth.poisson import PoissonModel, Scale


class ConstantRate(PoissonModel):
    """m(t) = rate·t"""

    id = "a constant rate"
    grows = False
    axes = ()

    def log_rate(self, t: Floats) -> Floats:
        return np.zeros_like(t)

    def log_curve(self, t: Floats) -> Floats:
        return np.log(t)

    def parameters(self, scale: Scale) -> Values:
        return {"rate": scale.amplitude / scale.end}


class LinearRise(PoissonModel):
    """m(t) = αt²"""

    id = "a rate that rises in a straight line"
    grows = False
    axes = ()

    def log_rate(self, t: Floats) -> Floats:
        return np.log(2 * t)

    def log_curve(self, t: Floats) -> Floats:
        return 2 * np.log(t)

    def parameters(self, scale: Scale) -> Values:
        return {"alpha": scale.amplitude / scale.end / scale.end}


class ExponentialRise(PoissonModel):
    """m(t) = λ0(e^(bt) − 1)/b"""

    id = "a rate that rises exponentially"
    grows = False
    axes = (DECAY,)
    limits = (ConstantRate(),)

    def log_rate(self, t: Floats, b: Floats) -> Floats:
        return b * (t - 1)

    def log_curve(self, t: Floats, b: Floats) -> Floats:
        return b * (t - 1) + np.log(faded(b, t))

    def parameters(self, scale: Scale, b: Floats) -> Values:
        return {"lambda0": scale.amplitude * b / np.expm1(b) / scale.end, "b": b / scale.end}


class CoshRise(PoissonModel):
    """m(t) = λ0 sinh(A2·t)/A2"""

    id = "a rate that rises as a hyperbolic cosine"
    grows = False
    axes = (DECAY,)
    limits = (ConstantRate(),)

    def log_rate(self, t: Floats, b: Floats) -> Floats:
        return b * (t - 1) + np.log1p(np.exp(-2 * b * t))

    def log_curve(self, t: Floats, b: Floats) -> Floats:
        return b * (t - 1) + np.log(faded(b, 2 * t))

    def parameters(self, scale: Scale, b: Floats) -> Values:
        return {"lambda0": scale.amplitude * b / np.sinh(b) / scale.end, "A2": b / scale.end}


class Hyperbola(PoissonModel):
    """m(t) = at/(t + c)"""

    id = "a hyperbola"
    axes = (WIDE_DECAY,)
    limits = (ConstantRate(),)

    def log_rate(self, t: Floats, k: Floats) -> Floats:
        return -2 * np.log1p(k * t)

    def log_curve(self, t: Floats, k: Floats) -> Floats:
        return -np.log(1 / t + k)

    def parameters(self, scale: Scale, k: Floats) -> Values:
        return {"a": scale.total, "c": scale.end / k}
