"""Which waiting packet a router sends next. Within a queue, the order is always first in, first out."""

from collections import deque
from collections.abc import Iterator, Sized
from heapq import heappop, heappush, heapreplace
from itertools import chain
from typing import Protocol

from actors.models.network.layout import Queues
from actors.models.network.packet import Packet


class Scheduler(Protocol):
    @property
    def waiting(self) -> Sized:
        """Empty when no packet waits."""

    def push(self, packet: Packet, clock: float, /) -> None:
        """Take a packet. `clock` is the time for which the router has been up."""

    def pop(self) -> Packet:
        """Give the next packet to send. Called only while one waits."""

    def rest(self) -> None:
        """Hear that the router has nothing left to send."""

    def __iter__(self) -> Iterator[Packet]:
        """The packets that wait, those of each queue in order."""


class Fifo:
    def __init__(self) -> None:
        self.waiting: deque[Packet] = deque()

    def push(self, packet: Packet, clock: float) -> None:
        self.waiting.append(packet)

    def pop(self) -> Packet:
        return self.waiting.popleft()

    def rest(self) -> None:
        pass

    def __iter__(self) -> Iterator[Packet]:
        return iter(self.waiting)


class Priority:
    """The queue with the lowest rank goes first."""

    def __init__(self, queues: Queues) -> None:
        self.waiting: list[tuple[float, int, Packet]] = []
        self._queue_of, self._ranks = queues.of, queues.shares
        self._count = 0

    def push(self, packet: Packet, clock: float) -> None:
        self._count += 1
        heappush(self.waiting, (self._ranks[self._queue_of[packet.flow]], self._count, packet))

    def pop(self) -> Packet:
        return heappop(self.waiting)[2]

    def rest(self) -> None:
        pass

    def __iter__(self) -> Iterator[Packet]:
        return (packet for _, _, packet in sorted(self.waiting))


class FairQueueing:
    """The packet that would end first if all backlogged queues drained at once, each by its weight.

    Virtual time runs at the link's rate over the total weight of the queues that are backlogged in that fluid
    system. A queue leaves the total when the fluid has drained it, however its real packets stand.
    """

    def __init__(self, queues: Queues, rate: float) -> None:
        self.waiting: list[tuple[float, int, Packet]] = []
        self._queue_of, self._weights, self._rate = queues.of, queues.shares, rate
        self._count = 0
        self._last_tags: dict[int, float] = {}
        self._draining: list[tuple[float, int]] = []
        self._virtual = self._clock = self._total_weight = 0.0

    def push(self, packet: Packet, clock: float) -> None:
        draining, last_tags, weights = self._draining, self._last_tags, self._weights
        virtual, total, work = self._virtual, self._total_weight, (clock - self._clock) * self._rate
        while draining:
            tag, queue = draining[0]
            needed = (tag - virtual) * total
            if needed > work:
                virtual += work / total
                break
            work -= needed
            virtual = tag
            if last_tags[queue] > tag:
                heapreplace(draining, (last_tags[queue], queue))
            else:
                heappop(draining)
                del last_tags[queue]
                total -= weights[queue]
        else:
            total = 0.0
        queue = self._queue_of[packet.flow]
        if queue in last_tags:
            tag = last_tags[queue] + packet.size / weights[queue]
        else:
            tag = virtual + packet.size / weights[queue]
            total += weights[queue]
            heappush(draining, (tag, queue))
        last_tags[queue] = tag
        self._virtual, self._total_weight, self._clock = virtual, total, clock
        self._count += 1
        heappush(self.waiting, (tag, self._count, packet))

    def pop(self) -> Packet:
        return heappop(self.waiting)[2]

    def rest(self) -> None:
        # The fluid system empties when the real one does, so the clock can start again and keep its precision.
        self._draining.clear()
        self._last_tags.clear()
        self._virtual = 0.0

    def __iter__(self) -> Iterator[Packet]:
        return (packet for _, _, packet in sorted(self.waiting))


class DeficitRoundRobin:
    """Queues take turns. A turn adds the queue's quantum to its credit, and lasts while the credit covers a packet."""

    def __init__(self, queues: Queues) -> None:
        self.waiting: dict[int, deque[Packet]] = {}
        self._queue_of, self._quanta = queues.of, queues.shares
        self._credits: dict[int, float] = {}
        self._round: deque[int] = deque()
        self._in_turn = False

    def push(self, packet: Packet, clock: float) -> None:
        queue = self._queue_of[packet.flow]
        if queue not in self.waiting:
            self.waiting[queue] = deque()
        self.waiting[queue].append(packet)
        if queue not in self._credits:
            self._credits[queue] = 0.0
            self._round.append(queue)

    def pop(self) -> Packet:
        while True:
            queue = self._round[0]
            line = self.waiting.get(queue)
            if not self._in_turn:
                self._credits[queue] += self._quanta[queue]
                self._in_turn = True
            if not line:
                del self._credits[self._round.popleft()]
            elif line[0].size <= self._credits[queue]:
                self._credits[queue] -= line[0].size
                if len(line) == 1:
                    del self.waiting[queue]
                return line.popleft()
            else:
                self._round.rotate(-1)
            self._in_turn = False

    def rest(self) -> None:
        self._credits.clear()
        self._round.clear()
        self._in_turn = False

    def __iter__(self) -> Iterator[Packet]:
        return chain.from_iterable(self.waiting.values())
