"""The long-run pace of a timed event graph: cycle times, critical circuit, cyclicity and bias."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from actors.analytic.howard import Arcs, Floats, Indices, best_policy
from actors.errors import InputError, ModelError


def cycle_times(
    sources: ArrayLike, targets: ArrayLike, times: ArrayLike, tokens: ArrayLike = 1, *, transitions: int | None = None
) -> CycleTimes:
    """Solve x_target(k) = max over places of x_source(k − tokens) + time for its growth, by Howard's iteration.

    Each argument has one entry a place, and transitions are numbered from 0. A transition's cycle time, the limit of
    x(k) / k, is the greatest ratio of time to tokens among the circuits that lead to it. A circuit with no token is a
    deadlock and raises `ModelError`.
    """
    graph = as_arcs(sources, targets, times, tokens, transitions)
    if circuit := empty_circuit(graph):
        raise ModelError(f"deadlock: the circuit {' → '.join(map(str, [*circuit, circuit[0]]))} holds no token")
    return CycleTimes(graph)


def as_arcs(
    sources: ArrayLike, targets: ArrayLike, times: ArrayLike, tokens: ArrayLike, size: int | None = None
) -> Arcs:
    """Check the columns of a list of places."""
    try:
        columns = np.broadcast_arrays(*(np.array(x, dtype=float, ndmin=1) for x in (sources, targets, times, tokens)))
    except (TypeError, ValueError):
        raise InputError("sources, targets, times and tokens must be numbers, one of each for every place") from None
    for name, column in zip(("sources", "targets", "times", "tokens"), columns, strict=True):
        if column.ndim != 1 or not (np.abs(column) < 1e150).all():
            raise InputError(f"{name} must be a flat list of finite numbers below 1e150")
        if name != "times" and ((column < 0) | (column % 1 != 0)).any():
            raise InputError(f"{name} must be whole numbers from 0 up")
    needed = int(max(columns[0].max(initial=-1), columns[1].max(initial=-1))) + 1
    if needed > (10**8 if size is None else size):
        raise InputError(f"a place names transition {needed - 1}; number the transitions from 0, without wide gaps")
    ends = (column.astype(np.intp) for column in columns[:2])
    return Arcs(needed if size is None else size, next(ends), next(ends), columns[2].copy(), columns[3].copy())


def empty_circuit(graph: Arcs) -> list[int]:
    """The transitions of a circuit that holds no token, or an empty list if the graph is live."""
    empty = graph[graph.tokens == 0]
    if not len(empty.sources):
        return []
    empty = empty[empty.on_circuits()]
    following = dict(zip(empty.sources.tolist(), empty.targets.tolist(), strict=True))
    seen: dict[int, int] = {}
    node = min(following, default=None)
    while node is not None and node not in seen:
        seen[node] = len(seen)
        node = following[node]
    return [] if node is None else list(seen)[seen[node] :]


def topological_order(size: int, sources: Indices, targets: Indices) -> list[int]:
    """The nodes of a graph without circuits, each after all that lead to it."""
    following = defaultdict(list)
    for source, target in zip(sources.tolist(), targets.tolist(), strict=True):
        following[source].append(target)
    waiting = np.bincount(targets, minlength=size).tolist()
    order = [node for node in range(size) if not waiting[node]]
    for node in order:
        for target in following.get(node, ()):
            waiting[target] -= 1
            if not waiting[target]:
                order.append(target)
    return order


class CycleTimes:
    """What `cycle_times` returns. `by_transition` is the cycle-time vector, with −∞ where no circuit leads.

    `cycle_time` is its greatest entry. The other figures are worked out when they are first asked for.
    """

    def __init__(self, graph: Arcs) -> None:
        self._graph = graph
        self._labels = graph.components()
        self._policy = best_policy(graph, self._labels)
        own = np.full(self._labels.max(initial=-1) + 1, -np.inf)
        own[self._labels] = self._policy.ratios
        self.by_transition: Floats = self._spread(_snap(own), np.zeros(len(graph.times)))[self._labels]
        self.cycle_time = float(self.by_transition.max(initial=-np.inf))
        self._paced = np.isfinite(self._policy.ratios) & np.isclose(
            self._policy.ratios, self.by_transition, rtol=1e-12, atol=0
        )

    def __repr__(self) -> str:
        return f"CycleTimes(cycle_time={self.cycle_time}, circuit={self.circuit})"

    @cached_property
    def places(self) -> tuple[int, ...]:
        """The places of a critical circuit, in order from its lowest transition."""
        if self.cycle_time == -np.inf:
            return ()
        root = node = self._policy.roots[self._policy.ratios.argmax()]
        places: list[int] = []
        while not places or node != root:
            places.append(int(self._policy.arcs[node]))
            node = self._graph.sources[places[-1]]
        return tuple(reversed(places))

    @property
    def circuit(self) -> tuple[int, ...]:
        """The transitions of that circuit."""
        return tuple(self._graph.sources[list(self.places)].tolist())

    @cached_property
    def cyclicity(self) -> int:
        """The lcm, over the parts of the critical graph, of the gcd of the tokens on their circuits."""
        return math.lcm(*(period for node, period in self._periods if self.by_transition[node] == self.cycle_time))

    @cached_property
    def period(self) -> int:
        """The c for which x(k + c) = x(k) + c·(cycle time) in the end, for the faster transitions too."""
        return math.lcm(*(period for _, period in self._periods))

    @cached_property
    def bias(self) -> Floats:
        """A vector v for which x(k) = v + k·(cycle time) solves the recurrence for large k. It is not unique."""
        graph, pace, ceiling = self._graph, self.by_transition, self.ceiling
        level = (pace[graph.sources] == pace[graph.targets]) & np.isfinite(pace[graph.targets])
        losses = ceiling[graph.targets] - ceiling[graph.sources] - self._gains
        roots = np.unique(self._policy.roots[self._paced])
        return ceiling - graph[level].shortest_paths(np.maximum(losses[level], 0), roots, np.zeros(len(roots)))[0]

    @cached_property
    def ceiling(self) -> Floats:
        """A vector w for which the times w + k·(cycle time) keep every place's holding time."""
        graph, values = self._graph, self._policy.values
        steps = self._gains + values[graph.sources] - values[graph.targets]
        return values + self._spread(np.zeros(self._labels.max(initial=-1) + 1), steps)[self._labels]

    @cached_property
    def _gains(self) -> Floats:
        pace = np.where(np.isfinite(self.by_transition), self.by_transition, 0)
        return self._graph.times - self._graph.tokens * pace[self._graph.targets]

    @cached_property
    def _periods(self) -> list[tuple[int, int]]:
        """A node and the gcd of the circuits' tokens, for each part of the graph that sets its own pace."""
        graph, values = self._graph, self._policy.values
        here, there = values[graph.sources], values[graph.targets]
        noise = 1e-11 * (np.abs(here) + np.abs(there) + np.abs(graph.times) + np.abs(self._gains))
        tight = self._gains + here >= there - noise
        tight[self._policy.arcs[self._paced]] = True
        critical = graph[tight & self._paced[graph.targets]]
        critical = critical[critical.on_circuits()]
        labels = critical.components()
        roots = critical.sources[np.unique(labels[critical.sources], return_index=True)[1]]
        depths = critical.shortest_paths(critical.tokens, roots, np.zeros(len(roots)))[0]
        periods = np.zeros(graph.size, dtype=np.int64)
        detours = depths[critical.sources] + critical.tokens - depths[critical.targets]
        np.gcd.at(periods, labels[critical.sources], detours.astype(np.int64))
        return list(zip(roots.tolist(), periods[labels[roots]].tolist(), strict=True))

    @cached_property
    def _links(self) -> Indices:
        """The places between components, each after all those that lead to it."""
        sources, targets = self._labels[self._graph.sources], self._labels[self._graph.targets]
        links = np.flatnonzero(sources != targets)
        rank = np.argsort(topological_order(self._labels.max(initial=-1) + 1, sources[links], targets[links]))
        return links[np.argsort(rank[sources[links]])]

    def _spread(self, start: Floats, steps: Floats) -> Floats:
        """The longest path into each component, where each begins at `start` and a place adds its step."""
        links, reach = self._links, start.tolist()
        ends = (self._labels[column[links]].tolist() for column in (self._graph.sources, self._graph.targets))
        for source, target, step in zip(*ends, steps[links].tolist(), strict=True):
            reach[target] = max(reach[target], reach[source] + step)
        return np.array(reach)


def _snap(ratios: Floats) -> Floats:
    """Make ratios that differ only by rounding equal, so that "the same pace" can be tested with ==."""
    distinct, index = np.unique(ratios, return_inverse=True)
    if len(distinct) < 2:
        return ratios
    first = np.r_[True, ~np.isclose(distinct[1:], distinct[:-1], rtol=1e-14, atol=0)]
    return distinct[first][np.cumsum(first) - 1][index]
