"""What the closed forms alone say of a network."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from actors.analytic.netcalc.guaranteed_service import guaranteed_delay
from actors.models.network.calculus import bounds
from actors.models.network.conclusions import SENTENCES
from actors.models.network.layout import Layout
from actors.models.network.units import show_time
from actors.study.result import Conclusions, Excerpt

if TYPE_CHECKING:
    from actors.models.network.scenario import RouterNetwork

_METHODS = ("tfa", "sfa", "pmoo")


def analyze(network: RouterNetwork) -> Conclusions:
    layout, guaranteed = network._layout, network._guarantees
    any_order = bounds(layout, guaranteed.arrivals, "arbitrary", packets=False)
    in_order = bounds(layout, guaranteed.arrivals, "fifo", packets=False)
    places = {name: place for place, name in enumerate(layout.flow_names)}
    rows = sorted((*in_order.flows, *any_order.flows), key=lambda row: (places[row.flow], _METHODS.index(row.method)))
    fluid = dict.fromkeys(places, math.inf)
    for row in rows:
        if network.multiplexing in ("fifo", row.multiplexing):
            fluid[row.flow] = min(fluid[row.flow], float(row.delay))
    flows: list[dict[str, Any]] = [
        {"name": row.flow, "fluid_delay_bound": fluid[row.flow], "delay_bound": float(row.delay)}
        for row in guaranteed.flows
    ]
    servers = (in_order if network.multiplexing == "fifo" else any_order).servers
    routers: list[dict[str, Any]] = [
        {
            "name": server.server,
            "load": sum(layout.flows[flow].mean_rate for flow in queues.of)
            / max(each.rate for each in (router, *router.guarantees)),
            "fluid_delay_bound": float(server.delay),
            "fluid_backlog_bound": float(server.backlog),
            "backlog_bound": float(whole.backlog),
        }
        for router, queues, server, whole in zip(
            layout.routers, layout.queues, servers, guaranteed.routers, strict=True
        )
    ]
    tables: dict[str, list[dict[str, Any]]] = {
        "bounds": [
            {"flow": row.flow, "method": row.method, "multiplexing": row.multiplexing}
            | {"delay": float(row.delay), "backlog": float(row.backlog)}
            for row in rows
        ],
        "flows": flows,
        "routers": routers,
        "guaranteed_service": list(_guaranteed_service(layout)),
        "tails": [
            {"router": layout.router_names[level.router], "probability": level.probability}
            | {"delay": level.delay, "backlog": level.backlog}
            for level in network._tails
        ],
    }
    titles = {
        "bounds": "Bounds of the fluid model (seconds, bytes)",
        "routers": "Routers (seconds, bytes)",
        "guaranteed_service": "Guaranteed service (RFC 2212)",
        "tails": "Passed with at most this probability",
    }
    hop_by_hop = "The flows form a cycle or a deep tangle, so the bounds rest on the TFA fixed point, hop by hop."
    return Conclusions(
        tables={name: table for name, table in tables.items() if table},
        metrics={f"{row['name']}.{key}": row[key] for row in flows for key in ("delay_bound", "fluid_delay_bound")}
        | {f"{row['name']}.backlog_bound": row["backlog_bound"] for row in routers},
        summary=[_sentence(network, number, row) for number, row in enumerate(flows[:SENTENCES])],
        lead=[f"{row['name']}.delay_bound" for row in flows[:SENTENCES]],
        excerpts=[Excerpt(name, title, limit=20) for name, title in titles.items() if tables[name]],
        notes=[hop_by_hop] * (in_order.hop_by_hop or any_order.hop_by_hop)
        + list(_buffer_notes(layout, routers))[:SENTENCES],
    )


def _sentence(network: RouterNetwork, number: int, row: dict[str, Any]) -> str:
    fluid, whole = row["fluid_delay_bound"], row["delay_bound"]
    if whole == math.inf:
        return f"{row['name']} has no delay bound: {network._guarantees.reasons[number]}."
    if fluid >= whole:
        return f"{row['name']}: a packet that is delivered takes at most {show_time(whole)}."
    sizes = "" if all(flow.has_packet_size for flow in network.flows.values()) else ", which may be as large as a burst"
    return (
        f"{row['name']}: delay at most {show_time(fluid)} as a fluid, and {show_time(whole)} in whole packets{sizes}."
    )


def _buffer_notes(layout: Layout, routers: list[dict[str, Any]]) -> Iterator[str]:
    for router, row in zip(layout.routers, routers, strict=True):
        if router.drops_early or (router.buffer or math.inf) < row["backlog_bound"]:
            yield f"{row['name']} may drop packets. The delay bounds hold for those that are delivered."


def _guaranteed_service(layout: Layout) -> Iterator[dict[str, Any]]:
    """Flows with a WFQ queue of their own at every hop. A hop adds C = M, and D = latency + its longest packet time."""
    for number, (flow, path) in enumerate(zip(layout.flows, layout.paths, strict=True)):
        if flow.bucket is None or flow.bucket.action == "mark" or not flow.has_packet_size:
            continue
        reserved, fixed = math.inf, 0.0
        for router, queues in ((layout.routers[each], layout.queues[each]) for each in path):
            alone = list(queues.of.values()).count(queues.of[number]) == 1
            if router.scheduler not in ("wfq", "cbwfq") or not alone or router.outages or router.breakdown:
                break
            reserved = min(reserved, router.rate * queues.shares[queues.of[number]] / sum(queues.shares))
            fixed += router.latency + max(layout.flows[other].largest_packet for other in queues.of) / router.rate
        else:
            if fixed < math.inf:
                bucket, packet = flow.bucket, flow.bucket.max_packet or flow.largest_packet
                terms = {"reserved": reserved, "c": packet * len(path), "d": fixed}
                delay = guaranteed_delay(
                    rate=bucket.rate, burst=bucket.burst, peak=bucket.peak or math.inf, max_packet=packet, **terms
                )
                yield {"flow": layout.flow_names[number], **terms, "delay": delay}
