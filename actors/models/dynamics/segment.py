"""One step of a solution, and the Chebyshev interpolants by which a function is examined along it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

Floats = NDArray[np.float64]

HELD, STRAIGHT, CURVED = 0, 4, 12


@dataclass(frozen=True, eq=False)
class Segment:
    """The variables from `start` to `end`.

    `inside` maps n times to an array of shape (variables, n). `degree` is that of the interpolants that examine the
    segment: HELD where the values stand still and jump at the end, STRAIGHT for a line, and otherwise CURVED.
    """

    start: float
    end: float
    first: Floats
    last: Floats
    degree: int
    inside: Callable[[Floats], Floats]

    def at(self, time: float) -> Floats:
        """The variables at a time. At the ends they are exact, so that a value that was set reads back the same."""
        if time <= self.start:
            return self.first
        if time >= self.end:
            return self.last
        return self.inside(np.array([time]))[:, 0]

    def cut(self, time: float) -> Segment:
        """The part up to `time`."""
        return Segment(self.start, time, self.first, self.at(time), self.degree, self.inside)


def straight(start: float, end: float, first: Floats, rates: Floats) -> Segment:
    """The line that leaves `first` at constant `rates`."""

    def inside(times: Floats) -> Floats:
        return first[:, None] + rates[:, None] * (times - start)

    return Segment(start, end, first, first + rates * (end - start), STRAIGHT, inside)


@cache
def _grid(degree: int) -> tuple[Floats, Floats]:
    points = chebyshev.chebpts2(degree + 1)
    return (points + 1) / 2, np.linalg.inv(chebyshev.chebvander(points, degree)).T.astype(float)


def nodes(start: float, end: float, degree: int) -> Floats:
    """The Chebyshev points of an interval, in order, with both its ends."""
    times = start + (end - start) * _grid(degree)[0]
    times[-1] = end
    return times


def coefficients(values: Floats) -> Floats:
    """The Chebyshev series through values at `nodes`, along the last axis."""
    return values @ _grid(values.shape[-1] - 1)[1]


def turning_points(series: Floats, start: float, end: float) -> Floats:
    """The times inside the interval at which a Chebyshev series has, or very nearly has, a slope of zero."""
    slope = chebyshev.chebder(series)
    size = np.abs(slope)
    if 2 * size[0] >= size.sum():
        return np.empty(0)
    roots = chebyshev.chebroots(chebyshev.chebtrim(slope, 1e-13 * size.max()))
    inside = roots.real[(np.abs(roots.imag) < 1e-3) & (np.abs(roots.real) < 1)]
    return start + (end - start) * (inside + 1) / 2
