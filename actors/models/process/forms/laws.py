"""The distribution of the duration where it can be computed, and a bound on it where it can't. Nothing may wait."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from actors.analytic.convolution import (
    Grid,
    Lattice,
    independent_merges,
    mixture,
    series_parallel,
    series_parallel_steps,
)
from actors.analytic.markov_network import STATE_LIMIT, MarkovNetwork, markov_network
from actors.analytic.precedence import early_times, immediate_predecessors
from actors.analytic.routing import Route
from actors.models.process.drawn import Floats
from actors.models.process.layout import Layout, Node
from actors.sampling.distributions import Distribution, Exponential

# Mass beyond the grid, above which a lattice gives no mean.
_TAIL = 1e-7


@dataclass(frozen=True, eq=False)
class DurationLaw:
    """The distribution of the duration, from `source`. Each time is exact to within `error`, the mean to `mean_error`.

    `mean` and `variance` are NaN if the tail is too heavy for them. `cdf` takes arrays; it and `quantile` are None if
    only the moments are known, and hold up to the time `reach`. `criticality` is by node, and only the Markov chain
    gives it.
    """

    source: str
    mean: float
    variance: float
    error: float
    cdf: Callable[[ArrayLike], Floats] | None
    quantile: Callable[[float], float] | None
    criticality: dict[int, float]
    reach: float = np.inf
    mean_error: float = 0.0

    @classmethod
    def of(cls, lattice: Lattice, source: str) -> DurationLaw:
        mean, variance = (lattice.mean, lattice.variance) if lattice.missing < _TAIL else (np.nan, np.nan)
        reach = lattice.grid.last * lattice.grid.step
        lost = 10 * lattice.missing * reach if lattice.missing < _TAIL else 0.0
        error = lattice.error + lost
        return cls(source, mean, variance, error, lattice.cdf, lattice.quantile, {}, reach, error)


def _times(node: Node) -> list[Distribution]:
    """The duration, the repair and the accident's time, as far as they can happen."""
    failure, accident = node.failure, node.failure.accident if node.failure and node.accident_probability else None
    return [node.duration, *([failure.repair] if failure else []), *([accident.time] if accident else [])]


def _takes_time(node: Node) -> bool:
    return any(law.support[1] > 0 for law in _times(node))


def markov_law(layout: Layout) -> DurationLaw | str:
    """The law, or the assumption that fails."""
    timed = [index for index, node in enumerate(layout.nodes) if _takes_time(node)]
    laws = [_times(layout.nodes[index]) for index in timed]
    if not timed or any(not isinstance(first, Exponential) or any(x.support[1] for x in rest) for first, *rest in laws):
        return "not all durations are exponential"
    if layout.forks or not all(arc.is_plain for arc in layout.arcs):
        return "there are branches, lags or links other than finish-to-start"
    order = immediate_predecessors(len(layout.nodes), layout.pairs, timed)
    chain: MarkovNetwork | None = markov_network([1 / law[0].mean for law in laws], order)
    if chain is None:
        return f"the Markov chain has more than {STATE_LIMIT:,} states"
    cdf, quantile = (chain.cdf, chain.quantile) if chain.has_cdf else (None, None)
    criticality = dict(zip(timed, chain.criticality, strict=True))
    return DurationLaw("Markov chain", chain.mean, chain.variance, 0.0, cdf, quantile, criticality)


