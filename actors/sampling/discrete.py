"""The discrete distributions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from actors.errors import InputError
from actors.sampling.distribution import Distribution
from actors.sampling.philox import Floats


class Poisson(Distribution):
    """A count with the given `mean`, of at most 1e9."""

    _key = "poisson"
    discrete = True

    def __init__(self, mean: float) -> None:
        mean = self._number("mean", mean, least=0)
        if mean > 1e9:
            raise InputError(f"poisson: mean must be at most 1e9, not {mean:g}; a normal serves above that")
        self._define({"mean": mean}, mean, mean, (0, math.inf if mean else 0))

    @cached_property
    def _steps(self) -> tuple[int, Floats]:
        """The CDF over all the counts that a draw can reach, and the first of them."""
        reach = 9 * math.sqrt(self.mean) + 30
        first = max(int(self.mean - reach), 0)
        return first, self._cdf(np.arange(first, self.mean + reach))

    def _cdf(self, x: Floats) -> Floats:
        from scipy.special import pdtr

        return pdtr(np.floor(x), self.mean)

    def _quantile(self, u: Floats) -> Floats:
        first, steps = self._steps
        return (first + steps.searchsorted(u)).astype(float)


class _Atoms(Distribution):
    discrete = True
    _points: Floats
    _steps: Floats

    def _numbers(self, name: str, items: Any, least: float | None = None) -> tuple[float, ...]:
        if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
            raise InputError(f"{self._key}: {name} must be a list of numbers, not {items!r}")
        numbers = tuple(self._number(f"item {i} of {name}", each, least=least) for i, each in enumerate(items, 1))
        if not numbers:
            raise InputError(f"{self._key}: {name} must not be empty")
        return numbers

    def _define_atoms(self, parameters: dict[str, Any], values: Floats, masses: Floats) -> None:
        points, index = np.unique(values[masses > 0], return_inverse=True)
        masses = np.bincount(index, masses[masses > 0]).astype(float)
        steps = np.cumsum(masses)
        mean = masses @ points / steps[-1]
        variance = masses @ (points - mean) ** 2 / steps[-1]
        self._define(parameters, mean, variance, (points[0], points[-1]), _points=points, _steps=steps / steps[-1])

    def _cdf(self, x: Floats) -> Floats:
        return self._steps[self._points.searchsorted(x, side="right") - 1]

    def _quantile(self, u: Floats) -> Floats:
        return self._points[self._steps.searchsorted(u)]


class Table(_Atoms):
    """Each of `values` with its probability."""

    _key = "table"
    values: tuple[float, ...]
    probabilities: tuple[float, ...]

    def __init__(self, values: Iterable[float], probabilities: Iterable[float]) -> None:
        points, masses = self._numbers("values", values), self._numbers("probabilities", probabilities, least=0)
        if len(points) != len(masses):
            raise InputError(f"table: there are {len(points)} values but {len(masses)} probabilities")
        if abs(math.fsum(masses) - 1) > 1e-6:
            raise InputError(f"table: the probabilities sum to {math.fsum(masses):.10g}, not 1")
        self._define_atoms({"values": points, "probabilities": masses}, np.array(points), np.array(masses))


class Empirical(_Atoms):
    """Each of the `observations` with the same probability; no values between them."""

    _key = "empirical"
    observations: tuple[float, ...]

    def __init__(self, observations: Iterable[float]) -> None:
        points = self._numbers("observations", observations)
        self._define_atoms({"observations": points}, np.array(points), np.ones(len(points)))

    def notation(self) -> Any:
        return {self._key: list(self.observations)}
