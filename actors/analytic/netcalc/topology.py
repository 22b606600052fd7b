"""Servers and flows as network calculus sees them, and what each scheduler guarantees to one of its queues."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from actors.analytic.netcalc.curve import NOTHING, Curve
from actors.analytic.netcalc.pieces import ZERO, Number, exact, infinite


@dataclass(frozen=True)
class Stream:
    """Traffic that keeps to the curve `arrival` as it enters `path`. A `max_packet` of 0 is the fluid model."""

    path: tuple[str, ...]
    arrival: Curve
    max_packet: Number = 0


@dataclass(frozen=True)
class Server:
    """A server with the strict service curve `service`, or a fixed delay followed by such a server.

    `queues` maps each flow to its queue; flows that it leaves out share one. `shares` maps each queue to its
    priority (lower first), its weight under `wfq`, or its quantum under `drr`. `line_rate` is the rate at which a
    packet is sent once begun; without one, the service curve decides how long a packet may take. `max_delay` is a
    delay bound known on other grounds, such as a small buffer.
    """

    service: Curve
    scheduler: Literal["fifo", "priority", "wfq", "drr"] = "fifo"
    queues: Mapping[str, Hashable] = field(default_factory=dict)
    shares: Mapping[Hashable, Number] = field(default_factory=dict)
    line_rate: Number | None = None
    max_delay: Number = float("inf")


def lowered(service: Curve, amount: Number) -> Curve:
    """[β − amount]⁺."""
    if not amount:
        return service
    return NOTHING if infinite(exact(amount)) else (service - amount).maximum(0)


def wfq_service(service: Curve, weight: Number, total_weight: Number, max_packet: Number = 0) -> Curve:
    """φ/Σφ · [β − L]⁺: under weighted fair queueing, a packet ends at most L/R later than in the fluid system.

    L is the link's largest packet. The curve bounds the delay of whole packets. Their first bits may be later, so
    subtract the queue's own largest packet from it before convolving it with the curve of a later hop.
    """
    return lowered(service, max_packet) * (exact(weight) / exact(total_weight))


def drr_service(
    service: Curve, quantum: Number, other_quanta: Number, max_packet: Number = 0, other_packets: Number = 0
) -> Curve:
    """Q/(Q + Q') · [β − L' − Q'(1 + L/Q)]⁺, for deficit round robin.

    Q and L are the queue's quantum and largest packet; Q' and L' are the sums of those of the other queues. In a
    backlogged stretch in which the queue has n full turns it sends at least nQ − L, and the others at most
    (n + 1)Q' + L'.
    """
    own, others = exact(quantum), exact(other_quanta)
    if not others:
        return service
    return lowered(service, exact(other_packets) + others * (1 + exact(max_packet) / own)) * (own / (own + others))


def shared_services(server: Server, packets: Mapping[Hashable, Number]) -> dict[Hashable, Curve]:
    """What `wfq` or `drr` guarantees to each queue. `packets` gives the largest packet of every queue in use."""
    shares = {queue: exact(server.shares[queue]) for queue in packets}
    total, largest, together = sum(shares.values(), ZERO), max(packets.values()), sum(packets.values(), ZERO)
    if server.scheduler == "wfq":
        return {queue: wfq_service(server.service, own, total, largest) for queue, own in shares.items()}
    return {
        queue: NOTHING
        if infinite(together)
        else drr_service(server.service, own, total - own, packets[queue], together - packets[queue])
        for queue, own in shares.items()
    }
