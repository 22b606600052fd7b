"""All that the closed forms know of one process. Each part is worked out when first asked for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from actors.analytic import routing
from actors.analytic.precedence import early_times, longest_paths
from actors.models.process.contention import reason_to_wait
from actors.models.process.drawn import Floats
from actors.models.process.forms import laws, quantities
from actors.models.process.forms.laws import DurationLaw
from actors.models.process.forms.quantities import Quantity
from actors.models.process.instants import ROUNDING
from actors.models.process.layout import Layout

ROUTE_LIMIT = 256
# Routes times nodes. It keeps the convolutions to about a second.
_CONVOLUTION_LIMIT = 6000
_CONTROL_PATHS = 4


@dataclass(frozen=True, eq=False)
class Predictions:
    """A part that is text says which of its assumptions fails. `joined` tells that users' actors take part."""

    layout: Layout
    joined: bool = False

    @cached_property
    def work(self) -> list[Quantity]:
        return [quantities.work(node) for node in self.layout.nodes]

    @cached_property
    def contention(self) -> str | None:
        return reason_to_wait(self.layout, self.joined)

    @cached_property
    def is_certain(self) -> bool:
        """Whether every replication takes the same time."""
        layout = self.layout
        risky = any(0 < node.accident_probability < 1 for node in layout.nodes)
        forked = any(max(fork.probabilities) < 1 if fork.probabilities else risky for fork in layout.forks)
        drawn = any(each.variance for each in self.work) or not all(law.is_constant for _, _, law in layout.needs)
        return not (forked or drawn or layout.wearing or self.joined)

    @cached_property
    def shares(self) -> routing.Shares | str:
        """How often each node runs, and the probability of an accident in an operation."""
        layout = self.layout
        wrecks = any(name in layout.wrecking for _, name, _ in layout.needs)
        if wrecks and not all(fork.probabilities for fork in layout.forks):
            return "the accidents of machines decide branches"
        if not layout.forks:
            risks = [node.accident_probability for node in layout.nodes]
            accident = 1.0 if 1 in risks else abs(math.expm1(sum(math.log1p(-risk) for risk in risks)))
            return routing.Shares((1.0,) * len(layout.nodes), accident)
        return routing.execution_shares(self._steps) or f"the branches make over {routing.STATE_LIMIT:,} states at once"

    def total(self, part: quantities.Part) -> Quantity | str:
        """A sum over the operations that run."""
        if isinstance(self.shares, str):
            return self.shares
        return quantities.total([part(node) for node in self.layout.nodes], self.shares.executed)

    @cached_property
    def chain(self) -> DurationLaw | str:
        return self.contention or laws.markov_law(self.layout)

    @cached_property
    def law(self) -> DurationLaw | str:
        """The distribution of the duration."""
        if self.contention:
            return self.contention
        if self.is_certain and not isinstance(self.critical_path, str):
            end = self.critical_path
            return DurationLaw("critical path", end, 0.0, 0.0, partial(_step, end), lambda _: end, {})
        chain = self.chain
        if not isinstance(chain, str):
            return chain
        routes, path = self._routes, self.critical_path
        law = (
            routes
            if isinstance(routes, str)
            else path
            if isinstance(path, str)
            else laws.convolution_law(self.layout, routes, path)
        )
        return f"{chain}, and {law}" if isinstance(law, str) else law

    @cached_property
    def upper_bound(self) -> DurationLaw | str:
        if self.contention:
            return self.contention
        return self._routes if isinstance(self._routes, str) else laws.merge_bound(self.layout, self._routes)

    @cached_property
    def critical_path(self) -> float | str:
        """The longest path over the mean times. The duration is convex in the times, so its mean is at least this."""
        if isinstance(self.shares, str):
            return self.shares
        if any(math.isinf(each.mean) and share for each, share in zip(self.work, self.shares.executed, strict=True)):
            return math.inf
        weights = self.mean_weights(self.shares.executed)
        return float(early_times(len(self.layout.nodes), self.layout.pairs, weights)[-1, 0])

    def mean_weights(self, shares: Sequence[float]) -> list[float]:
        """The mean weight of each arc, if the nodes run with these probabilities and none waits."""
        nodes, weights = self.layout.nodes, []
        for arc in self.layout.arcs:
            length = arc.lag + (0.0 if arc.from_start else self.work[arc.source].mean)
            head_start = nodes[arc.target].duration.mean if arc.to_finish else 0.0
            weights.append(_part(shares[arc.source], length) - _part(shares[arc.target], head_start))
        return weights

    @cached_property
    def duration_jump(self) -> float:
        """The most that one rare event can add to the duration."""
        shares = self.shares.executed if not isinstance(self.shares, str) else [1e-3] * len(self.work)
        wear = [resource.breakdown for resource in self.layout.resources.values() if resource.breakdown]
        outages = [
            Quantity.of(law) for each in wear for law in (each.repair, *([each.accident.time] if each.accident else []))
        ]
        return quantities.total(self.work, shares).jump + sum(each.mean + each.jump for each in outages)

    @cached_property
    def without_hazards(self) -> Predictions:
        """The same for the paired run, in which nothing fails."""
        layout = self.layout
        nodes = tuple(replace(node, spec=node.spec.model_copy(update={"failure": None})) for node in layout.nodes)
        resources = {name: each.model_copy(update={"breakdown": None}) for name, each in layout.resources.items()}
        return Predictions(replace(layout, nodes=nodes, resources=resources), self.joined)

    @cached_property
    def controls(self) -> dict[str, tuple[list[int], float]]:
        """Sums of drawn times that go with the duration: the longest paths, and all the work. (nodes, exact mean)."""
        layout = self.layout
        if not all(math.isfinite(each.variance) for each in self.work):
            return {}
        shares = [1.0] * len(self.work) if isinstance(self.shares, str) else self.shares.executed
        paths = longest_paths(len(layout.nodes), layout.pairs, self.mean_weights(shares), _CONTROL_PATHS)
        groups = [*([layout.arcs[arc].source for arc in arcs] for _, arcs in paths), range(len(layout.nodes))]
        random = dict.fromkeys(tuple(node for node in group if self.work[node].variance) for group in groups)
        return {
            f"_drawn_time.{index}": (list(nodes), sum(self.work[node].mean for node in nodes))
            for index, nodes in enumerate(filter(None, random))
        }

    @cached_property
    def _routes(self) -> list[routing.Route] | str:
        limit = min(ROUTE_LIMIT, _CONVOLUTION_LIMIT // len(self.layout.nodes))
        if not limit:
            return f"the network has over {_CONVOLUTION_LIMIT:,} operations and events"
        return routing.routes(self._steps, limit) or f"the branches make over {limit} routes"

    @cached_property
    def _steps(self) -> list[routing.Step]:
        layout, steps = self.layout, []
        for index, node in enumerate(layout.nodes):
            arcs = [arc for arc in map(layout.arcs.__getitem__, layout.outputs[index]) if arc.signals]
            forks = [layout.forks[each] for each in layout.forks_at[index]]
            steps.append(
                routing.Step(
                    outputs=tuple(arc.target for arc in arcs if arc.target not in layout.fork_into),
                    choices=tuple(
                        tuple(zip(f.targets, f.probabilities, strict=True)) for f in forks if f.probabilities
                    ),
                    reserves=tuple((f.targets[0], f.targets[1]) for f in forks if not f.probabilities),
                    accident=node.accident_probability,
                    told=tuple(arc.target for arc in arcs if not arc.from_start),
                    enclosing=node.enclosing,
                    carries=node.carries_flag,
                )
            )
        return steps


def _step(end: float, time: ArrayLike) -> Floats:
    return np.heaviside(np.asarray(time, dtype=float) - end * (1 - ROUNDING), 1.0)


def _part(share: float, length: float) -> float:
    return share * length if share else 0.0
