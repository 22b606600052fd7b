"""Howard's policy iteration for the greatest ratio of time to tokens on a circuit, in whole-array steps.

A policy picks one incoming arc for each node, so each node hangs from one circuit. A round finds the best of those
circuits in each strong component, hangs the whole component from it, values the nodes, and lets each node switch to a
better arc. Hanging everything at once matters: on a long line the news would otherwise travel one node a round.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

ROUNDING = 2.0**-46


@dataclass(frozen=True)
class Arcs:
    """A sparse graph on the nodes 0 to `size` − 1, as one array a column."""

    size: int
    sources: Indices
    targets: Indices
    times: Floats
    tokens: Floats

    def __getitem__(self, chosen: Any) -> Arcs:
        return Arcs(self.size, self.sources[chosen], self.targets[chosen], self.times[chosen], self.tokens[chosen])

    def components(self) -> Indices:
        """The label of each node's strong component."""
        from scipy.sparse.csgraph import connected_components

        return connected_components(_adjacency(self.size, self.sources, self.targets), connection="strong")[1]

    def on_circuits(self) -> NDArray[np.bool_]:
        """Whether each arc lies on a circuit."""
        labels = self.components()
        return labels[self.sources] == labels[self.targets]

    def shortest_paths(self, costs: Floats, roots: Indices, head_starts: Floats) -> tuple[Floats, Indices]:
        """Each node's distance from the roots, and the last arc on the way there, or −1. No cost is negative."""
        from scipy.sparse.csgraph import dijkstra

        width = self.size + 1
        keys = np.concatenate([self.sources * width + self.targets, self.size * width + roots])
        costs = np.concatenate([costs, head_starts])
        # A sparse matrix would add up parallel arcs, so only the cheapest of each bundle goes in.
        order = np.lexsort((costs, keys))
        keys, first = np.unique(keys[order], return_index=True)
        kept = order[first]
        graph = _adjacency(width, keys // width, keys % width, costs[kept])
        distances, parents = dijkstra(graph, indices=self.size, return_predecessors=True)
        reached = np.flatnonzero((parents >= 0) & (parents < self.size))
        arcs = np.full(self.size, -1)
        arcs[reached] = kept[np.searchsorted(keys, parents[reached].astype(np.intp) * width + reached)]
        return distances[:-1], arcs


def _adjacency(size: int, sources: Indices, targets: Indices, weights: Floats | None = None) -> Any:
    from scipy.sparse import csr_matrix

    return csr_matrix((np.ones(len(sources)) if weights is None else weights, (sources, targets)), shape=(size, size))


@dataclass(frozen=True)
class Policy:
    """The best policy. For each node: its component's ratio, its value, its arc, and the root on its circuit.

    A node on no circuit has the ratio −∞, the value 0 and the arc −1.
    """

    ratios: Floats
    values: Floats
    arcs: Indices
    roots: Indices


def best_policy(graph: Arcs, labels: Indices) -> Policy:
    """Solve every strong component by itself. `labels` names the components; every circuit must hold a token."""
    policy = Policy(np.full(graph.size, -np.inf), np.zeros(graph.size), np.full(graph.size, -1), np.arange(graph.size))
    inner = np.flatnonzero(labels[graph.sources] == labels[graph.targets])
    if not len(inner):
        return policy
    inner = inner[np.argsort(graph.targets[inner], kind="stable")]
    nodes, starts, targets = np.unique(graph.targets[inner], return_index=True, return_inverse=True)
    sources = np.searchsorted(nodes, graph.sources[inner])
    arcs = Arcs(len(nodes), sources, targets, graph.times[inner], graph.tokens[inner])
    ratios, values, chosen, roots = _iterate(arcs, starts, np.unique(labels[nodes], return_inverse=True)[1])
    policy.ratios[nodes], policy.values[nodes] = ratios, values
    policy.arcs[nodes], policy.roots[nodes] = inner[chosen], nodes[roots]
    return policy


def _iterate(arcs: Arcs, starts: Indices, labels: Indices) -> tuple[Floats, Floats, Indices, Indices]:
    chosen = _best_arcs(arcs, starts, arcs.times / np.maximum(arcs.tokens, 1))[1]
    values = np.zeros(arcs.size)
    record = np.full(arcs.size, -np.inf)
    previous = chosen
    coarseness = ROUNDING
    while True:
        hung_from, ratios = _circuits(arcs[chosen])
        order = np.lexsort((-ratios, labels))
        best = order[np.unique(labels[order], return_index=True)[1]][labels]
        roots, ratios = hung_from[best], ratios[best]
        gains = arcs.times - ratios[arcs.targets] * arcs.tokens
        if (strays := hung_from != roots).any():
            _hang(arcs, chosen, strays, gains + values[arcs.sources] - values[arcs.targets])
        # A switch closes a circuit that is no better only through rounding; a coarser test ends such dithering.
        if not (ratios > record).any() and (strays | (roots != previous) | (ratios < record)).any():
            coarseness *= 2
        record, previous = np.maximum(record, ratios), roots
        values = _path_sums(arcs.sources[chosen], gains[chosen], roots)
        size = _path_sums(arcs.sources[chosen], np.abs(arcs.times[chosen]) + np.abs(gains[chosen]), roots)
        offers, better = _best_arcs(arcs, starts, gains + values[arcs.sources])
        noise = coarseness * (size + size[arcs.sources[better]] + np.abs(arcs.times[better]) + np.abs(gains[better]))
        switch = (offers > values + noise) & (better != chosen)
        if not switch.any():
            return ratios, values, chosen, roots
        chosen = np.where(switch, better, chosen)


def _best_arcs(arcs: Arcs, starts: Indices, scores: Floats) -> tuple[Floats, Indices]:
    """The best score among the arcs into each node, and an arc that has it."""
    best = np.maximum.reduceat(scores, starts)
    winners = np.flatnonzero(scores == best[arcs.targets])
    chosen = np.empty(arcs.size, dtype=np.intp)
    chosen[arcs.targets[winners]] = winners
    return best, chosen


def _circuits(policy: Arcs) -> tuple[Indices, Floats]:
    """The lowest node and the ratio of the circuit from which each node hangs, found by pointer doubling."""
    far, lowest = policy.sources, np.arange(policy.size)
    for _ in range(policy.size.bit_length()):
        lowest, far = np.minimum(lowest, lowest[far]), far[far]
    roots = lowest[far]
    on_circuit = np.zeros(policy.size, dtype=bool)
    on_circuit[far] = True
    times, tokens = (np.bincount(roots, column * on_circuit) for column in (policy.times, policy.tokens))
    return roots, times[roots] / tokens[roots]


def _hang(arcs: Arcs, chosen: Indices, strays: NDArray[np.bool_], gains: Floats) -> None:
    """Point the nodes that hang from lesser circuits toward the best one, along the arcs that lose least."""
    into = np.flatnonzero(strays[arcs.targets])
    anchors = np.flatnonzero(~strays)
    _, last = arcs[into].shortest_paths(np.maximum(-gains[into], 0), anchors, np.zeros(len(anchors)))
    chosen[strays] = into[last[strays]]


def _path_sums(parents: Indices, weights: Floats, roots: Indices) -> Floats:
    """The weight of the path from each node's root down to it."""
    at_root = roots == np.arange(len(roots))
    parents, sums = np.where(at_root, roots, parents), np.where(at_root, 0.0, weights)
    while (parents != roots).any():
        sums, parents = sums + sums[parents], parents[parents]
    return sums
