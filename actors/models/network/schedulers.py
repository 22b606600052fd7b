"""Which waiting packet a router sends next. Within a queue, the order is always first in, first out."""

from collections import deque
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush, heapreplace
from itertools import chain
from typing import Protocol

from actors.models.network.packet import Packet


class Scheduler(Protocol):
    def push(self, packet: Packet, queue: int, clock: float) -> None:
        """Take a packet. `clock` is the time for which the router has been up."""

    def pop(self) -> Packet:
        """Give the next packet to send. Called only while one waits."""

    def rest(self) -> None:
        """Hear that the router has nothing left to send."""

    def __iter__(self) -> Iterator[Packet]:
        """The packets that wait, those of each queue in order."""


class Fifo:
    def __init__(self) -> None:
        self._line: deque[Packet] = deque()

    def push(self, packet: Packet, queue: int, clock: float) -> None:
        self._line.append(packet)

    def pop(self) -> Packet:
        return self._line.popleft()

    def rest(self) -> None:
        pass

    def __iter__(self) -> Iterator[Packet]:
        return iter(self._line)


class Priority:
    """The queue with the lowest rank goes first."""

    def __init__(self, ranks: Sequence[float]) -> None:
        self._ranks = ranks
        self._waiting: list[tuple[float, int, Packet]] = []
        self._count = 0

    def push(self, packet: Packet, queue: int, clock: float) -> None:
        self._count += 1
        heappush(self._waiting, (self._ranks[queue], self._count, packet))

    def pop(self) -> Packet:
        return heappop(self._waiting)[2]

    def rest(self) -> None:
        pass

    def __iter__(self) -> Iterator[Packet]:
        return (packet for _, _, packet in sorted(self._waiting))


class FairQueueing:
    """The packet that would end first if all backlogged queues drained at once, each by its weight.

    Virtual time runs at the link's rate over the total weight of the queues that are backlogged in that fluid
    system. A queue leaves the total when the fluid has drained it, however its real packets stand.
    """

    def __init__(self, weights: Sequence[float], rate: float) -> None:
        self._weights, self._rate = weights, rate
        self._waiting: list[tuple[float, int, Packet]] = []
        self._count = 0
        self._last_tags: dict[int, float] = {}
        self._draining: list[tuple[float, int]] = []
        self._virtual = self._clock = self._total_weight = 0.0

    def push(self, packet: Packet, queue: int, clock: float) -> None:
        if self._draining:
            self._advance((clock - self._clock) * self._rate)
        self._clock = clock
        weight = self._weights[queue]
        if queue in self._last_tags:
            tag = self._last_tags[queue] + packet.size / weight
        else:
            tag = self._virtual + packet.size / weight
            self._total_weight += weight
            heappush(self._draining, (tag, queue))
        self._last_tags[queue] = tag
        self._count += 1
        heappush(self._waiting, (tag, self._count, packet))

    def _advance(self, work: float) -> None:
        draining, last_tags = self._draining, self._last_tags
        while draining:
            tag, queue = draining[0]
            needed = (tag - self._virtual) * self._total_weight
            if needed > work:
                self._virtual += work / self._total_weight
                return
            work -= needed
            self._virtual = tag
            if last_tags[queue] > tag:
                heapreplace(draining, (last_tags[queue], queue))
            else:
                heappop(draining)
                del last_tags[queue]
                self._total_weight -= self._weights[queue]
        self._total_weight = 0.0

    def pop(self) -> Packet:
        return heappop(self._waiting)[2]

    def rest(self) -> None:
        # The fluid system empties when the real one does, so the clock can start again and keep its precision.
        self._draining.clear()
        self._last_tags.clear()
        self._virtual = self._total_weight = 0.0

    def __iter__(self) -> Iterator[Packet]:
        return (packet for _, _, packet in sorted(self._waiting))


class DeficitRoundRobin:
    """Queues take turns. A turn adds the queue's quantum to its credit, and lasts while the credit covers a packet."""

    def __init__(self, quanta: Sequence[float]) -> None:
        self._quanta = quanta
        self._lines: list[deque[Packet]] = [deque() for _ in quanta]
        self._credits: dict[int, float] = {}
        self._round: deque[int] = deque()
        self._in_turn = False

    def push(self, packet: Packet, queue: int, clock: float) -> None:
        self._lines[queue].append(packet)
        if queue not in self._credits:
            self._credits[queue] = 0.0
            self._round.append(queue)

    def pop(self) -> Packet:
        while True:
            queue = self._round[0]
            line = self._lines[queue]
            if not self._in_turn:
                self._credits[queue] += self._quanta[queue]
                self._in_turn = True
            if not line:
                del self._credits[self._round.popleft()]
            elif line[0].size <= self._credits[queue]:
                self._credits[queue] -= line[0].size
                return line.popleft()
            else:
                self._round.rotate(-1)
            self._in_turn = False

    def rest(self) -> None:
        self._credits.clear()
        self._round.clear()
        self._in_turn = False

    def __iter__(self) -> Iterator[Packet]:
        return chain.from_iterable(self._lines)
