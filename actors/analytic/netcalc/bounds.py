"""Worst-case delay and backlog of every flow in a network."""

from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Literal

from actors.analytic.netcalc.algebra import convolve, horizontal_deviation, vertical_deviation
from actors.analytic.netcalc.backtracking import ArrivalBounding, Backtracking, TooManyAggregates
from actors.analytic.netcalc.contention import Arrivals, Contention, Multiplexing
from actors.analytic.netcalc.curve import NOTHING, Curve
from actors.analytic.netcalc.fixed_point import FixedPoint
from actors.analytic.netcalc.pieces import ZERO, Number
from actors.analytic.netcalc.pmoo import chain_service
from actors.analytic.netcalc.topology import Server, Stream

Method = Literal["tfa", "sfa", "pmoo"]

# Following aggregates back takes several stack frames for each server upstream.
_DEEPEST = 60


@dataclass(frozen=True)
class FlowBound:
    """The bounds of one flow by one method. `service` is its end-to-end service curve, which TFA doesn't find.

    Under TFA, `backlog` is the largest backlog bound of a server on the path, all flows together. Under SFA and
    PMOO it is the flow's own data anywhere on the path.
    """

    flow: str
    method: Method
    multiplexing: Multiplexing
    delay: Number
    backlog: Number
    service: Curve | None = None


@dataclass(frozen=True)
class ServerBound:
    """The longest that any data stays at a server, the most that it holds, and the arrival curve of all its flows."""

    server: str
    delay: Number
    backlog: Number
    arrival: Curve


@dataclass(frozen=True)
class NetworkBounds:
    """`hop_by_hop` says that the network has a cycle, or is too tangled to follow aggregates back to their sources."""

    flows: tuple[FlowBound, ...]
    servers: tuple[ServerBound, ...]
    hop_by_hop: bool


def network_bounds(
    servers: Mapping[str, Server],
    flows: Mapping[str, Stream],
    multiplexing: Multiplexing = "fifo",
    *,
    arrival_bounding: ArrivalBounding = "best",
) -> NetworkBounds:
    """Total flow analysis and separate flow analysis of every flow, and PMOO under arbitrary multiplexing.

    `multiplexing` is the order among flows that share a queue. TFA adds up the servers' delay bounds. SFA convolves
    the service left at each server, and so pays the flow's own burst once. PMOO pays each cross burst once too.
    Overload gives infinity. Flows with a `max_packet` are stored and forwarded, and never preempted.
    """
    _validate(servers, flows, multiplexing, arrival_bounding)
    network = Contention(servers, flows, multiplexing)
    if _depth(flows) <= _DEEPEST:
        try:
            return _bounds(network, Backtracking(network, arrival_bounding), hop_by_hop=False)
        except TooManyAggregates:
            pass
    return _bounds(network, FixedPoint(network), hop_by_hop=True)


def _validate(servers: Mapping[str, Server], flows: Mapping[str, Stream], multiplexing: str, bounding: str) -> None:
    if multiplexing not in ("fifo", "arbitrary"):
        raise ValueError(f"multiplexing must be 'fifo' or 'arbitrary', not {multiplexing!r}")
    if bounding not in ("best", "pboo", "pmoo"):
        raise ValueError(f"arrival_bounding must be 'best', 'pboo' or 'pmoo', not {bounding!r}")
    for name, flow in flows.items():
        if not flow.path or len(set(flow.path)) < len(flow.path):
            raise ValueError(f"the path of flow {name!r} must name at least one server, and each only once")
        if unknown := [server for server in flow.path if server not in servers]:
            raise ValueError(f"flow {name!r} goes through the unknown server {unknown[0]!r}")


def _depth(flows: Mapping[str, Stream]) -> float:
    """The most servers on a chain of links; infinite if the links form a cycle."""
    sources: dict[str, set[str]] = {}
    for flow in flows.values():
        for before, server in pairwise(flow.path):
            sources.setdefault(server, set()).add(before)
    depths: dict[str, int] = {}
    try:
        for server in TopologicalSorter(sources).static_order():
            depths[server] = 1 + max((depths[before] for before in sources.get(server, ())), default=0)
    except CycleError:
        return float("inf")
    return max(depths.values(), default=1)


def _bounds(network: Contention, arrivals: Arrivals, *, hop_by_hop: bool) -> NetworkBounds:
    delays: dict[tuple[str, str], Number] = {}
    servers = {}
    for name, server in network.servers.items():
        present = network.at[name]
        contests = {id(network.contests[name, flow]): network.contests[name, flow] for flow in present}
        waits = {key: network.delay(name, contest, arrivals) for key, contest in contests.items()}
        delays.update({(name, flow): waits[id(network.contests[name, flow])] for flow in present})
        total = arrivals(name, present) if present else NOTHING
        backlog = vertical_deviation(total, network.packetized(name, present, server.service))
        servers[name] = ServerBound(name, max(waits.values(), default=ZERO), backlog, total)

    rows = []
    for name, flow in network.flows.items():
        delay = sum((delays[server, name] for server in flow.path), ZERO)
        rows.append(FlowBound(name, "tfa", network.multiplexing, delay, max(servers[s].backlog for s in flow.path)))
        rows.append(_separate(network, name, arrivals))
        if network.multiplexing == "arbitrary":
            service = chain_service(network, flow.path, frozenset([name]), arrivals)
            delay, backlog = horizontal_deviation(flow.arrival, service), vertical_deviation(flow.arrival, service)
            rows.append(FlowBound(name, "pmoo", "arbitrary", delay, backlog, service))
    return NetworkBounds(tuple(rows), tuple(servers.values()), hop_by_hop)


def _separate(network: Contention, name: str, arrivals: Arrivals) -> FlowBound:
    flow, alone = network.flows[name], frozenset([name])
    hops = [network.leftover(s, network.contests[s, name], alone, flow.arrival, arrivals) for s in flow.path]
    whole = [network.forwarded(server, alone, hop) for server, hop in zip(flow.path, hops, strict=True)]
    upstream = whole[:-1] and [convolve(*whole[:-1])]
    service = convolve(*upstream, whole[-1])
    # A packet has arrived when its last bit has, so the last server adds no wait for a whole packet.
    delay = horizontal_deviation(flow.arrival, convolve(*upstream, hops[-1]) if flow.max_packet else service)
    return FlowBound(name, "sfa", network.multiplexing, delay, vertical_deviation(flow.arrival, service), service)
