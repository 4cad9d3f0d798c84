"""The Poisson-process models. Each docstring gives m(t), the failures expected by time t.

Shapes are chosen so that the curve stays finite where the model's own parameters run off to
infinity. `z` is minus the log of the share of the total that is still unfound at time 1.
"""

import numpy as np
from scipy.special import erfc, erfcx, exprel, gammainc, gammaln

from miner.models.failures import Floats
from miner.models.growth.coordinates import DECAY, POWER, SLOPE, STEEP, WIDE_DECAY, Coordinate
from miner.models.growth.model import Values, faded
from miner.models.growth.poisson import PoissonModel, Scale
from miner.models.growth.poisson_limits import (
    ConstantRate,
    CoshRise,
    ExponentialRise,
    Hyperbola,
    LinearRise,
)


class GoelOkumoto(PoissonModel):
    """m(t) = a(1 − e^(−bt))"""

    id = "goel-okumoto"
    axes = (DECAY,)
    limits = (ConstantRate(),)

    def log_rate(self, t: Floats, b: Floats) -> Floats:
        return -b * t

    def log_curve(self, t: Floats, b: Floats) -> Floats:
        return np.log(faded(b, t))

    def parameters(self, scale: Scale, b: Floats) -> Values:
        return {"a": scale.total, "b": b / scale.end}


class MusaBasic(GoelOkumoto):
    """m(t) = ν0(1 − e^(−λ0·t/ν0))"""

    id = "musa-basic"
    same_curve_as = "goel-okumoto"

    def parameters(self, scale: Scale, b: Floats) -> Values:
        return {"nu0": scale.total, "lambda0": initial_rate(scale, b)}


class MusaOkumoto(PoissonModel):
    """m(t) = ln(1 + λ0·θ·t)/θ"""

    id = "musa-okumoto"
    axes = (WIDE_DECAY,)
    limits = (ConstantRate(),)
    peaks = 2

    def log_rate(self, t: Floats, k: Floats) -> Floats:
        return -np.log1p(k * t)

    def log_curve(self, t: Floats, k: Floats) -> Floats:
        return np.log(np.log1p(k * t) / k)

    def parameters(self, scale: Scale, k: Floats) -> Values:
        fall = np.log1p(k)
        initial = scale.amplitude * exprel(fall) / scale.end
        return {"lambda0": initial, "theta": fall / scale.amplitude}


class Duane(PoissonModel):
    """m(t) = αt^β"""

    id = "duane"
    axes = (POWER,)

    def log_rate(self, t: Floats, beta: Floats) -> Floats:
        return np.log(beta) + (beta - 1) * np.log(t)

    def log_curve(self, t: Floats, beta: Floats) -> Floats:
        return beta * np.log(t)

    def parameters(self, scale: Scale, beta: Floats) -> Values:
        return {"alpha": scale.amplitude / scale.end**beta, "beta": beta}


class SShaped(PoissonModel):
    """m(t) = a(1 − (1 + bt)e^(−bt))"""

    id = "s-shaped"
    axes = (DECAY,)
    limits = (LinearRise(),)

    def log_rate(self, t: Floats, b: Floats) -> Floats:
        return np.log(t) - b * t

    def log_curve(self, t: Floats, b: Floats) -> Floats:
        return np.log(gammainc(2, b * t) / b**2)

    def parameters(self, scale: Scale, b: Floats) -> Values:
        return {"a": scale.total, "b": b / scale.end}


class InflectionS(PoissonModel):
    """m(t) = a(1 − e^(−bt))/(1 + ψe^(−bt))

    The odds of having found a fault grow as e^(bt) − 1.
    """

    id = "inflection-s"
    axes = (DECAY, DECAY)
    limits = (ExponentialRise(), Hyperbola())
    peaks = 2

    def log_rate(self, t: Floats, b: Floats, z: Floats) -> Floats:
        start = np.log(-np.expm1(-z) / faded(b, 1)) + z - b
        return start + b * t - 2 * _softplus(start + b * t + np.log(faded(b, t)))

    def log_curve(self, t: Floats, b: Floats, z: Floats) -> Floats:
        start = np.log(-np.expm1(-z) / faded(b, 1)) + z - b
        return -_softplus(-start - b * t - np.log(faded(b, t)))

    def parameters(self, scale: Scale, b: Floats, z: Floats) -> Values:
        psi = np.exp(b - z) * np.expm1(-b) / np.expm1(-z) - 1
        return {"a": scale.total, "b": b / scale.end, "psi": psi}


