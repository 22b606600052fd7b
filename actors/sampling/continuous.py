"""The continuous distributions."""

from __future__ import annotations

import math

import numpy as np

from actors.errors import InputError
from actors.sampling.distribution import Distribution
from actors.sampling.philox import Floats
from actors.sampling.quantile_table import beta_quantile, gamma_quantile


class Exponential(Distribution):
    """Give either its `mean` or its `rate`."""

    _key = "exponential"
    rate: float

    def __init__(self, *, mean: float | None = None, rate: float | None = None) -> None:
        if (mean is None) == (rate is None):
            raise InputError("exponential: give either mean or rate")
        if rate is None:
            mean = self._number("mean", mean, least=0)
            given, rate = {"mean": mean}, 1 / mean if mean else math.inf
        else:
            rate = self._number("rate", rate, above=0)
            given, mean = {"rate": rate}, 1 / rate
        self._define(given, mean, mean * mean, (0, math.inf if mean else 0), rate=rate)

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-x / self.mean)

    def _quantile(self, u: Floats) -> Floats:
        return np.log1p(-u) * -self.mean


class Uniform(Distribution):
    """Even between `low` and `high`."""

    _key = "uniform"
    _as_list = True
    low: float
    high: float

    def __init__(self, low: float, high: float) -> None:
        low, high = self._number("low", low), self._number("high", high)
        if low > high:
            raise InputError(f"uniform: low ({low:g}) is above high ({high:g})")
        self._define({"low": low, "high": high}, (low + high) / 2, (high - low) ** 2 / 12, (low, high))

    def _cdf(self, x: Floats) -> Floats:
        return (x - self.low) / (self.high - self.low)

    def _quantile(self, u: Floats) -> Floats:
        return self.low + u * (self.high - self.low)


class _ThreePoint(Distribution):
    _as_list = True
    low: float
    mode: float
    high: float

    def _points(self, low: float, mode: float, high: float) -> dict[str, float]:
        low, mode, high = self._number("low", low), self._number("mode", mode), self._number("high", high)
        if not low <= mode <= high:
            raise InputError(f"{self._key}: needs low ≤ mode ≤ high, but they are {low:g}, {mode:g}, {high:g}")
        return {"low": low, "mode": mode, "high": high}


class Triangular(_ThreePoint):
    """A density that rises from `low` to `mode` and falls to `high`."""

    _key = "triangular"

    def __init__(self, low: float, mode: float, high: float) -> None:
        points = self._points(low, mode, high)
        low, mode, high = points.values()
        variance = ((mode - low) ** 2 + (high - mode) ** 2 + (high - low) ** 2) / 36
        self._define(points, (low + mode + high) / 3, variance, (low, high))

    def _cdf(self, x: Floats) -> Floats:
        width = self.high - self.low
        rising = (x - self.low) ** 2 / (width * ((self.mode - self.low) or 1))
        falling = 1 - (self.high - x) ** 2 / (width * ((self.high - self.mode) or 1))
        return np.where(x < self.mode, rising, falling)

    def _quantile(self, u: Floats) -> Floats:
        width = self.high - self.low
        rising = self.low + np.sqrt(u * (width * (self.mode - self.low)))
        falling = self.high - np.sqrt((1 - u) * (width * (self.high - self.mode)))
        return np.where(u < (self.mode - self.low) / width, rising, falling)


class Pert(_ThreePoint):
    """The beta distribution on [low, high] with the given mode and the mean (low + 4·mode + high)/6."""

    _key = "pert"
    _shapes: tuple[float, float]

    def __init__(self, low: float, mode: float, high: float) -> None:
        points = self._points(low, mode, high)
        low, mode, high = points.values()
        a = 1 + 4 * (mode - low) / ((high - low) or 1)
        variance = a * (6 - a) / 252 * (high - low) ** 2
        self._define(points, mode + ((low - mode) + (high - mode)) / 6, variance, (low, high), _shapes=(a, 6 - a))

    def _cdf(self, x: Floats) -> Floats:
        from scipy.special import betainc

        return betainc(*self._shapes, (x - self.low) / (self.high - self.low))

    def _quantile(self, u: Floats) -> Floats:
        return self.low + (self.high - self.low) * beta_quantile(*self._shapes, u)


class Normal(Distribution):
    """The Gaussian. As a time, a cost or an amount in a scenario it is truncated at 0; see `nonnegative`."""

    _key = "normal"
    sd: float

    def __init__(self, mean: float, sd: float) -> None:
        mean, sd = self._number("mean", mean), self._number("sd", sd, least=0)
        self._define({"mean": mean, "sd": sd}, mean, sd * sd, (-math.inf, math.inf) if sd else (mean, mean))

    def nonnegative(self) -> Distribution:
        """This normal given that it is at least 0. `mean` and `variance` are then those of the truncated law."""
        if self.mean < 0:
            raise InputError(f"normal: mean must be at least 0 for a time, a cost or an amount, not {self.mean:g}")
        return _TruncatedNormal(self.mean, self.sd) if self.sd else self

    def _cdf(self, x: Floats) -> Floats:
        from scipy.special import ndtr

        return ndtr((x - self.mean) / self.sd)

    def _quantile(self, u: Floats) -> Floats:
        from scipy.special import ndtri

        return self.mean + self.sd * ndtri(u)


