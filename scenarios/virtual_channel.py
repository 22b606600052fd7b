"""A virtual channel under the event scheme and under the process scheme: the same delays for less calendar work.

A tagged Poisson flow crosses some nodes in series, and each node carries a background Poisson flow of its own. The
event scheme puts every arrival and departure on the calendar. The process scheme puts only the tagged packets there,
and each catches up with a node's background arrivals when it visits. Run this file with `python` for the counts.
"""

import math
from collections import deque

import numpy as np

import actors
from actors.analytic import jackson
from actors.sampling.streams import Streams

WARMUP = 50  # packets


class Channel:
    """The random streams that both schemes draw on, and what they find for each tagged packet."""

    def __init__(
        self, sim: actors.Simulation, nodes: int, packets: int, tagged: float, background: float, service: float
    ) -> None:
        def samplers(name: str, rate: float) -> list:
            if not rate:
                return [lambda: math.inf] * nodes
            return [sim.sampler(f"{name} {node}", actors.Exponential(rate=rate)) for node in range(nodes)]

        self.nodes, self.packets = range(nodes), packets
        self.tagged_gap = sim.sampler("tagged gap", actors.Exponential(rate=tagged))
        self.background_gap = samplers("background gap", background)
        self.tagged_service = samplers("tagged service", service)
        self.background_service = samplers("background service", service)
        self.delays = [math.nan] * packets
        # A packet accounts for its own arrival at each node, and for those there since the packet before it.
        self.arrivals = [0] * packets


def as_events(sim: actors.Simulation, channel: Channel) -> None:
    """Every arrival and every departure is an entry on the calendar. None stands for a background packet."""
    lines: list[deque[int | None]] = [deque() for _ in channel.nodes]
    awaited = [0 for _ in channel.nodes]
    born = []

    def tagged_arrival() -> None:
        born.append(sim.now)
        arrive(0, len(born) - 1)
        if len(born) < channel.packets:
            sim.call_later(channel.tagged_gap(), tagged_arrival)

    def background_arrival(node: int) -> None:
        if awaited[node] < channel.packets:
            arrive(node, None)
            sim.call_later(channel.background_gap[node](), background_arrival, node)

    def arrive(node: int, packet: int | None) -> None:
        channel.arrivals[awaited[node]] += 1
        awaited[node] += packet is not None
        lines[node].append(packet)
        if len(lines[node]) == 1:
            serve(node)

    def serve(node: int) -> None:
        service = channel.background_service if lines[node][0] is None else channel.tagged_service
        sim.call_later(service[node](), depart, node)

    def depart(node: int) -> None:
        packet = lines[node].popleft()
        if lines[node]:
            serve(node)
        if packet is not None and node + 1 in channel.nodes:
            arrive(node + 1, packet)
        elif packet is not None:
            channel.delays[packet] = sim.now - born[packet]

    sim.call_later(channel.tagged_gap(), tagged_arrival)
    for node in channel.nodes:
        sim.call_later(channel.background_gap[node](), background_arrival, node)


def as_processes(sim: actors.Simulation, channel: Channel) -> None:
    """A tagged packet is an actor. In one visit it handles all that has arrived at a node since the last visit."""
    free_at = [0.0 for _ in channel.nodes]
    next_background = [gap() for gap in channel.background_gap]

    async def travel(packet: int) -> None:
        born = sim.now
        for node in channel.nodes:
            while next_background[node] < sim.now:
                free_at[node] = max(free_at[node], next_background[node]) + channel.background_service[node]()
                next_background[node] += channel.background_gap[node]()
                channel.arrivals[packet] += 1
            free_at[node] = max(free_at[node], sim.now) + channel.tagged_service[node]()
            channel.arrivals[packet] += 1
            await sim.sleep_until(free_at[node])
        channel.delays[packet] = sim.now - born

    async def source() -> None:
        for packet in range(channel.packets):
            await sim.sleep(channel.tagged_gap())
            sim.spawn(travel(packet))

    sim.spawn(source())


def agreement(name: str, events: list, processes: list) -> actors.Finding:
    for packet, (one, other) in enumerate(zip(events, processes, strict=True)):
        if one != other:
            return actors.Finding(name, "exact", False, f"packet {packet}: {one} as events, {other} as processes")
    return actors.Finding(name, "exact", True, f"equal to the last bit for all {len(events):,} packets")


@actors.model(replications=20)
def virtual_channel(
    sim: actors.Simulation,
    nodes: int = 3,
    tagged_rate: float = 0.08,
    background_rate: float = 0.4,
    service_rate: float = 1.0,
    packets: int = 1000,
) -> None:
    twin = actors.Simulation(streams=Streams(sim.seed, sim.replication, sim.streams.design))
    events, processes = (
        Channel(each, nodes, WARMUP + packets, tagged_rate, background_rate, service_rate) for each in (sim, twin)
    )
    as_events(sim, events)
    as_processes(twin, processes)
    sim.run()
    twin.run()

    sim.record("delay", np.mean(events.delays[WARMUP:]))
    sim.record("arrivals", np.mean(events.arrivals[WARMUP:]))
    sim.record("entries.events", sim.scheduled / events.packets)
    sim.record("entries.processes", twin.scheduled / processes.packets)
    sim.record("entries.ratio", sim.scheduled / twin.scheduled)

    sim.verify(agreement("same delays", events.delays, processes.delays))
    sim.verify(agreement("same arrivals", events.arrivals, processes.arrivals))
    # Of all that leaves a node, the tagged share goes on to the next.
    onward = np.eye(nodes, k=1) * tagged_rate / (tagged_rate + background_rate)
    tandem = jackson([tagged_rate + background_rate] + [background_rate] * (nodes - 1), [service_rate] * nodes, onward)
    sim.expect("delay", sum(station.mean_sojourn for station in tandem.stations))
    sim.expect("arrivals", nodes * (1 + background_rate / tagged_rate))


def calendar_counts(replications: int = 5) -> list[str]:
    """A Markdown table of the calendar entries for each tagged packet, as events ÷ as processes."""
    ratios = (3, 5, 7, 9)
    lines = ["| N | " + " | ".join(f"λ′/λ = {ratio}" for ratio in ratios) + " |", "| --- " * 5 + "|"]
    for nodes in (1, 2, 3, 4):
        cells = []
        for ratio in ratios:
            model = virtual_channel(nodes=nodes, background_rate=0.08 * ratio)
            metrics = actors.run(model, replications=replications, seed=1, workers=1).metrics
            events, processes = metrics["entries.events"].mean, metrics["entries.processes"].mean
            cells.append(f"{events:.1f} ÷ {processes:.1f} = {events / processes:.1f}")
        lines.append(f"| {nodes} | {' | '.join(cells)} |")
    return lines


if __name__ == "__main__":
    print(actors.run(virtual_channel, seed=1), "", *calendar_counts(), sep="\n")
