"""One replication: build the actors, run them, and hand their records to the checks."""

import math
from collections.abc import Callable

import numpy as np

from actors.kernel.simulation import Simulation
from actors.models.network.calculus import merged_outages
from actors.models.network.early_detection import EarlyDetection
from actors.models.network.edge import Entrance, GreedySender, Sender, Sink, TokenBucket
from actors.models.network.emission import offers
from actors.models.network.exit_port import ExitPort
from actors.models.network.layout import Layout
from actors.models.network.logbook import Logbook, Window
from actors.models.network.packet import WAITING, Packet, Stage
from actors.models.network.port import Line, Port, breakdowns, planned_outages

_RECORDS = 16_384


class Replication:
    """The actors of a network in `sim`. `watch` gets each window of records."""

    def __init__(
        self, sim: Simulation, layout: Layout, until: float | None, watch: Callable[[Window], None], *, shared: bool
    ) -> None:
        self.sim, self._layout, self._until, self._watch = sim, layout, until, watch
        self._log = Logbook()
        # The checks pay a fixed cost for each flow and router in each window.
        self._least = self._due = _RECORDS + min(512 * (len(layout.flows) + len(layout.routers)), 32 * _RECORDS)
        self.ports: list[Port] = []
        self._exits: list[ExitPort] = []
        self.lines: list[Line] = []
        self.senders: list[Sender] = []
        self.buckets: dict[int, TokenBucket] = {}
        self.sinks: list[Sink] = []
        doors = [self._add_router(number, shared) for number in range(len(layout.routers))]
        for number, path in enumerate(layout.paths):
            self._add_flow(number, [doors[router] for router in path])

    def _add_router(self, number: int, shared: bool) -> Stage:
        sim, layout = self.sim, self._layout
        name, router, queues = layout.router_names[number], layout.routers[number], layout.queues[number]
        red = None
        if router.drops_early:
            flows = {flow: layout.flows[flow] for flow in queues.of}
            red = EarlyDetection(router, flows, len(queues.names), sim.streams.uniform(f"{name}.red"), self._log)
        link = sim.resource(name) if shared or router.outages or router.breakdown else None
        is_exit = link is None and all(layout.paths[flow][-1] == number for flow in queues.of)
        self.ports.append(port := (ExitPort if is_exit else Port)(name, router, queues, self._log, red, link))
        if isinstance(port, ExitPort):
            self._exits.append(port)
        sim.spawn(port)
        if router.outages:
            sim.spawn(planned_outages(port, merged_outages(router.outages)), f"{name}.outages", background=True)
        if router.breakdown:
            after = sim.sampler(f"{name}.breakdown.after", router.breakdown.after)
            repair = sim.sampler(f"{name}.breakdown.repair", router.breakdown.repair)
            sim.spawn(breakdowns(port, after, repair), f"{name}.breakdown", background=True)
        if not router.latency:
            return port.accept
        self.lines.append(line := Line(port, router.latency))
        sim.spawn(line)
        return line.accept

    def _add_flow(self, number: int, doors: list[Stage]) -> None:
        name, flow = self._layout.flow_names[number], self._layout.flows[number]
        assert flow.source is not None
        self.sinks.append(sink := Sink(name))
        self.sim.spawn(sink)
        entrance = Entrance(number, (*doors, sink.accept), self._log)
        packets = offers(flow.source, name, self.sim.streams, self._until or math.inf)
        if flow.bucket is None:
            sender = Sender(name, packets, entrance.admit, self._checkpoint)
        else:
            self.buckets[number] = bucket = TokenBucket(name, flow, entrance)
            self.sim.spawn(bucket)
            if flow.source.greedy:
                sender = GreedySender(name, packets, bucket, flow.source.stops, self._checkpoint)
            else:
                sender = Sender(name, packets, bucket.offer, self._checkpoint)
        self.senders.append(sender)
        self.sim.spawn(sender)

    def run(self) -> None:
        self.sim.run(self._until)
        if self._until is None and self._exits:
            for port in self._exits:
                port.send(None)
            self.sim.run()
        self._flush()
        for sink in self.sinks:
            sink.tally()

    def _checkpoint(self) -> None:
        if len(self._log) >= self._due:
            self._flush()

    def inside(self) -> list[Packet]:
        at_ports = [packet for port in self.ports for packet in port.present()]
        return at_ports + [packet for line in self.lines for packet in line.packets]

    def _flush(self) -> None:
        for port in self._exits:
            port.catch_up(self.sim.now)
        inside = self.inside()
        for each in inside:
            self._log.note(each, math.inf, WAITING)
        outages = {number: np.array(port.outages) for number, port in enumerate(self.ports) if port.outages}
        self._watch(self._log.window(self.sim.now, outages))
        # Waiting packets appear in every window, so windows grow with the queues and the work stays linear.
        self._due = self._least + 4 * len(inside) + sum(map(len, outages.values()))
