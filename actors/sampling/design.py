"""Sampling designs: ways to spread the replications' uniform numbers better than chance would.

A design only rearranges or bends the uniform numbers, and gives each replication a weight. So it works with every
model and engine, and all the variants of a study can share one. Replications come in groups that are independent of
one another, and intervals are taken between the groups.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from actors.sampling import philox
from actors.sampling.philox import Floats

Sampling = Literal["plain", "antithetic", "lhs", "sobol", "strata", "rare"]

_SPREAD_SEGMENTS = 3  # later draws, past the 21st of a stream, have too little say in the result to repay the work
_ALMOST_ONE = 1 - 2.0**-53


@dataclass(frozen=True)
class Design:
    """Plain sampling: every replication by itself."""

    name: ClassVar[str] = "plain"
    weighted: ClassVar[bool] = False
    group: int = 1

    def uniforms(self, seed: int, stream: str, replications: range, segment: int) -> Floats:
        """One segment of a stream, a row a replication."""
        return philox.segment_uniforms(seed, stream, replications, segment)

    def weights(self, seed: int, replications: range) -> Floats:
        return np.ones(len(replications))


@dataclass(frozen=True)
class Antithetic(Design):
    """Pairs of replications, the second with 1 − u wherever the first has u."""

    name = "antithetic"
    group: int = 2

    def uniforms(self, seed: int, stream: str, replications: range, segment: int) -> Floats:
        pairs, rows = whole_groups(replications, 2)
        both = philox.segment_uniforms(seed, stream, pairs, segment).repeat(2, axis=0)
        both[1::2] = 1 - both[1::2]
        return both[rows]


@dataclass(frozen=True)
class LatinHypercube(Design):
    """Within a group, each draw falls once into each of `group` equal cells of (0, 1)."""

    name = "lhs"
    # The actor engine asks for one replication at a time; it would otherwise shuffle a whole group for each.
    _recent: dict[tuple[int, str, int], tuple[range, NDArray[np.intp]]] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def uniforms(self, seed: int, stream: str, replications: range, segment: int) -> Floats:
        jitter = philox.segment_uniforms(seed, stream, replications, segment)
        if segment >= _SPREAD_SEGMENTS:
            return jitter
        groups, rows = whole_groups(replications, self.group)
        known, cells = self._recent.get((seed, stream, segment), (None, None))
        if cells is None or known != groups:
            positions = range(philox.segment_start(segment), philox.segment_start(segment + 1))
            cells = np.column_stack([self._cells(seed, stream, position, groups).ravel() for position in positions])
            if len(replications) == 1:
                self._recent[seed, stream, segment] = groups, cells
        return np.minimum((cells[rows] + jitter) / self.group, _ALMOST_ONE)

    def _cells(self, seed: int, stream: str, position: int, groups: range) -> NDArray[np.intp]:
        """For each group, the cell of each of its replications."""
        return self._shuffle_numbers(seed, stream, position, groups).argsort(axis=1)

    def _shuffle_numbers(self, seed: int, stream: str, position: int, groups: range) -> Floats:
        start, count = groups.start * self.group, len(groups) * self.group
        return philox.uniforms(seed, f"{stream}\0cells", position, start, count).reshape(-1, self.group)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_recent": {}}


@dataclass(frozen=True)
class Sobol(LatinHypercube):
    """Each group is a Sobol net under Owen's nested scrambling. `group` is a power of two.

    `dimensions` lists the (stream, position) of each coordinate. Other draws fall back to a Latin hypercube.
    """

    name = "sobol"
    dimensions: tuple[tuple[str, int], ...] = ()

    @cached_property
    def _net(self) -> dict[tuple[str, int], NDArray[np.intp]]:
        if not self.dimensions:
            return {}
        from scipy.stats import qmc

        points = qmc.Sobol(len(self.dimensions), scramble=False).random(self.group)
        return dict(zip(self.dimensions, (points.T * self.group).astype(np.intp), strict=True))

    def _cells(self, seed: int, stream: str, position: int, groups: range) -> NDArray[np.intp]:
        coordinate = self._net.get((stream, position))
        if coordinate is None:
            return super()._cells(seed, stream, position, groups)
        # Each node of the binary tree over the cells swaps its two halves, or not, by a coin of its own.
        coins = self._shuffle_numbers(seed, stream, position, groups) < 0.5
        image = np.zeros((len(groups), 1), dtype=np.intp)
        while (width := image.shape[1]) < self.group:
            left = 2 * image + coins[:, width : 2 * width]
            image = np.stack([left, left ^ 1], axis=2).reshape(len(groups), -1)
        return image[:, coordinate]


def whole_groups(replications: range, size: int) -> tuple[range, slice]:
    """The groups that hold the replications, and where the replications lie among those groups' rows."""
    groups = range(replications.start // size, -(-replications.stop // size))
    first = replications.start - groups.start * size
    return groups, slice(first, first + len(replications))


PLAIN = Design()
