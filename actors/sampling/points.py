"""Poisson point processes on the line and in the plane.

Build a process once, then call `sample(streams, name)` in each replication. On the line it gives rising times; in
the plane, a row (x, y) for each point. Functions may take arrays or single numbers; arrays are faster.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from actors.errors import InputError
from actors.sampling.philox import Floats
from actors.sampling.streams import Streams

__all__ = ["Disc", "Homogeneous", "Inversion", "PlanarMarginal", "PlanarThinning", "Thinning", "UnderCurve"]

Function = Callable[..., Any]

MOST_POINTS = 10_000_000


class Homogeneous:
    """Times from 0 to `until` at a constant `rate`."""

    def __init__(self, rate: float, until: float) -> None:
        _sizes(rate=rate, until=until)
        self._rate, self._mean = rate, _affordable(rate * until)

    def sample(self, streams: Streams, name: str) -> Floats:
        return _unit_times(streams.uniform(name), self._mean) / (self._rate or 1)


class Inversion:
    """Times from 0 to `until` whose expected number up to t is `mean(t)`: unit-rate times, mapped through its inverse.

    Without `inverse`, the mean is inverted by bisection.
    """

    def __init__(self, mean: Function, until: float, inverse: Function | None = None) -> None:
        _sizes(until=until)
        grid = np.linspace(0, until, 1025)
        values = _values("the mean", mean, grid)
        if values[0] > 1e-12 * values[-1]:
            raise InputError(f"the mean must start at 0, not {values[0]:g}: it is the expected count up to a time")
        if (falls := np.diff(values) < -1e-12 * values.max()).any():
            raise InputError(f"the mean falls after {grid[falls.argmax()]:g}; give the count so far, not the rate")
        if inverse is not None and values[-1] > 0:
            counts = values[-1] * np.array([0.1, 0.5, 0.9])
            if not np.allclose(_values("the mean", mean, _values("the inverse", inverse, counts)), counts, 1e-6, 0):
                raise InputError("`inverse` doesn't undo `mean`; mend it, or leave it out")
        self._mean, self._inverse, self._until, self._total = mean, inverse, until, _affordable(values[-1])

    def sample(self, streams: Streams, name: str) -> Floats:
        counts = _unit_times(streams.uniform(name), self._total)
        if self._inverse is not None:
            return _values("the inverse", self._inverse, counts)
        times, step = np.zeros_like(counts), float(self._until)
        for _ in range(53):
            step /= 2
            times += step * (_values("the mean", self._mean, times + step) < counts)
        return times


class Thinning:
    """Times from 0 to `until` at the rate `intensity(t)`: candidates come at the rate `bound`, and some are kept.

    With `one_stream`, gaps and acceptances take turns on one stream. Otherwise acceptances have their own, so that a
    change of the intensity leaves the candidates where they were. An intensity above the bound is an error.
    """

    def __init__(self, intensity: Function, bound: float, until: float, *, one_stream: bool = False) -> None:
        _sizes(bound=bound, until=until)
        _affordable(bound * until)
        _bounded(intensity, bound, np.linspace(0, until, 1025))
        self._intensity, self._bound, self._until, self._one_stream = intensity, bound, until, one_stream

    def sample(self, streams: Streams, name: str) -> Floats:
        gap = streams.uniform(name)
        # Acceptance takes a fresh number. With the gap's own, long gaps would be kept more often than short ones.
        acceptance = gap if self._one_stream else streams.uniform(f"{name}.acceptance")
        times, marks, now = [], [], 0.0
        while self._bound and (now := now - math.log1p(-gap()) / self._bound) <= self._until:
            times.append(now)
            marks.append(acceptance())
        candidates = np.array(times)
        return candidates[np.array(marks) * self._bound < _bounded(self._intensity, self._bound, candidates)]


class Disc:
    """Points at a constant `intensity` on a disc round the origin. A point lies at the distance radius·√U."""

    def __init__(self, intensity: float, radius: float) -> None:
        _sizes(intensity=intensity, radius=radius)
        self._radius, self._mean = radius, _affordable(intensity * math.pi * radius * radius)

    def sample(self, streams: Streams, name: str) -> Floats:
        distances = self._radius * np.sqrt(_unit_times(streams.uniform(name), self._mean) / (self._mean or 1))
        angles = 2 * math.pi * _uniforms(streams, f"{name}.angle", len(distances))
        return np.column_stack([distances * np.cos(angles), distances * np.sin(angles)])


class UnderCurve:
    """Points at a constant `intensity` with 0 ≤ x ≤ `width` and 0 ≤ y ≤ `curve(x)`.

    The area under the curve is summed over `cells` strips, so detail narrower than a strip is lost.
    """

    def __init__(self, intensity: float, curve: Function, width: float, *, cells: int = 16_384) -> None:
        _sizes(intensity=intensity, width=width)
        self._curve = curve
        self._strips = _Strips(intensity * _values("the curve", curve, _middles(width, cells)), width)

    def sample(self, streams: Streams, name: str) -> Floats:
        x = self._strips.sample(streams.uniform(name))
        return np.column_stack([x, _values("the curve", self._curve, x) * _uniforms(streams, f"{name}.y", len(x))])


class PlanarThinning:
    """Points at `intensity(x, y)` on [0, width] × [0, height]. An intensity above `bound` is an error."""

    def __init__(self, intensity: Function, bound: float, width: float, height: float) -> None:
        _sizes(bound=bound, width=width, height=height)
        self._mean = _affordable(bound * width * height)
        _bounded(intensity, bound, np.linspace(0, width, 65)[:, None], np.linspace(0, height, 65))
        self._intensity, self._bound, self._width, self._height = intensity, bound, width, height

    def sample(self, streams: Streams, name: str) -> Floats:
        x = self._width * _unit_times(streams.uniform(name), self._mean) / (self._mean or 1)
        y = self._height * _uniforms(streams, f"{name}.y", len(x))
        marks = self._bound * _uniforms(streams, f"{name}.acceptance", len(x))
        return np.column_stack([x, y])[marks < _bounded(self._intensity, self._bound, x, y)]


class PlanarMarginal:
    """Points at `intensity(x, y)` on [0, width] × [0, height]: x from the marginal intensity, then y given x.

    It needs no bound. The intensity is summed over `cells` strips each way, so detail narrower than a strip is lost.
    """

    def __init__(self, intensity: Function, width: float, height: float, *, cells: int = 512) -> None:
        _sizes(width=width, height=height)
        if cells > 4096:
            raise InputError(f"the plane takes at most 4,096 cells each way, not {cells:,}")
        self._intensity, self._height, self._levels = intensity, height, _middles(height, cells)
        grid = _values("the intensity", intensity, _middles(width, cells)[:, None], self._levels)
        self._strips = _Strips(grid.mean(axis=1) * height, width)

    def sample(self, streams: Streams, name: str) -> Floats:
        x = self._strips.sample(streams.uniform(name))
        points = np.column_stack([x, _uniforms(streams, f"{name}.y", len(x))])
        for part in np.array_split(points, 1 + len(x) // 1000):
            part[:, 1] = self._given(part[:, 0], part[:, 1])
        # A strip that straddles the edge of the intensity can offer an x above which there is nothing.
        return points[~np.isnan(points[:, 1])]

    def _given(self, x: Floats, shares: Floats) -> Floats:
        density = _values("the intensity", self._intensity, x[:, None], self._levels)
        mass, rows = np.cumsum(density, axis=1), np.arange(len(x))
        wanted = shares * mass[:, -1]
        cell = (mass < wanted[:, None]).sum(axis=1)
        with np.errstate(invalid="ignore"):
            return (cell + 1 - (mass[rows, cell] - wanted) / density[rows, cell]) * self._height / len(self._levels)


class _Strips:
    """A process on [0, width] whose intensity is constant on each of many equal strips."""

    def __init__(self, intensities: Floats, width: float) -> None:
        self._edges = np.linspace(0, width, len(intensities) + 1)
        self._means = np.append(0.0, np.cumsum(intensities) * width / len(intensities))
        _affordable(self._means[-1])

    def sample(self, uniform: Callable[[], float]) -> Floats:
        return np.interp(_unit_times(uniform, self._means[-1]), self._means, self._edges)


def _unit_times(uniform: Callable[[], float], until: float) -> Floats:
    times, now = [], 0.0
    while (now := now - math.log1p(-uniform())) <= until:
        times.append(now)
    return np.array(times)


def _uniforms(streams: Streams, name: str, count: int) -> Floats:
    return np.fromiter(iter(streams.uniform(name), None), dtype=float, count=count)


def _middles(length: float, cells: int) -> Floats:
    if not 1 <= cells <= MOST_POINTS:
        raise InputError(f"cells must be from 1 to {MOST_POINTS:,}, not {cells!r}")
    return (np.arange(cells) + 0.5) * (length / cells)


def _values(what: str, function: Function, *coordinates: Floats) -> Floats:
    places = np.broadcast_arrays(*coordinates)
    try:
        values = np.broadcast_to(np.asarray(function(*places), dtype=float), places[0].shape)
    except (TypeError, ValueError):
        # It was written for single numbers, with `math` or an `if`.
        values = np.vectorize(function, otypes=[float])(*places)
    if (wrong := ~(np.isfinite(values) & (values >= 0))).any():
        raise InputError(f"{what} is {_first(wrong, values, places)}; it must be a finite number of 0 or more")
    return values


def _bounded(intensity: Function, bound: float, *coordinates: Floats) -> Floats:
    values = _values("the intensity", intensity, *coordinates)
    if (values > bound * (1 + 1e-12)).any():
        peak = _first(values == values.max(), values, np.broadcast_arrays(*coordinates))
        raise InputError(f"the intensity is {peak}, above its bound of {bound:g}; raise the bound")
    return values


def _first(chosen: Any, values: Floats, places: tuple[Floats, ...]) -> str:
    return f"{values[chosen][0]:g} at ({', '.join(f'{each[chosen][0]:g}' for each in places)})"


def _sizes(**values: float) -> None:
    if wrong := [name for name, value in values.items() if not 0 <= value < math.inf]:
        raise InputError(*(f"{name} must be a finite number of 0 or more, not {values[name]!r}" for name in wrong))


def _affordable(mean: float) -> float:
    if mean > MOST_POINTS:
        raise InputError(f"the process would draw about {mean:.3g} points; the limit is {MOST_POINTS:,}")
    return float(mean)
