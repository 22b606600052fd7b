"""Means, variances and extremes of arrays over replications, in a form that can be merged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from actors.sampling.philox import Floats


@dataclass(frozen=True)
class Moments:
    """Elementwise figures. NaN values are left out, and an element that has no other has the mean NaN.

    `count` is the number of values and `weight` their total weight; `squares` is Σ weight·(value − mean)².
    """

    count: Floats
    weight: Floats
    mean: Floats
    squares: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, values: ArrayLike, weights: Floats | None = None) -> Moments:
        """From an array whose first axis runs over replications."""
        x = np.asarray(values, dtype=float)
        known = ~np.isnan(x)
        w = known if weights is None else known * weights.reshape((-1,) + (1,) * (x.ndim - 1))
        weight = w.sum(axis=0, dtype=float)
        low, high = np.fmin.reduce(x, axis=0), np.fmax.reduce(x, axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            # Measured from the lowest value, a constant has exactly its own mean and no variance.
            origin = np.where(np.isfinite(low), low, 0)
            above = np.where(known, x - origin, 0)
            offset = (w * above).sum(axis=0) / weight
            squares = (w * (above - np.where(weight > 0, offset, 0)) ** 2).sum(axis=0)
        return cls(known.sum(axis=0, dtype=float), weight, origin + offset, squares, low, high)

    @property
    def variance(self) -> Floats:
        """The sample variance; 0 where there is one value."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.squares / self.weight * self.count / np.maximum(self.count - 1, 1)

    @property
    def total(self) -> Floats:
        return np.where(self.weight > 0, self.mean, 0) * self.weight

    def merged(self, other: Moments) -> Moments:
        """The figures of both together, by the update of Chan, Golub and LeVeque."""
        weight, both = self.weight + other.weight, (self.weight > 0) & (other.weight > 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            step, share = np.where(both, other.mean - self.mean, 0), np.where(both, other.weight / weight, 0)
            mean = np.where(self.weight > 0, self.mean + step * share, other.mean)
            mean = np.where(np.isfinite(step), mean, self.mean + other.mean)
            squares = self.squares + other.squares + step * step * share * self.weight
        low, high = np.fmin(self.low, other.low), np.fmax(self.high, other.high)
        return Moments(self.count + other.count, weight, mean, squares, low, high)
