"""Arrival curves inside a feed-forward network, found by following each aggregate back to its sources."""

from collections.abc import Callable, Hashable
from typing import Literal, TypeVar

from actors.analytic.netcalc.algebra import deconvolve
from actors.analytic.netcalc.contention import Contention, Flows
from actors.analytic.netcalc.curve import NOTHING, Curve
from actors.analytic.netcalc.pieces import INF
from actors.analytic.netcalc.pmoo import chain_service

ArrivalBounding = Literal["best", "pboo", "pmoo"]
_Key = TypeVar("_Key", bound=Hashable)

# The number of aggregates can grow exponentially with the depth of the network.
_MOST_AGGREGATES = 3000


class TooManyAggregates(Exception):
    """The network is too tangled to follow back."""


def _grouped(flows: Flows, key: Callable[[str], _Key]) -> dict[_Key, Flows]:
    groups: dict[_Key, set[str]] = {}
    for flow in sorted(flows):
        groups.setdefault(key(flow), set()).add(flow)
    return {name: frozenset(group) for name, group in groups.items()}


class Backtracking:
    """Flows that come over one link are bounded as one aggregate, α ⊘ β against the service left to them.

    Every other flow counts against them upstream, the flow under study too. `pboo` goes back one server at a time;
    `pmoo` goes back over the whole stretch that the aggregate shares, and applies to arbitrary multiplexing.
    """

    def __init__(self, network: Contention, bounding: ArrivalBounding) -> None:
        self.network = network
        self.bounding = "pboo" if network.multiplexing == "fifo" else bounding
        self._arrivals: dict[tuple[str, Flows], Curve] = {}
        self._outputs: dict[tuple[str, Flows], Curve] = {}
        self._starters = _grouped(frozenset(network.flows), lambda flow: network.flows[flow].path[0])
        self._before = {
            (server, name): before
            for name, flow in network.flows.items()
            for before, server in zip((None, *flow.path), flow.path, strict=False)
        }

    def __call__(self, server: str, flows: Flows) -> Curve:
        if (server, flows) not in self._arrivals:
            total = NOTHING
            for before, group in _grouped(flows, lambda flow: self._before[server, flow]).items():
                if before is None:
                    total += self._entering(server, group)
                else:
                    total += self._output(before, group)
            self._arrivals[server, flows] = total
        return self._arrivals[server, flows]

    def _entering(self, server: str, flows: Flows) -> Curve:
        """Flows that start at a server. Most of them are all of them less a few, which keeps many flows linear."""
        curves = self.network.flows
        starters = self._starters[server]
        if len(starters) > len(flows) > len(starters) / 2 and (whole := self(server, starters)).rate < INF:
            return whole - self(server, starters - flows)
        return sum((curves[flow].arrival for flow in flows), NOTHING)

    def _output(self, server: str, flows: Flows) -> Curve:
        if (server, flows) not in self._outputs:
            if len(self._outputs) > _MOST_AGGREGATES:
                raise TooManyAggregates
            queues = _grouped(flows, lambda flow: id(self.network.contests[server, flow]))
            self._outputs[server, flows] = sum((self._queue_output(server, each) for each in queues.values()), NOTHING)
        return self._outputs[server, flows]

    def _queue_output(self, server: str, flows: Flows) -> Curve:
        network, bounds = self.network, []
        chain = [server] if self.bounding == "pboo" else self._shared_chain(server, flows)
        if len(chain) > 1:
            bounds.append(deconvolve(self(chain[0], flows), chain_service(network, chain, flows, self)))
        if len(chain) == 1 or self.bounding == "best":
            own = self(server, flows)
            service = network.leftover(server, network.contests[server, min(flows)], flows, own, self)
            bounds.append(deconvolve(own, network.forwarded(server, flows, service)))
        return bounds[0].concave_hull().minimum(bounds[-1].concave_hull())

    def _shared_chain(self, server: str, flows: Flows) -> list[str]:
        """The servers up to `server` that all the flows cross together, in one queue."""
        chain = [server]
        while len(sources := {self._before[chain[0], flow] for flow in flows}) == 1:
            before = sources.pop()
            if before is None or not flows <= self.network.contests[before, min(flows)].rivals:
                break
            chain.insert(0, before)
        return chain
