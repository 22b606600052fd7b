"""Mistakes that span the parts of a network scenario."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from actors.errors import KeyPath, Problem, suggest
from actors.models.network.layout import large_packet
from actors.models.network.packet_trace import PacketTrace
from actors.models.network.source_spec import Greedy, Markov, OnOff, Source
from actors.models.network.spec import Flow, Router

MOST_EVENTS = 10**9
"""Packets at routers, switches of sources and breakdowns, expected in one replication."""

_NEGLIGIBLE = 1e-9
_MOST_ROUNDS = 10_000


def flow_problems(flow: Flow, routers: Mapping[str, Router], at: KeyPath) -> Iterator[Problem]:
    for place, name in enumerate(flow.path):
        if name not in routers:
            yield Problem(f"unknown router {name!r}{suggest(name, routers)}", (*at, "path", place))
        elif routers[name].classes and routers[name].class_of(flow) is None:
            message = f"no class of router {name!r} takes DSCP {flow.dscp}; list it, or add a class without dscp"
            yield Problem(message, (*at, "path", place))
    for name, count in Counter(flow.path).items():
        if count > 1:
            yield Problem(f"crosses {name!r} {count} times; a router is one port, so name each port", (*at, "path"))
    if flow.source is None:
        if flow.bucket is None:
            yield Problem("a flow needs a source, a bucket or both", at)
    elif flow.bucket is not None:
        yield from _oversize(flow.source, flow.bucket.max_packet, flow.bucket.depth, (*at, "source", flow.source.kind))
    elif flow.source.greedy is not None:
        yield Problem("a greedy source sends what its bucket allows; give the flow a bucket", (*at, "source"))


def _oversize(source: Source, max_packet: float | None, depth: float, at: KeyPath) -> Iterator[Problem]:
    limit, key = (depth, "burst") if max_packet is None else (max_packet, "max_packet")
    pattern, largest = source.pattern, source.largest_packet
    if largest <= limit:
        return
    bucket = f"larger than its bucket's {key} of {limit:g} B, and could never pass"
    if isinstance(pattern, PacketTrace) or largest < math.inf:
        yield Problem(f"a packet of {largest:g} B is {bucket}; raise {key} to at least {largest:g}", at)
    elif (share := 1 - pattern.size.cdf(limit)) > _NEGLIGIBLE:
        enough = pattern.size.quantile(1 - _NEGLIGIBLE / 2)
        yield Problem(
            f"one packet in {1 / share:,.0f} is {bucket}; use sizes with an upper limit, or raise {key} to"
            f" {math.ceil(enough):,}",
            (*at, "size"),
        )


def router_problems(router: Router, flows: list[Flow], at: KeyPath) -> Iterator[Problem]:
    if (router.scheduler == "cbwfq") != bool(router.classes):
        message = "classes need `scheduler: cbwfq`" if router.classes else "cbwfq needs `classes`, each with a dscp"
        yield Problem(message, (*at, "classes" if router.classes else "scheduler"))
    owners: dict[int | None, str] = {}
    for name, each in router.classes.items():
        for code in each.dscp or (None,):
            if owners.setdefault(code, name) != name:
                taken = "the flows that no other class lists" if code is None else f"DSCP {code}"
                yield Problem(f"class {owners[code]!r} already takes {taken}; keep one", (*at, "classes", name))
    if router.quantum is not None and router.scheduler != "drr":
        yield Problem("only `scheduler: drr` has a quantum", (*at, "quantum"))
    elif router.quantum is not None:
        needed = max((large_packet(flow) / flow.weight for flow in flows), default=0)
        if router.quantum * _MOST_ROUNDS < needed:
            message = f"a packet would wait over {_MOST_ROUNDS:,} rounds; a quantum near {needed:g} B is usual"
            yield Problem(message, (*at, "quantum"))
    for index, (start, end) in enumerate(router.outages):
        if end <= start:
            yield Problem(f"an outage is [start, end], and {end:g} is not after {start:g}", (*at, "outages", index))


def expected_packets(flow: Flow, until: float | None) -> float:
    """About how many packets the flow's source sends in one replication."""
    source = flow.source
    if source is None:
        return 0
    pattern, span = source.pattern, _span(source, until)
    if isinstance(pattern, PacketTrace):
        packets = float(pattern.times.searchsorted(span))
    elif isinstance(pattern, Greedy):
        packets = min(burst + rate * span for rate, burst in flow.limits) / pattern.size.mean
    else:
        packets = 1 + (span / pattern.mean_gap if pattern.mean_gap < math.inf else 0)
    return min(packets, source.count or math.inf)


def _span(source: Source, until: float | None) -> float:
    return max(min(until or math.inf, source.stops or math.inf) - source.starts, 0)


def _active_time(flow: Flow, until: float | None) -> float:
    """About how long the flow's source sends."""
    source = flow.source
    if source is None:
        return 0
    pattern = source.pattern
    if isinstance(pattern, PacketTrace):
        return min(_span(source, until), float(pattern.times[-1]))
    gap = pattern.size.mean / min(flow.limits)[0] if isinstance(pattern, Greedy) else pattern.mean_gap
    return min(_span(source, until), gap * (source.count or math.inf))


def expected_events(routers: Mapping[str, Router], flows: Mapping[str, Flow], until: float | None) -> float:
    events = last = 0.0
    for flow in flows.values():
        if flow.source is None:
            continue
        packets, active, pattern = expected_packets(flow, until), _active_time(flow, until), flow.source.pattern
        events += packets * len(flow.path)
        if isinstance(pattern, OnOff) and pattern.on.mean + pattern.off.mean < math.inf:
            events += active / (pattern.on.mean + pattern.off.mean)
        elif isinstance(pattern, Markov):
            events += active * float(pattern.shares @ pattern.switching.sum(axis=1))
        crossing = sum(packets * flow.source.mean_size / routers[n].rate + routers[n].latency for n in flow.path)
        last = max(last, flow.source.starts + active + crossing)
    cycles = [each.breakdown.after.mean + each.breakdown.repair.mean for each in routers.values() if each.breakdown]
    return events + sum((until or last) / cycle for cycle in cycles if cycle < math.inf)


def run_problems(routers: Mapping[str, Router], flows: Mapping[str, Flow], until: float | None) -> list[Problem]:
    """What stands in the way of a run, though `analyze` can do without it."""
    problems = [
        Problem("a router with further guarantees can be analyzed, but not run", ("routers", name, "guarantees"))
        for name, router in routers.items()
        if router.guarantees
    ]
    for name, flow in flows.items():
        if flow.source is None:
            message = "a run needs a source here, such as `source: {greedy: {size: 100}}`; `analyze` does without"
            problems.append(Problem(message, ("flows", name)))
        elif until is None and not flow.source.is_finite:
            message = "this source never ends; give the scenario `until`, or the source `stops` or a `count`"
            problems.append(Problem(message, ("flows", name, "source")))
    if not problems and (events := expected_events(routers, flows, until)) > MOST_EVENTS:
        message = f"a replication would take about {events:.2g} events, and the limit is {MOST_EVENTS:,}"
        problems.append(Problem(f"{message}; shorten the run, or check the units", ("until",) if until else ("flows",)))
    return problems
