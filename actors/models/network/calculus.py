"""A network scenario in the terms of network calculus, and the guarantees that follow."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

from actors.analytic.netcalc.bounds import FlowBound, NetworkBounds, ServerBound, network_bounds
from actors.analytic.netcalc.contention import Multiplexing
from actors.analytic.netcalc.curve import NOTHING, UNLIMITED, Curve
from actors.analytic.netcalc.pieces import ZERO, Number, exact
from actors.analytic.netcalc.topology import Server, Stream
from actors.analytic.traffic.envelopes import smallest_burst
from actors.models.network.layout import Layout
from actors.models.network.packet_trace import PacketTrace
from actors.models.network.source_spec import Source
from actors.models.network.spec import Flow


def contract(flow: Flow) -> Curve:
    """The arrival curve that the flow's bucket stands for."""
    return reduce(Curve.minimum, (Curve.token_bucket(*limit) for limit in flow.limits), UNLIMITED)


def arrival_curve(layout: Layout, number: int) -> Curve:
    """What a flow keeps to as it enters the network: its bucket, or without one, what its source can't exceed."""
    flow = layout.flows[number]
    if flow.bucket and (flow.bucket.action != "mark" or flow.source is None or flow.source.greedy):
        return contract(flow)
    slowest = min(layout.routers[router].rate for router in layout.paths[number])
    return _envelope(flow.source, slowest) if flow.source else UNLIMITED


def _fluid_curve(flow: Flow, arrival: Curve) -> Curve:
    """Where packets have no stated size, they may be as large as the burst; but a fluid keeps to the peak rate."""
    peak = flow.bucket.peak if flow.bucket and not flow.has_packet_size else None
    return arrival.minimum(Curve.token_bucket(peak, 0)) if peak else arrival


def _envelope(source: Source, link_rate: float) -> Curve:
    pattern, largest = source.pattern, source.largest_packet
    if isinstance(pattern, PacketTrace):
        rates = (0.0, link_rate / 8, link_rate / 2, link_rate)
        buckets = (Curve.token_bucket(rate, smallest_burst(pattern.times, pattern.sizes, rate)) for rate in rates)
        return reduce(Curve.minimum, buckets)
    if largest == math.inf:
        return UNLIMITED
    size = exact(largest)
    if source.constant and source.constant.rate:
        curve = Curve.token_bucket(exact(source.constant.rate) * size / exact(source.mean_size), size)
    elif source.constant:
        curve = Curve.token_bucket(size / exact(source.constant.mean_gap), size)
    elif source.on_off:
        curve = Curve.token_bucket(source.on_off.rate, size)
    elif source.renewal and (shortest := source.renewal.gap.support[0]) > 0:
        curve = Curve.token_bucket(size / exact(shortest), size)
    else:
        curve = UNLIMITED
    return curve.minimum(Curve.token_bucket(0, size * source.count)) if source.count else curve


def merged_outages(outages: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for start, end in sorted(outages):
        if merged and start <= merged[-1][1]:
            start, before = merged.pop()
            end = max(end, before)
        merged.append((start, end))
    return merged


def _server(layout: Layout, number: int, *, packets: bool, in_order: bool) -> Server:
    """Planned outages lower the service curve by their whole length. Breakdowns leave no guarantee."""
    router, queues = layout.routers[number], layout.queues[number]
    down = sum((exact(end) - exact(start) for start, end in merged_outages(router.outages)), ZERO)
    pieces = (Curve.rate_latency(each.rate, each.latency) for each in (router, *router.guarantees))
    steady = not (router.guarantees or router.breakdown)
    longest: Number = math.inf
    if packets and in_order and steady and router.buffer is not None and len(queues.names) == 1:
        longest = exact(router.latency) + down + exact(router.buffer) / exact(router.rate)
    return Server(
        NOTHING if router.breakdown else reduce(Curve.maximum, pieces).delayed(down),
        "wfq" if router.scheduler == "cbwfq" else router.scheduler,
        {layout.flow_names[flow]: queue for flow, queue in queues.of.items()},
        dict(enumerate(queues.shares)),
        # An outage can stretch the sending of one packet.
        line_rate=router.rate if steady and not down else None,
        max_delay=longest,
    )


def bounds(layout: Layout, arrivals: list[Curve], multiplexing: Multiplexing, *, packets: bool) -> NetworkBounds:
    """The bounds of the fluid model, or with `packets` those of routers that store and forward."""
    servers = {
        name: _server(layout, number, packets=packets, in_order=multiplexing == "fifo")
        for number, name in enumerate(layout.router_names)
    }
    flows = {
        name: Stream(flow.path, arrival, flow.largest_packet)
        if packets
        else Stream(flow.path, _fluid_curve(flow, arrival))
        for name, flow, arrival in zip(layout.flow_names, layout.flows, arrivals, strict=True)
    }
    return network_bounds(servers, flows, multiplexing)


@dataclass(frozen=True)
class Guarantees:
    """What holds for whole packets. `flows` has the tightest delay bound of each, and `reasons` say why not."""

    arrivals: list[Curve]
    flows: list[FlowBound]
    services: list[Curve]
    routers: list[ServerBound]
    reasons: dict[int, str]


def guarantees(layout: Layout, multiplexing: Multiplexing) -> Guarantees:
    """Every method is safe, so the least bound holds. Under `arbitrary`, none may rest on the order in a queue."""
    arrivals = [arrival_curve(layout, number) for number in range(len(layout.flows))]
    any_order = bounds(layout, arrivals, "arbitrary", packets=True)
    in_order = bounds(layout, arrivals, "fifo", packets=True) if multiplexing == "fifo" else any_order
    rows: dict[str, list[FlowBound]] = {}
    for row in (*in_order.flows, *any_order.flows):
        rows.setdefault(row.flow, []).append(row)
    best = [min(each, key=lambda row: row.delay) for each in rows.values()]
    return Guarantees(
        arrivals,
        best,
        [min((r for r in each if r.service), key=lambda row: row.delay).service or NOTHING for each in rows.values()],
        [min(pair, key=lambda row: row.backlog) for pair in zip(in_order.servers, any_order.servers, strict=True)],
        {flow: _why_unbounded(layout, arrivals, flow) for flow, row in enumerate(best) if row.delay == math.inf},
    )


def _why_unbounded(layout: Layout, arrivals: list[Curve], flow: int) -> str:
    if arrivals[flow].rate == math.inf:
        return "its bucket only marks" if layout.flows[flow].bucket else "no bucket limits it"
    for number in layout.paths[flow]:
        router, name, present = layout.routers[number], layout.router_names[number], layout.queues[number].of
        if router.breakdown:
            return f"{name} can break down"
        if loose := [other for other in present if arrivals[other].rate == math.inf]:
            return f"it shares {name} with {layout.flow_names[loose[0]]}, which no bucket limits"
        if sum(arrivals[other].rate for other in present) > max(each.rate for each in (router, *router.guarantees)):
            return f"{name} can be overloaded"
    return "the bursts that reach its routers have no bound"
