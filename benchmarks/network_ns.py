"""The peer's side of the router benchmarks: Poisson flows through ports in series, in ns.py."""

import random

import simpy
from ns.packet.dist_generator import DistPacketGenerator
from ns.packet.sink import PacketSink
from ns.port.port import Port
from ns.port.wire import Wire
from ns.scheduler.wfq import WFQServer


def simulate(
    weights: list[int], gap: float, size: float, rate: float, until: float, hops: int = 1, latency: float = 0
) -> int:
    """The packets delivered. One weight means FIFO, and more mean WFQ. The sink records each packet's delay."""
    env, rng = simpy.Environment(), random.Random(1)
    first = sink = PacketSink(env, rec_arrivals=False)
    for _ in range(hops):
        port = Port(env, 8 * rate) if len(weights) == 1 else WFQServer(env, 8 * rate, weights)
        port.out, first = first, port
        if latency:
            first = Wire(env, lambda: latency)
            first.out = port
    for flow in range(len(weights)):
        source = DistPacketGenerator(env, f"flow {flow}", lambda: rng.expovariate(1 / gap), lambda: size, flow_id=flow)
        source.out = first
    env.run(until)
    return sum(sink.packets_received.values())