class Weibull(PoissonModel):
    """m(t) = a(1 − e^(−(t/s)^c))"""

    id = "weibull"
    axes = (STEEP, POWER)
    limits = (Duane(),)

    def log_rate(self, t: Floats, z: Floats, c: Floats) -> Floats:
        log_time = np.log(t)
        return np.log(c * z) + (c - 1) * log_time - z * np.exp(c * log_time)

    def log_curve(self, t: Floats, z: Floats, c: Floats) -> Floats:
        return np.log(-np.expm1(-z * t**c))

    def parameters(self, scale: Scale, z: Floats, c: Floats) -> Values:
        return {"a": scale.total, "s": scale.end * z ** (-1 / c), "c": c}


class Pareto(PoissonModel):
    """m(t) = a(1 − (c/(t + c))^b)"""

    id = "pareto"
    axes = (WIDE_DECAY, DECAY)
    limits = (GoelOkumoto(), MusaOkumoto())
    peaks = 2

    def log_rate(self, t: Floats, k: Floats, z: Floats) -> Floats:
        b = z / np.log1p(k)
        return np.log(b * k) - (b + 1) * np.log1p(k * t)

    def log_curve(self, t: Floats, k: Floats, z: Floats) -> Floats:
        return np.log(-np.expm1(-z / np.log1p(k) * np.log1p(k * t)))

    def parameters(self, scale: Scale, k: Floats, z: Floats) -> Values:
        return {"a": scale.total, "b": z / np.log1p(k), "c": scale.end / k}


class Gamma(PoissonModel):
    """m(t) = a·P(shape, rate·t), where P is the regularised incomplete gamma function"""

    id = "gamma"
    axes = (DECAY, POWER)
    limits = (Duane(),)

    def log_rate(self, t: Floats, b: Floats, c: Floats) -> Floats:
        return (c - 1) * np.log(t) - b * t

    def log_curve(self, t: Floats, b: Floats, c: Floats) -> Floats:
        share = gammainc(c, b * t)
        curve: Floats = np.log(share) + gammaln(c) - c * np.log(b)
        if (share > 1e-290).all():
            return curve
        series = c * np.log(t) - b * t - np.log(c - c * b * t / (c + 1))
        return np.where(share > 1e-290, curve, series)

    def parameters(self, scale: Scale, b: Floats, c: Floats) -> Values:
        return {"a": scale.total, "shape": c, "rate": b / scale.end}


class LogNormal(PoissonModel):
    """m(t) = a·Φ((ln t − μ)/σ)

    The shape is k = 1/σ² and β = μ/σ², which at k = 0 is Duane's.
    """

    id = "log-normal"
    axes = (Coordinate(np.expm1, (0, 20), (0, 1.5)), SLOPE)
    limits = (Duane(),)

    def log_rate(self, t: Floats, k: Floats, beta: Floats) -> Floats:
        log_time = np.log(t)
        return (beta - 1 - k / 2 * log_time) * log_time

    def log_curve(self, t: Floats, k: Floats, beta: Floats) -> Floats:
        log_time = np.log(t)
        early = (beta - k * log_time) / np.sqrt(2 * k)
        before = (beta - k / 2 * log_time) * log_time + np.log(erfcx(early))
        after = beta**2 / (2 * k) + np.log(erfc(early))
        return np.where(early > 0, before, after) + np.log(np.pi / 2 / k) / 2

    def parameters(self, scale: Scale, k: Floats, beta: Floats) -> Values:
        return {"a": scale.total, "mu": beta / k + np.log(scale.end), "sigma": k**-0.5}


