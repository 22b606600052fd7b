"""Longest paths through an acyclic network: the (max,+) form of the critical-path method.

Nodes are numbered so that every arc leads from a lower number to a higher one. Node 0 is the origin and the last node
is the finish. An arc's weight is a number, or an array with one entry a replication.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Arcs = Sequence[tuple[int, int]]


def early_times(nodes: int, arcs: Arcs, weights: Sequence[Floats | float], width: int = 1) -> Floats:
    """E(j) = max over arcs (i, j) of E(i) + w, with E = 0 where no arc enters. `arcs` are sorted by their target.

    The result has a row a node and `width` columns.
    """
    early = np.zeros((nodes, width))
    rows, reach, previous = list(early), np.empty(width), -1
    for (source, target), weight in zip(arcs, weights, strict=True):
        if target == previous:
            np.maximum(rows[target], np.add(rows[source], weight, out=reach), out=rows[target])
        else:
            np.add(rows[source], weight, out=rows[target])
        previous = target
    return early


def late_times(nodes: int, arcs: Arcs, weights: Sequence[Floats | float], deadline: Floats) -> Floats:
    """L(i) = min over arcs (i, j) of L(j) − w, with L = `deadline` where no arc leaves. `arcs` are sorted by target."""
    late = np.empty((nodes, len(deadline)))
    rows, reach = list(late), np.empty(len(deadline))
    late[sorted(set(range(nodes)) - {source for source, _ in arcs})] = deadline
    seen = [False] * nodes
    for (source, target), weight in zip(reversed(arcs), reversed(weights), strict=True):
        if seen[source]:
            np.minimum(rows[source], np.subtract(rows[target], weight, out=reach), out=rows[source])
        else:
            np.subtract(rows[target], weight, out=rows[source])
            seen[source] = True
    return late


def longest_paths(nodes: int, arcs: Arcs, weights: Sequence[float], count: int) -> list[tuple[float, list[int]]]:
    """The `count` longest paths from the origin to the finish, longest first, each as its length and its arcs."""
    # best[j] holds (length, last arc, rank of the path that this arc extends).
    best: list[list[tuple[float, int, int]]] = [[] for _ in range(nodes)]
    best[0].append((0.0, -1, 0))
    for index, (source, target) in enumerate(arcs):
        longer = [(path[0] + weights[index], index, rank) for rank, path in enumerate(best[source])]
        best[target] = heapq.nlargest(count, best[target] + longer)
    paths = []
    for length, index, rank in best[-1]:
        steps = []
        while index >= 0:
            steps.append(index)
            _, index, rank = best[arcs[index][0]][rank]
        paths.append((length, steps[::-1]))
    return paths


def immediate_predecessors(nodes: int, arcs: Arcs, kept: Sequence[int]) -> list[frozenset[int]]:
    """The order that the network imposes on the nodes `kept` (ascending), without the links that others imply.

    The result has an entry for each kept node, and names predecessors by their position in `kept`.
    """
    position = {node: index for index, node in enumerate(kept)}
    # Bit sets: the kept nodes at or before each node, and those of them that lie before another one.
    before, covered = [0] * nodes, [0] * nodes
    for source, target in arcs:
        if source in position:
            before[target] |= before[source] | 1 << position[source]
            covered[target] |= before[source]
        else:
            before[target] |= before[source]
            covered[target] |= covered[source]
    return [frozenset(set_bits(before[node] & ~covered[node])) for node in kept]


def set_bits(mask: int) -> list[int]:
    """The positions of the ones in a bit set, ascending."""
    found = []
    while mask:
        lowest = mask & -mask
        found.append(lowest.bit_length() - 1)
        mask ^= lowest
    return found