def convolution_law(layout: Layout, routes: Sequence[Route], path_of_means: float) -> DurationLaw | str:
    """The law as a mixture over the routes, or the assumption that fails."""
    if any(arc.is_lead or arc.from_start for arc in layout.arcs):
        return "there are leads or links other than finish-to-start"
    # A lag becomes a node of its own, numbered just before the arc's target.
    parts: list[tuple[int, float | None]] = []
    number: list[int] = []
    pairs = []
    for index, inputs in enumerate(layout.inputs):
        sources = []
        for arc in (layout.arcs[each] for each in inputs):
            sources.append(len(parts) if arc.lag else number[arc.source])
            if arc.lag:
                pairs.append((number[arc.source], len(parts)))
                parts.append((arc.source, arc.lag))
        pairs += [(source, len(parts)) for source in sources]
        number.append(len(parts))
        parts.append((index, None))
    timed = [place for place, (index, lag) in enumerate(parts) if lag or _takes_time(layout.nodes[index])] or [0]
    steps = series_parallel_steps(immediate_predecessors(len(parts), pairs, timed))
    if steps is None:
        return "the network is not series-parallel"
    lattices = _Lattices(layout, 1 << 14)
    outcomes = (
        (route.probability, series_parallel([lattices.on(route, *parts[place]) for place in timed], steps))
        for route in routes
    )
    law = DurationLaw.of(mixture(outcomes), "convolution")
    # Means add up along a single path, with no need of a lattice.
    return replace(law, mean=path_of_means, mean_error=0.0) if all(in_series for _, _, in_series in steps) else law


def merge_bound(layout: Layout, routes: Sequence[Route]) -> DurationLaw | str:
    """A law that is stochastically no less than the duration, or the assumption that fails."""
    if any(arc.to_finish for arc in layout.arcs):
        return "a link to an operation's finish lets a longer operation start sooner"
    lattices = _Lattices(layout, 1 << 12)
    arcs = [[layout.arcs[each] for each in row] for row in layout.inputs]

    def on(route: Route) -> Lattice:
        inputs = [[(a.source, a.lag * (route.executed >> a.source & 1), a.from_start) for a in row] for row in arcs]
        return independent_merges([lattices.on(route, index) for index in range(len(arcs))], inputs)

    return DurationLaw.of(mixture((route.probability, on(route)) for route in routes), "merging paths as independent")


class _Lattices:
    """The operations' times on one grid, which reaches as far as the duration is at all likely to."""

    def __init__(self, layout: Layout, points: int) -> None:
        def longest(length: Callable[[Node], float], lags: bool = True) -> float:
            lengths = [length(node) for node in layout.nodes]
            weights = [lengths[arc.source] + max(arc.lag, 0) * lags for arc in layout.arcs]
            return float(early_times(len(lengths), layout.pairs, weights)[-1, 0])

        @cache
        def reach(law: Distribution) -> float:
            if np.isfinite(law.support[1]):
                return law.support[1]
            likely, extreme = law.quantile(np.array([0.999, 1 - 1e-10]))
            return min(extreme, 8 * likely) or extreme

        self._layout = layout
        depth = longest(_takes_time, lags=False)
        horizon = longest(lambda node: sum(map(reach, _times(node))))
        self._grid = Grid.covering(horizon, min(max(points, 128 * int(depth)), 1 << 17))
        self._round = cache(self._grid.round)
        self._work = cache(self._given)

    def on(self, route: Route, index: int, lag: float | None = None) -> Lattice:
        """The time of a node on a route, or of a lag that follows it."""
        if not route.executed >> index & 1:
            return self._grid.constant(0)
        if lag is not None:
            return self._grid.constant(lag)
        return self._work(index, bool(route.accidents >> index & 1) if route.settled >> index & 1 else None)

    def _given(self, index: int, accident: bool | None) -> Lattice:
        node = self._layout.nodes[index]
        outcomes = [self._round(node.duration)]
        for extra in _times(node)[1:]:
            outcomes.append(outcomes[-1].plus(self._round(extra)))
        failure, risk = node.failure.probability if node.failure else 0.0, node.accident_probability
        shares = [1 - failure, failure - risk, risk]
        if accident is not None:
            shares = [0.0, 0.0, 1.0] if accident else [shares[0] / (1 - risk), shares[1] / (1 - risk), 0.0]
        return mixture(zip(shares, outcomes, strict=False)) if failure else outcomes[0]
