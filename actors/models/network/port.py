"""The actors inside the network: a router's output port, the line that leads to it, and its outages."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from actors.kernel.actor import Actor
from actors.models.network.early_detection import EarlyDetection
from actors.models.network.edge import ROUNDING
from actors.models.network.layout import Queues
from actors.models.network.logbook import Logbook, visit
from actors.models.network.packet import DROPPED, DROPPED_EARLY, PASSED, Packet
from actors.models.network.schedulers import DeficitRoundRobin, FairQueueing, Fifo, Priority, Scheduler
from actors.models.network.spec import Router

if TYPE_CHECKING:
    from actors.kernel.resource import Resource


def _scheduler(router: Router, queues: Queues) -> Scheduler:
    if len(queues.names) < 2:
        return Fifo()
    if router.scheduler == "priority":
        return Priority(queues)
    return DeficitRoundRobin(queues) if router.scheduler == "drr" else FairQueueing(queues, router.rate)


class Port(Actor):
    """Queues packets and sends them one at a time.

    At one instant, a packet that ends makes room first, then arrivals join, and then the next packet is chosen.
    `link` is a kernel resource, held for each packet, where outages or users' actors can take the link away.
    """

    def __init__(
        self, name: str, router: Router, queues: Queues, log: Logbook, red: EarlyDetection | None, link: Resource | None
    ) -> None:
        super().__init__(name)
        self.rate, self.link = router.rate, link
        self.outages: list[list[float]] = []
        self.scheduler = _scheduler(router, queues)
        self.in_service: Packet | None = None
        self._queue_of, self._chooses = queues.of, len(queues.names) > 1
        self._buffer, self._red = router.buffer or math.inf, red
        self._may_drop = router.buffer is not None or red is not None
        self._log = log
        self._idle = True
        self._ends = math.inf
        self._downtime = self._bytes = 0.0
        self._queue_bytes, self._queue_packets = [0.0] * len(queues.names), [0] * len(queues.names)
        self._counted: Packet | None = None

    def accept(self, packet: Packet, now: float) -> None:
        if self._may_drop and not self._admits(packet, now):
            return
        self.scheduler.push(packet, now if self.link is None else self._uptime(now))
        if self._idle:
            self._idle = False
            self.send(now)

    def _admits(self, packet: Packet, now: float) -> bool:
        queue = self._queue_of[packet.flow]
        if self._ends <= (now if self.link is None else self._uptime(now)) * ROUNDING:
            self._make_room(now)
        if self._red is not None and self._red.drops(packet, queue, self._queue_bytes[queue], now):
            outcome = DROPPED_EARLY
        elif self._bytes + packet.size > self._buffer * (1 + 1e-12):
            outcome = DROPPED
        else:
            self._bytes += packet.size
            self._queue_bytes[queue] += packet.size
            self._queue_packets[queue] += 1
            return True
        self._log.note(packet, now, outcome)
        return False

    def _make_room(self, now: float) -> None:
        """Take the packet in service out of the buffer. An empty queue counts exactly 0, whatever the rounding."""
        packet, self._counted = self._counted, None
        if packet is None:
            return
        queue = self._queue_of[packet.flow]
        self._queue_packets[queue] -= 1
        self._queue_bytes[queue] = self._queue_bytes[queue] - packet.size if self._queue_packets[queue] else 0.0
        self._bytes = self._bytes - packet.size if self.scheduler.waiting else 0.0
        if self._red is not None and not self._queue_packets[queue]:
            self._red.emptied(queue, now)

    async def run(self) -> None:
        sim, link, visits, rate = self.sim, self.link, self._log.visits, self.rate
        waiting, pop, chooses, may_drop = self.scheduler.waiting, self.scheduler.pop, self._chooses, self._may_drop
        while True:
            # Ends are counted from the start of the busy period, so that rounding doesn't build up.
            began = now = await self.receive()
            sent = 0.0
            while True:
                if chooses and sim.peek() == now:
                    await sim.settle()
                if not waiting:
                    break
                if link is None:
                    self.in_service = self._counted = packet = pop()
                    sent += packet.size
                    self._ends = now = began + sent / rate
                    await sim.sleep_until(now)
                else:
                    packet = await self._send_over(link)
                    now = sim.now
                if may_drop:
                    self._make_room(now)
                self.in_service = None
                hop = packet.hop
                visits += visit(
                    packet.flow, packet.number, hop, packet.size, packet.entered, packet.arrival, now, PASSED
                )
                packet.hop, packet.arrival = hop + 1, now
                packet.route[hop + 1](packet, now)
            self.scheduler.rest()
            self._idle = True

    async def _send_over(self, link: Resource) -> Packet:
        async with link.acquire():
            await self.sim.settle()
            self.in_service = self._counted = packet = self.scheduler.pop()
            self._ends = self._uptime(self.sim.now) + packet.size / self.rate
            await self.sim.sleep(packet.size / self.rate)
        return packet

    def present(self) -> Iterator[Packet]:
        if self.in_service is not None:
            yield self.in_service
        yield from self.scheduler

    def _uptime(self, now: float) -> float:
        down = self.outages and self.outages[-1][1] == math.inf
        return (self.outages[-1][0] if down else now) - self._downtime

    def availability(self, now: float) -> float:
        """The share of the time so far for which the router was up."""
        return self._uptime(now) / now if now else math.nan

    def fail(self) -> None:
        assert self.link is not None
        if not self.outages or self.outages[-1][1] < math.inf:
            self.outages.append([self.sim.now, math.inf])
        self.link.fail()

    def restore(self) -> None:
        assert self.link is not None
        self.link.restore()
        if not self.link.down:
            self.outages[-1][1] = self.sim.now
            self._downtime += self.sim.now - self.outages[-1][0]


class Line(Actor):
    """A router's latency: each packet reaches the port a fixed time after it came."""

    def __init__(self, port: Port, latency: float) -> None:
        super().__init__(f"{port.name}.line")
        self.packets: deque[Packet] = deque()
        self._port, self._latency = port, latency

    def accept(self, packet: Packet, now: float) -> None:
        if not self.packets:
            self.send(None)
        self.packets.append(packet)

    async def run(self) -> None:
        sim, packets, now = self.sim, self.packets, 0.0
        while True:
            await self.receive()
            while packets:
                if (due := packets[0].arrival + self._latency) > now:
                    await sim.sleep_until(now := due)
                self._port.accept(packets.popleft(), now)


async def planned_outages(port: Port, outages: list[tuple[float, float]]) -> None:
    for start, end in outages:
        await port.sim.sleep_until(start)
        port.fail()
        await port.sim.sleep_until(end)
        port.restore()


async def breakdowns(port: Port, after: Callable[[], float], repair: Callable[[], float]) -> None:
    while True:
        await port.sim.sleep(after())
        port.fail()
        await port.sim.sleep(repair())
        port.restore()
