"""The actors at the edge of the network: sources, token buckets and sinks."""

import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from actors.errors import InputError, Problem
from actors.kernel.actor import Actor
from actors.models.network.delays import Delays
from actors.models.network.emission import Offers
from actors.models.network.logbook import Logbook, entry
from actors.models.network.packet import DROPPED, MARKED, PASSED, Packet, Stage
from actors.models.network.spec import Flow

# Times that differ by a few units in the last place are one instant.
ROUNDING = 1 + 2e-15
_BATCH = 4096


class Tokens:
    """One limit of a bucket. It counts the bytes spent since it was last full, so that rounding doesn't build up."""

    def __init__(self, rate: float, burst: float) -> None:
        self.rate, self.burst = rate, burst
        self._full_at = self._spent = self._lost = 0.0

    def earliest(self, size: float) -> float:
        """When there are tokens for a packet."""
        return self._full_at + (self._spent + size - self.burst) / self.rate

    def spend(self, size: float, now: float) -> None:
        if now > (self._full_at + self._spent / self.rate) * ROUNDING:
            self._full_at, self._spent, self._lost = now, size, 0.0
        else:  # Kahan's sum: a bucket may go for millions of packets without filling.
            step = size - self._lost
            total = self._spent + step
            self._spent, self._lost = total, (total - self._spent) - step


class Entrance:
    """Where a flow's packets enter the network."""

    def __init__(self, flow: int, route: Sequence[Stage], log: Logbook) -> None:
        self._flow, self._route, self._entries = flow, route, log.entries
        self._count = 0

    def admit(self, size: float, now: float, created: float | None = None, outcome: int = PASSED) -> None:
        self._count = number = self._count + 1
        self._entries += entry(self._flow, number, size, now if created is None else created, now, outcome)
        if outcome != DROPPED:
            packet = Packet()
            packet.flow, packet.number, packet.size = self._flow, number, size
            packet.marked, packet.route, packet.hop = outcome == MARKED, self._route, 0
            packet.entered = packet.arrival = now
            self._route[0](packet, now)


class TokenBucket(Actor):
    """Lets a packet in when every limit has tokens for it. A shaper keeps the others in order until it has."""

    def __init__(self, name: str, flow: Flow, entrance: Entrance) -> None:
        super().__init__(f"{name}.bucket")
        self.held: deque[tuple[float, float]] = deque()
        self._flow_name, self._entrance = name, entrance
        self._limits = [Tokens(rate, burst) for rate, burst in flow.limits]
        self._largest = flow.largest_packet
        self._action = flow.bucket.action if flow.bucket else "shape"

    def earliest(self, size: float) -> float:
        if size > self._largest:
            message = f"a packet of {size:g} B is larger than its bucket allows, {self._largest:g} B; raise the burst"
            raise InputError(Problem(message, ("flows", self._flow_name, "bucket")))
        due = 0.0
        for limit in self._limits:
            if (time := limit.earliest(size)) > due:
                due = time
        return due

    def offer(self, size: float, now: float) -> None:
        if not self.held and self.earliest(size) <= now * ROUNDING:
            self.release(size, now, now)
        elif self._action == "shape":
            if not self.held:
                self.send(None)
            self.held.append((size, now))
        else:
            self._entrance.admit(size, now, now, DROPPED if self._action == "drop" else MARKED)

    def release(self, size: float, now: float, created: float) -> None:
        for limit in self._limits:
            limit.spend(size, now)
        self._entrance.admit(size, now, created)

    async def run(self) -> None:
        while True:
            await self.receive()
            while self.held:
                if (due := self.earliest(self.held[0][0])) > self.sim.now:
                    await self.sim.sleep_until(due)
                size, created = self.held.popleft()
                self.release(size, self.sim.now, created)


class Sender(Actor):
    """A source: offers each packet at its time."""

    def __init__(
        self, name: str, offers: Offers, offer: Callable[[float, float], None], checkpoint: Callable[[], None]
    ) -> None:
        super().__init__(name)
        self.sent = 0
        self._offers, self._offer, self._checkpoint = offers, offer, checkpoint

    async def run(self) -> None:
        sleep_until, offer, now = self.sim.sleep_until, self._offer, 0.0
        for sent, (time, size) in enumerate(self._offers, 1):
            if time > now:
                await sleep_until(now := time)
            offer(size, now)
            self.sent = sent
            if not sent & 63:
                self._checkpoint()


class GreedySender(Sender):
    """A source that sends each packet as soon as its bucket has the tokens."""

    def __init__(
        self, name: str, offers: Offers, bucket: TokenBucket, stop: float | None, checkpoint: Callable[[], None]
    ) -> None:
        super().__init__(name, self._allowed(offers, bucket, stop or math.inf), self._release, checkpoint)
        self._bucket = bucket

    @staticmethod
    def _allowed(offers: Offers, bucket: TokenBucket, stop: float) -> Offers:
        for start, size in offers:
            if (due := max(start, bucket.earliest(size))) >= stop:
                return
            yield due, size

    def _release(self, size: float, now: float) -> None:
        self._bucket.release(size, now, now)


class Sink(Actor):
    """Takes a flow's packets at the end of their path, and tallies their delays a batch at a time."""

    def __init__(self, name: str) -> None:
        super().__init__(f"{name}.sink")
        self.delays = Delays()
        self.bytes = 0.0
        self._batch: list[float] = []

    def accept(self, packet: Packet, now: float) -> None:
        self.bytes += packet.size
        self._batch.append(now - packet.entered)
        if len(self._batch) == _BATCH:
            self.send(None)

    def tally(self) -> None:
        self.delays.add(np.array(self._batch))
        self._batch.clear()

    async def run(self) -> None:
        while True:
            await self.receive()
            self.tally()