class LogLogistic(PoissonModel):
    """m(t) = a/(1 + (t/s)^(−c))"""

    id = "log-logistic"
    axes = (STEEP, POWER)
    limits = (Duane(),)

    def log_rate(self, t: Floats, odds: Floats, c: Floats) -> Floats:
        log_time = np.log(t)
        bend: Floats = 2 * np.log1p(odds * np.exp(c * log_time))
        return np.log(c) + (c - 1) * log_time - bend

    def log_curve(self, t: Floats, odds: Floats, c: Floats) -> Floats:
        return -np.log(t**-c + odds)

    def parameters(self, scale: Scale, odds: Floats, c: Floats) -> Values:
        return {"a": scale.total, "s": scale.end * odds ** (-1 / c), "c": c}


class Gompertz(PoissonModel):
    """m(t) = a(G(t) − G(0))/(1 − G(0)), where G(t) = exp(−e^(−(t − μ)/σ))

    The shape is b = 1/σ and r = b·e^(μ/σ).
    """

    id = "gompertz"
    axes = (DECAY, STEEP)
    limits = (GoelOkumoto(), ExponentialRise())
    peaks = 2

    def log_rate(self, t: Floats, b: Floats, r: Floats) -> Floats:
        return -b * t - r * self._gap(t, b)

    def log_curve(self, t: Floats, b: Floats, r: Floats) -> Floats:
        return np.log(faded(r, faded(b, t))) - r * self._gap(t, b)

    def _gap(self, t: Floats, b: Floats) -> Floats:
        """Integrate e^(−bt) from t to 1."""
        return np.exp(-b * np.minimum(t, 1)) * np.copysign(faded(b, np.abs(1 - t)), 1 - t)

    def parameters(self, scale: Scale, b: Floats, r: Floats) -> Values:
        return {"a": scale.total, "mu": scale.end * np.log(r / b) / b, "sigma": scale.end / b}


class Ssd(PoissonModel):
    """m(t) = A1·∫f1, where f1 = F0·e^(−A1·t)·cosh(A2·t)

    Maevsky's Software System Dynamics. f1 counts primary defects, and f2, with sinh for cosh,
    counts the secondary ones that fixes make. The rate is the sum of a slow and a fast
    exponential, A1 − A2 and A1 + A2. The shape is the first of these and `link` = 4·A1·A2.
    """

    id = "ssd"
    axes = (SLOPE, Coordinate(np.expm1, (0, 50), (0, 20)))
    limits = (GoelOkumoto(), ExponentialRise(), CoshRise())
    peaks = 5

    def log_rate(self, t: Floats, slow: Floats, link: Floats) -> Floats:
        fast = np.sqrt(slow**2 + link)
        return np.log1p(np.exp((slow - fast) * t)) - slow * t

    def log_curve(self, t: Floats, slow: Floats, link: Floats) -> Floats:
        return np.log(faded(slow, t) + faded(np.sqrt(slow**2 + link), t))

    def parameters(self, scale: Scale, slow: Floats, link: Floats) -> Values:
        fast = np.sqrt(slow**2 + link)
        initial = 4 * scale.amplitude / (fast + slow) / (exprel(-slow) + exprel(-fast))
        return {
            "F0": initial,
            "A1": (fast + slow) / 2 / scale.end,
            "A2": (fast - slow) / 2 / scale.end,
        }

    def derived(self, end: float, parameters: Values) -> Values:
        half, a1, a2 = parameters["F0"] / 2, parameters["A1"], parameters["A2"]
        slow, fast = np.exp((a2 - a1) * end), np.exp(-(a1 + a2) * end)
        return {
            "primary_defects": half * (slow + fast),
            "secondary_defects": half * (slow - fast),
            "secondary_ratio": a2 / a1,
        }


def initial_rate(scale: Scale, b: Floats) -> Floats:
    """Give the exponential curve's rate at time zero, in the data's unit."""
    return scale.amplitude / exprel(-b) / scale.end


def _softplus(x: Floats) -> Floats:
    """Compute log(1 + e^x), several times faster than numpy's logaddexp."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
