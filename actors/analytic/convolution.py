"""Sums and maxima of independent times, computed on a lattice with a known rounding error."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actors.sampling.distributions import Distribution

Floats = NDArray[np.float64]
_NEGLIGIBLE = 1e-13


@dataclass(frozen=True)
class Grid:
    """The multiples of `step`, up to `last` steps. What lies beyond is left out of a lattice's mass."""

    step: float
    last: int

    @classmethod
    def covering(cls, horizon: float, points: int) -> Grid:
        """A grid of at least `points` points, with a step that divides round decimal numbers."""
        horizon = horizon if horizon > 0 else 1.0
        decade = 10.0 ** math.ceil(math.log10(horizon / points))
        step = next(decade * part for part in (1, 0.5, 0.25, 0.1) if decade * part <= horizon / points * (1 + 1e-9))
        return cls(step, math.ceil(horizon / step) + points // 8)

    def constant(self, value: float) -> Lattice:
        """All the mass at one time."""
        at = round(value / self.step)
        return Lattice(self, at, np.ones(1), abs(value - at * self.step))

    def round(self, distribution: Distribution) -> Lattice:
        """The distribution with each value moved to the nearest grid point."""
        if distribution.is_constant:
            return self.constant(distribution.mean)
        ends = np.minimum(distribution.quantile(np.array([1e-12, 1 - 1e-12])) / self.step, self.last)
        first, last = math.floor(ends[0]), math.ceil(ends[1])
        below = distribution.cdf((np.arange(first, last + 1) + 0.5) * self.step)
        return Lattice(self, first, np.diff(below, prepend=0.0), self.step / 2)


@dataclass(frozen=True, eq=False)
class Lattice:
    """A random time that takes the value (`first` + i) · step with probability `mass[i]`.

    The time that it stands for is never further from it than `error`.
    """

    grid: Grid
    first: int
    mass: Floats
    error: float

    @property
    def times(self) -> Floats:
        return (self.first + np.arange(len(self.mass), dtype=np.float64)) * self.grid.step

    @property
    def missing(self) -> float:
        """The probability of a time beyond the grid. The mean and variance hold only when it is negligible."""
        return max(1 - float(self.mass.sum()), 0.0)

    @property
    def mean(self) -> float:
        return float(self.times @ self.mass / self.mass.sum())

    @property
    def variance(self) -> float:
        return float((self.times - self.mean) ** 2 @ self.mass / self.mass.sum())

    def cdf(self, time: ArrayLike) -> Floats:
        """P(T ≤ time)."""
        below = np.concatenate([[0.0], np.minimum(np.cumsum(self.mass), 1)])
        points = np.floor(np.asarray(time, dtype=float) / self.grid.step * (1 + 1e-12)) - self.first + 1
        return below[np.clip(points, 0, len(self.mass)).astype(int)]

    def quantile(self, share: float) -> float:
        """The least time whose CDF reaches `share`."""
        at = np.searchsorted(np.cumsum(self.mass), share - 1e-12)
        return float(self.times[min(int(at), len(self.mass) - 1)])

    def plus(self, other: Lattice) -> Lattice:
        """The sum of two independent times: the convolution of their masses."""
        if min(len(self.mass), len(other.mass)) < 200:
            mass = np.convolve(self.mass, other.mass)
        else:
            length = len(self.mass) + len(other.mass) - 1
            size = 1 << (length - 1).bit_length()
            mass = np.fft.irfft(np.fft.rfft(self.mass, size) * np.fft.rfft(other.mass, size), size)[:length]
        return Lattice(self.grid, self.first + other.first, np.maximum(mass, 0), self.error + other.error)._trimmed()

    def latest(self, other: Lattice) -> Lattice:
        """The maximum of two independent times: the product of their CDFs."""
        first = max(self.first, other.first)
        end = max(self.first + len(self.mass), other.first + len(other.mass))
        mass = np.diff(self._below(first, end) * other._below(first, end), prepend=0.0)
        return Lattice(self.grid, first, mass, max(self.error, other.error))._trimmed()

    def _below(self, first: int, end: int) -> Floats:
        return np.cumsum(self.mass)[np.minimum(np.arange(first - self.first, end - self.first), len(self.mass) - 1)]

    def _trimmed(self) -> Lattice:
        mass = self.mass[: max(self.grid.last - self.first + 1, 1)]
        kept = np.flatnonzero(mass > _NEGLIGIBLE * mass.max())
        if not len(kept):
            return replace(self, mass=mass)
        return replace(self, first=self.first + int(kept[0]), mass=mass[kept[0] : kept[-1] + 1])


def mixture(parts: Iterable[tuple[float, Lattice]]) -> Lattice:
    """A time that is one of several, each with its probability."""
    kept = [(share, part) for share, part in parts if share > 0]
    first = min(part.first for _, part in kept)
    mass = np.zeros(max(part.first + len(part.mass) for _, part in kept) - first)
    for share, part in kept:
        mass[part.first - first : part.first - first + len(part.mass)] += share * part.mass
    return Lattice(kept[0][1].grid, first, mass, max(part.error for _, part in kept))


def series_parallel_steps(predecessors: Sequence[Collection[int]]) -> list[tuple[int, int, bool]] | None:
    """The merges that reduce an order to one node, or None if it is not series-parallel.

    A merge (kept, absorbed, in series) joins two nodes of which each is the other's only neighbour on that side, or
    two nodes with the same neighbours. `predecessors` holds no link that the others imply.
    """
    before = {node: set(each) for node, each in enumerate(predecessors)}
    after: dict[int, set[int]] = {node: set() for node in before}
    for node, sources in before.items():
        for source in sources:
            after[source].add(node)
    steps: list[tuple[int, int, bool]] = []
    while len(before) > 1:
        done = len(steps)
        for node in list(before):
            while len(after.get(node, ())) == 1 and len(before[following := next(iter(after[node]))]) == 1:
                steps.append((node, following, True))
                del before[following]
                after[node] = after.pop(following)
                for target in after[node]:
                    before[target].remove(following)
                    before[target].add(node)
        twins: dict[tuple[frozenset[int], frozenset[int]], int] = {}
        for node, key in [(node, (frozenset(before[node]), frozenset(after[node]))) for node in before]:
            if twins.setdefault(key, node) != node:
                steps.append((twins[key], node, False))
                for source in before.pop(node):
                    after[source].remove(node)
                for target in after.pop(node):
                    before[target].remove(node)
        if len(steps) == done:
            return None
    return steps


def series_parallel(times: Sequence[Lattice], steps: Sequence[tuple[int, int, bool]]) -> Lattice:
    """The duration of a series-parallel network of independent `times`, by the merges of `series_parallel_steps`."""
    parts = dict(enumerate(times))
    for kept, absorbed, in_series in steps:
        other = parts.pop(absorbed)
        parts[kept] = parts[kept].plus(other) if in_series else parts[kept].latest(other)
    return parts.popitem()[1]


def independent_merges(times: Sequence[Lattice], inputs: Sequence[Sequence[tuple[int, float, bool]]]) -> Lattice:
    """The finish of the last node if the paths that merge at each node were independent.

    Paths that share operations are positively associated, so this time is stochastically no less than the true one
    (Kleindorfer, 1971). `inputs[j]` lists (source, lag, from its start), and every source precedes j.
    """
    grid = times[0].grid
    starts: list[Lattice] = []
    finishes: list[Lattice] = []
    for time, links in zip(times, inputs, strict=True):
        arrivals = []
        for source, lag, from_start in links:
            arrival = starts[source] if from_start else finishes[source]
            arrivals.append(arrival.plus(grid.constant(lag)) if lag else arrival)
        starts.append(reduce(Lattice.latest, arrivals) if arrivals else grid.constant(0))
        finishes.append(starts[-1].plus(time))
    return finishes[-1]