class _TruncatedNormal(Distribution):
    _key = "normal"
    sd: float
    _centre: float
    _kept: float

    def __init__(self, centre: float, sd: float) -> None:
        z = min(centre / sd, 40)
        kept = math.erfc(-z / math.sqrt(2)) / 2
        mills = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / kept
        mean, variance = centre + sd * mills, sd * sd * (1 - z * mills - mills * mills)
        self._define({"mean": centre, "sd": sd}, mean, variance, (0, math.inf), _centre=centre, _kept=kept)

    def _cdf(self, x: Floats) -> Floats:
        from scipy.special import ndtr

        return np.maximum(1 - ndtr((self._centre - x) / self.sd) / self._kept, 0)

    def _quantile(self, u: Floats) -> Floats:
        from scipy.special import ndtri

        return np.maximum(self._centre - self.sd * ndtri((1 - u) * self._kept), 0)

    def __repr__(self) -> str:
        return f"{Normal(self._centre, self.sd)}.nonnegative()"


class Lognormal(Distribution):
    """`mean` and `sd` are those of the value itself, not of its logarithm."""

    _key = "lognormal"
    sd: float
    _mu: float
    _sigma: float

    def __init__(self, mean: float, sd: float) -> None:
        mean, sd = self._number("mean", mean, above=0), self._number("sd", sd, least=0)
        spread = math.log1p((sd / mean) * (sd / mean))
        if math.isinf(spread):
            raise InputError("lognormal: sd is too large for this mean")
        support = (0, math.inf) if spread else (mean, mean)
        logarithm = {"_mu": math.log(mean) - spread / 2, "_sigma": math.sqrt(spread)}
        self._define({"mean": mean, "sd": sd}, mean, sd * sd, support, **logarithm)

    def _cdf(self, x: Floats) -> Floats:
        from scipy.special import ndtr

        return ndtr((np.log(x) - self._mu) / self._sigma)

    def _quantile(self, u: Floats) -> Floats:
        from scipy.special import ndtri

        return np.exp(self._mu + self._sigma * ndtri(u))


class Gamma(Distribution):
    """Mean shape·scale."""

    _key = "gamma"
    shape: float
    scale: float

    def __init__(self, shape: float, scale: float) -> None:
        shape, scale = self._number("shape", shape, above=0), self._number("scale", scale, above=0)
        self._define({"shape": shape, "scale": scale}, shape * scale, shape * scale * scale, (0, math.inf))

    def _cdf(self, x: Floats) -> Floats:
        from scipy.special import gammainc

        return gammainc(self.shape, x / self.scale)

    def _quantile(self, u: Floats) -> Floats:
        return self.scale * gamma_quantile(self.shape, u)


class Erlang(Gamma):
    """The sum of `k` like exponentials; `mean` is that of the sum."""

    _key = "erlang"
    k: int

    def __init__(self, k: int, mean: float) -> None:
        phases, mean = self._number("k", k, least=1), self._number("mean", mean, above=0)
        if not phases.is_integer():
            raise InputError(f"erlang: k must be a whole number, not {phases:g}; gamma takes any shape")
        given = {"k": int(phases), "mean": mean}
        self._define(given, mean, mean * mean / phases, (0, math.inf), shape=phases, scale=mean / phases)


class Weibull(Distribution):
    """P(X > x) = exp(−(x/scale)^shape). A shape above 1 means wear."""

    _key = "weibull"
    shape: float
    scale: float

    def __init__(self, shape: float, scale: float) -> None:
        shape, scale = self._number("shape", shape, least=0.02), self._number("scale", scale, above=0)
        first, second = math.gamma(1 + 1 / shape), math.gamma(1 + 2 / shape)
        variance = scale * scale * max(second - first * first, 0)
        self._define({"shape": shape, "scale": scale}, scale * first, variance, (0, math.inf))

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-((x / self.scale) ** self.shape))

    def _quantile(self, u: Floats) -> Floats:
        return self.scale * (-np.log1p(-u)) ** (1 / self.shape)


class Pareto(Distribution):
    """P(X > x) = (scale/x)^shape from x = scale. The mean needs a shape above 1, and the variance one above 2."""

    _key = "pareto"
    shape: float
    scale: float

    def __init__(self, shape: float, scale: float) -> None:
        shape, scale = self._number("shape", shape, least=0.1), self._number("scale", scale, above=0)
        mean = shape * scale / (shape - 1) if shape > 1 else math.inf
        variance = mean * mean / (shape * (shape - 2)) if shape > 2 else math.inf
        self._define({"shape": shape, "scale": scale}, mean, variance, (scale, math.inf))

    def _cdf(self, x: Floats) -> Floats:
        return 1 - (self.scale / x) ** self.shape

    def _quantile(self, u: Floats) -> Floats:
        return self.scale * (1 - u) ** (-1 / self.shape)
