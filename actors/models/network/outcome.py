"""Runs one replication with its checks, and sums it up."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from actors.errors import InputError, ModelError
from actors.kernel.simulation import Simulation
from actors.models.network.audit import CONSERVED, Audit
from actors.models.network.logbook import Window
from actors.models.network.mistakes import expected_events
from actors.models.network.replication import Replication
from actors.models.network.trace import trace_rows, whole_run
from actors.sampling.streams import Streams
from actors.study.block import Outcome

if TYPE_CHECKING:
    from actors.models.network.scenario import RouterNetwork

_FIGURE_EVENTS = 300_000


def replicate(network: RouterNetwork, streams: Streams, *, keep: bool) -> Outcome:
    """With `keep`, the outcome's `detail` is the whole run as one window."""
    audit = Audit(network._layout, network._guarantees, network._tails, shared=network.joined)
    kept: list[Window] = []

    def watch(window: Window) -> None:
        audit.check(window)
        if keep:
            kept.append(window)

    sim = Simulation(streams=streams, trace=keep and network.joined)
    actors = Replication(sim, network._layout, network.until, watch, shared=network.joined)
    network.join(sim)
    try:
        actors.run()
        metrics = (sim.metrics() if network.joined else {}) | _metrics(network, actors, audit)
        findings = [*audit.findings(), *(sim.audit() if network.joined else ())]
    except ModelError as error:
        if isinstance(error.__cause__, InputError):
            raise error.__cause__ from None
        raise
    finally:
        sim.close()
    return Outcome(metrics, findings, series=sim.series if keep else {}, detail=whole_run(kept) if keep else None)


def opening(network: RouterNetwork, seed: int) -> Window:
    """The records of the first replication; of a long one, only as many as a figure can use."""
    until = network.until
    while expected_events(network.routers, network.flows, until) > _FIGURE_EVENTS and (until or 1) > 1e-12:
        until = (until or 1e12) * 0.8
    shorter = network if until == network.until else network.with_changes({"until": until})
    return replicate(shorter, Streams(seed), keep=True).detail


def with_trace(network: RouterNetwork, outcome: Outcome) -> Outcome:
    return replace(outcome, trace=trace_rows(network._layout, outcome.detail))


def _metrics(network: RouterNetwork, actors: Replication, audit: Audit) -> dict[str, float]:
    layout, duration = network._layout, float(actors.sim.now)
    inside = np.bincount([packet.flow for packet in actors.inside()], minlength=len(layout.flows)).tolist()
    metrics = {"duration": duration}
    for number, name in enumerate(layout.flow_names):
        sink, entrance, bucket = actors.sinks[number], audit.buckets[number], actors.buckets.get(number)
        sent, dropped = actors.senders[number].sent, entrance.policed + int(audit.dropped[number])
        figures = {
            "sent": sent,
            "delivered": sink.delays.count,
            "dropped": dropped,
            "in_flight": inside[number] + (len(bucket.held) if bucket else 0),
            "policed": entrance.policed,
            "marked": entrance.marked,
            "loss": dropped / sent if sent else math.nan,
            "throughput": sink.bytes / duration if duration else math.nan,
            **sink.delays.metrics(),
            "shaping_mean": entrance.shaping_total / entrance.offered if entrance.offered else math.nan,
            "shaping_max": entrance.shaping_max,
        }
        ends = {key: figures[key] for key in ("delivered", "dropped", "in_flight")}
        account = f"{name} sent {sent} packets, but has " + ", ".join(f"{count} {key}" for key, count in ends.items())
        audit.verdicts.require(
            CONSERVED, "invariant", sent == sum(ends.values()), "none was sent", [account].__getitem__
        )
        audit.compare_sink(number, sink.delays.total)
        metrics |= {f"{name}.{key}": value for key, value in figures.items()}
    for name, router, port in zip(layout.router_names, audit.routers, actors.ports, strict=True):
        metrics |= {f"{name}.{key}": value for key, value in router.metrics(duration).items()}
        metrics |= {f"{name}.availability": port.availability(duration), f"_{name}.stays": router.stays}
        if router.red:
            metrics |= {f"_{name}.{key}": getattr(router.red, key) for key in ("drawn", "due", "variance")}
    return metrics | {f"_late.{index}": count for index, count in enumerate(audit.late)}
