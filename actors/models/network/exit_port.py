"""A faster port for the edge of the network. Tests hold it to the plain one, packet for packet."""

import math

from actors.models.network.logbook import visit
from actors.models.network.packet import PASSED, Packet
from actors.models.network.port import Port


class ExitPort(Port):
    """A port that is never down, and sends only to sinks.

    No other actor's course depends on its departures, so it doesn't wake for each. It makes up for them, each at its
    own time, before it takes the next packet. A message tells it that no more will come.
    """

    _began = _sent = 0.0

    def accept(self, packet: Packet, now: float) -> None:
        if self._ends < now:
            self.catch_up(now)
        if self._may_drop and not self._admits(packet, now):
            return
        self.scheduler.push(packet, now)
        if self._idle:
            self._idle = False
            self._began = self._ends = now
            self._sent = 0.0

    def catch_up(self, now: float) -> None:
        """Do all that was due before `now`. What is due at `now` waits for the other arrivals of that instant."""
        scheduler, visits, packet, ends = self.scheduler, self._log.visits, self.in_service, self._ends
        while ends < now:
            if packet is not None:
                if self._may_drop:
                    self._make_room(ends)
                hop = packet.hop
                visits += visit(
                    packet.flow, packet.number, hop, packet.size, packet.entered, packet.arrival, ends, PASSED
                )
                packet.route[hop + 1](packet, ends)
            if scheduler.waiting:
                self._counted = packet = scheduler.pop()
                self._sent += packet.size
                ends = self._began + self._sent / self.rate
            else:
                scheduler.rest()
                self._idle, packet, ends = True, None, math.inf
        self.in_service, self._ends = packet, ends

    async def run(self) -> None:
        await self.receive()
        self.catch_up(self.sim.now)
        while not self._idle:
            await self.sim.sleep_until(self._ends)
            self.catch_up(math.nextafter(self._ends, math.inf))
