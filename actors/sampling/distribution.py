"""What every distribution offers: moments, CDF and quantile."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from actors.errors import InputError
from actors.sampling.philox import Floats


class Distribution(ABC):
    """A law on the real line. It is immutable, and equal to another of its class with the same parameters.

    `mean` and `variance` may be infinite. `support` is (lowest, highest).
    """

    mean: float
    variance: float
    support: tuple[float, float]
    discrete: bool = False
    _parameters: dict[str, Any]
    _key: ClassVar[str]
    _as_list: ClassVar[bool] = False

    @property
    def is_constant(self) -> bool:
        return self.support[0] == self.support[1]

    def cdf(self, x: ArrayLike) -> Any:
        """P(X ≤ x), for a number or an array."""
        points = np.asarray(x, dtype=float)
        low, high = self.support
        result = np.where(np.isnan(points), np.nan, points >= high)
        inside = (points >= low) & (points < high)
        if inside.any():
            with np.errstate(divide="ignore", over="ignore"):
                result[inside] = self._cdf(points[inside])
        return result if result.ndim else float(result)

    def quantile(self, u: ArrayLike) -> Any:
        """The least x with P(X ≤ x) ≥ u, for a number or an array."""
        shares = np.asarray(u, dtype=float)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise InputError("a quantile is taken at a probability from 0 to 1")
        result = np.where(shares == 0, *self.support)
        inside = (shares > 0) & (shares < 1)
        result[inside] = self.invert(shares[inside])
        return result if result.ndim else float(result)

    def invert(self, u: Floats) -> Floats:
        """`quantile` without its checks, for an array strictly inside (0, 1)."""
        if self.is_constant:
            return np.full(u.shape, self.support[0])
        return self._quantile(u)

    def nonnegative(self) -> Distribution:
        """This law as a time, a cost or an amount. A normal is truncated at 0; any other must not go below 0."""
        if self.support[0] < 0:
            raise InputError(f"{self} can be negative, which a time, a cost or an amount can't be")
        return self

    def notation(self) -> Any:
        """The law as a scenario file writes it."""
        values = {name: list(each) if isinstance(each, tuple) else each for name, each in self._parameters.items()}
        return {self._key: list(values.values()) if self._as_list else values}

    @abstractmethod
    def _cdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _quantile(self, u: Floats) -> Floats: ...

    def _define(
        self, parameters: dict[str, Any], mean: float, variance: float, support: tuple[float, float], **more: Any
    ) -> None:
        if support[0] == support[1]:
            mean, variance = support[0], 0.0
        fields = {"mean": float(mean), "variance": float(variance), "support": tuple(map(float, support))}
        vars(self).update(parameters | fields | more, _parameters=parameters)

    def _number(self, name: str, value: object, *, above: float | None = None, least: float | None = None) -> float:
        """A parameter as a float, or the error that names it."""
        what = f"{self._key}: {name}"
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{what} must be a number, not {value!r}")
        # Variances are squares, and must not overflow.
        if not abs(value) <= 1e150:  # type: ignore[operator]
            raise InputError(f"{what} must be a finite number below 1e150")
        number = float(value)
        if above is not None and number <= above:
            raise InputError(f"{what} must be above {above:g}, not {number:g}")
        if above == 0 and number < 1e-150:
            raise InputError(f"{what} must be at least 1e-150, not {number:g}")
        if least is not None and number < least:
            raise InputError(f"{what} must be at least {least:g}, not {number:g}")
        return number

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a distribution can't be changed; make a new one")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and (other._parameters, other.support) == (self._parameters, self.support)

    def __hash__(self) -> int:
        return hash((self._key, self.mean, self.support))

    def __repr__(self) -> str:
        def short(value: Any) -> str:
            if not isinstance(value, tuple):
                return f"{value:.12g}"
            return f"[{', '.join(map(short, value[:6]))}{', …' if len(value) > 6 else ''}]"

        return f"{type(self).__name__}({', '.join(f'{k}={short(v)}' for k, v in self._parameters.items())})"


class Constant(Distribution):
    """Always `value`."""

    _key = "constant"
    discrete = True
    value: float

    def __init__(self, value: float) -> None:
        value = self._number("the value", value)
        self._define({"value": value}, value, 0, (value, value))

    def nonnegative(self) -> Distribution:
        if self.value < 0:
            raise InputError(f"must be at least 0, not {self.value:g}")
        return self

    def notation(self) -> float:
        return self.value

    def _cdf(self, x: Floats) -> Floats:
        return (x >= self.value).astype(float)

    def _quantile(self, u: Floats) -> Floats:
        return np.full(u.shape, self.value)


class FromScipy(Distribution):
    """A SciPy distribution, frozen (`stats.beta(2, 3)`) or in the newer style (`stats.Normal(mu=1, sigma=2)`)."""

    _key = "scipy"
    law: Any

    def __init__(self, law: Any) -> None:
        classic = hasattr(law, "ppf")
        try:
            low, high = map(float, law.support())
            mean, variance = float(law.mean()), float(law.var() if classic else law.variance())
        except TypeError as error:
            raise InputError("a SciPy distribution needs one value for each parameter, as in stats.gamma(2)") from error
        if math.isnan(low) or math.isnan(high):
            raise InputError("the parameters of the SciPy distribution are impossible")
        inverse = law.ppf if classic else law.icdf
        family = getattr(law, "dist", law)
        discrete = any(each.__name__ in ("rv_discrete", "DiscreteDistribution") for each in type(family).__mro__)
        # Its moments and quantiles identify the law, whatever SciPy's way of holding the parameters.
        probe = np.nan_to_num([mean, variance, *inverse(np.linspace(0.001, 0.999, 41))])
        self._define(
            {"name": getattr(family, "name", None) or type(family).__name__, "probe": tuple(probe.tolist())},
            mean,
            math.inf if math.isnan(variance) else variance,
            (low, high),
            law=law,
            discrete=discrete,
        )

    def _cdf(self, x: Floats) -> Floats:
        return self.law.cdf(x)

    def _quantile(self, u: Floats) -> Floats:
        return np.asarray(self.law.ppf(u) if hasattr(self.law, "ppf") else self.law.icdf(u), dtype=float)

    def __repr__(self) -> str:
        return f"SciPy's {self._parameters['name']} with mean {self.mean:g}"
