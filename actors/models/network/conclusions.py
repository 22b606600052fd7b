"""What the replications of a network add up to: tables, sentences and statistical checks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from actors.models.network import expectations
from actors.models.network.units import show_time
from actors.study.block import Block
from actors.study.estimates import Estimate, PValue
from actors.study.result import Conclusions, Excerpt

if TYPE_CHECKING:
    from actors.models.network.scenario import RouterNetwork

_COUNTS = ("sent", "delivered", "dropped", "in_flight", "policed", "marked", "forwarded", "drops", "early_drops")
_FLOW_COLUMNS = (
    *("sent", "delivered", "dropped", "in_flight", "policed", "marked", "loss", "throughput", "delay_mean"),
    *("delay_min", "delay_p50", "delay_p95", "delay_p99", "delay_max", "jitter", "shaping_mean", "shaping_max"),
)
_ROUTER_COLUMNS = (
    *("forwarded", "drops", "early_drops", "utilization", "availability"),
    *("backlog_mean", "backlog_max", "queue_max"),
)
SENTENCES = 4


def estimates(network: RouterNetwork) -> Iterator[Estimate]:
    yield from expectations.packets_sent(network._layout, network.until)
    if not network.joined:
        yield from expectations.availabilities(network._layout, network.until)
        yield from expectations.mean_delays(network._layout, network.until)
        yield from expectations.late_packets(network._layout, network._tails, network.until)


def _early_drops(network: RouterNetwork, block: Block) -> Iterator[PValue]:
    for name, router in network.routers.items():
        if router.drops_early:
            drawn, due, variance = (block.samples[f"_{name}.{key}"].sum() for key in ("drawn", "due", "variance"))
            gap = abs(drawn - due)
            # Bernstein's inequality, for a sum of drops whose probabilities depend on the past.
            p = min(1.0, 2 * math.exp(-(gap**2) / (2 * (variance + gap / 3)))) if variance else math.nan
            if due or drawn:
                source = f"{drawn:,.0f} drops between the thresholds, where the probabilities add up to {due:,.1f}"
                yield PValue(f"early drops at {name}", p, source)


def _row(block: Block, name: str, columns: tuple[str, ...]) -> dict[str, Any]:
    """Extremes are over all replications; every other figure is the mean of the replications'."""
    row: dict[str, Any] = {"name": name}
    for column in columns:
        values = block.samples[f"{name}.{column}"]
        extreme = {"max": np.fmax, "min": np.fmin}.get(column[-3:])
        value = float(extreme.reduce(values)) if extreme else block.mean(f"{name}.{column}")
        row[column] = int(value) if column in _COUNTS and value.is_integer() else value
    return row


def _sentence(flow: dict[str, Any]) -> str:
    lost = f"{100 * flow['loss']:.3g}% of packets lost" if flow["dropped"] else "nothing lost"
    if not flow["delivered"]:
        return f"{flow['name']}: no packet was delivered; {lost}."
    bound = f" (guaranteed: {show_time(flow['delay_bound'])})" if flow["delay_bound"] < math.inf else ""
    mean, worst = show_time(flow["delay_mean"]), show_time(flow["delay_max"])
    return f"{flow['name']}: delay {mean} on average, {worst} at worst{bound}; {lost}."


def _notes(network: RouterNetwork, flows: list[dict[str, Any]]) -> Iterator[str]:
    for row in flows:
        if row["in_flight"] > max(10, 0.1 * row["sent"]):
            yield (
                f"{row['in_flight'] / row['sent']:.0%} of the packets of {row['name']} were still waiting at the end."
                " Their delays are not counted: the flow is overloaded, or the run is short."
            )
        if row["shaping_max"] > row["delay_max"]:
            yield (
                f"Packets of {row['name']} first wait in their shaper, for up to {show_time(row['shaping_max'])}."
                " Delays are counted from there on."
            )
    for name, flow in network.flows.items():
        for router in flow.path:
            if flow.source and flow.source.mean_size > (network.routers[router].buffer or math.inf):
                yield f"The buffer of {router} is smaller than a packet of {name}; a buffer is in bytes, not packets."


def conclude(network: RouterNetwork, block: Block) -> Conclusions:
    guaranteed = network._guarantees

    def bound(value: Any) -> float:
        return math.inf if network.joined else float(value)

    flows = [_row(block, row.flow, _FLOW_COLUMNS) | {"delay_bound": bound(row.delay)} for row in guaranteed.flows]
    routers = [
        _row(block, row.server, _ROUTER_COLUMNS) | {"backlog_bound": bound(row.backlog)} for row in guaranteed.routers
    ]
    first = flows[0]["name"]
    return Conclusions(
        tables={"flows": flows, "routers": routers},
        checks=list(_early_drops(network, block)),
        summary=[_sentence(flow) for flow in flows[:SENTENCES]],
        lead=[f"{first}.{key}" for key in ("delay_mean", "delay_max", "loss")],
        excerpts=[
            Excerpt(
                "flows",
                "Flows (times in seconds)",
                ("name", "sent", "dropped", "delay_mean", "delay_p99", "delay_max", "delay_bound"),
            ),
            Excerpt(
                "routers",
                "Routers (backlog in bytes)",
                ("name", "utilization", "drops", "backlog_max", "backlog_bound"),
            ),
        ],
        notes=list(_notes(network, flows))[: 2 * SENTENCES],
    )
