"""The exact order in which WFQ and DRR must send packets, which no bound can show."""

import heapq
import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from actors.analytic.netcalc.ports import fluid_departures
from actors.models.network.logbook import Sends


def against_fluid(sends: Sends, weights: Sequence[float], rate: float, tolerance: float) -> Iterator[int]:
    """The packets that passed one which the fluid system ends sooner. `sends` begin at an empty router."""
    order = np.argsort(sends.real_joined, kind="stable")
    joined, sizes, ends = (column[order].tolist() for column in (sends.joined, sends.size, sends.end))
    fluid = fluid_departures(joined, sizes, sends.queue[order].tolist(), weights, rate).tolist()
    slack = tolerance * sum(weights) / min(weights)
    waiting: list[tuple[float, float]] = []
    known = 0
    for place, packet in enumerate(np.argsort(order).tolist()):
        if ends[packet] == math.inf:
            return
        while known < len(joined) and joined[known] < ends[packet] - sizes[packet] / rate - tolerance:
            heapq.heappush(waiting, (fluid[known], ends[known]))
            known += 1
        while waiting and waiting[0][1] <= ends[packet]:
            heapq.heappop(waiting)
        if waiting and fluid[packet] > waiting[0][0] + slack:
            yield place


@dataclass
class _Turn:
    queue: int
    sizes: deque[float]
    credit: float = 0.0
    begun: bool = False


class _Round:
    """Deficit round robin through one busy period. It is `certain` until a tie could have gone another way."""

    def __init__(self, quanta: Sequence[float], tolerance: float) -> None:
        self._quanta, self._tolerance = quanta, tolerance
        self._turns: dict[int, _Turn] = {}
        self._newest = -math.inf
        self._hidden = False
        self.certain = True

    def join(self, queue: int, size: float, time: float) -> None:
        if queue not in self._turns:
            self._turns[queue] = _Turn(queue, deque())
            # Queues that join at one instant show their order only if each can send in its first turn.
            hidden = size > self._quanta[queue]
            if time - self._newest <= self._tolerance:
                self.certain &= time == self._newest and not (hidden or self._hidden)
            self._newest, self._hidden = time, hidden
        self._turns[queue].sizes.append(size)

    def next_queue(self) -> int | None:
        while self._turns:
            turn = next(iter(self._turns.values()))
            turn.credit += 0 if turn.begun else self._quanta[turn.queue]
            turn.begun = bool(turn.sizes) and turn.sizes[0] <= turn.credit
            if turn.begun:
                turn.credit -= turn.sizes.popleft()
                return turn.queue
            del self._turns[turn.queue]
            if turn.sizes:
                self._turns[turn.queue] = turn
        return None


def against_round(sends: Sends, quanta: Sequence[float], rate: float, tolerance: float, known: float) -> Iterator[int]:
    """The packets that DRR sent out of turn. `sends` are all that joined from an empty router until `known`."""
    order = np.argsort(sends.real_joined, kind="stable")
    arrivals = deque(zip(*(each[order].tolist() for each in (sends.queue, sends.size, sends.joined)), strict=True))
    starts = (sends.end - sends.size / rate).tolist()
    present, free, turns = 0, -math.inf, _Round(quanta, tolerance)
    for place, (queue, start, end) in enumerate(zip(sends.queue.tolist(), starts, sends.end.tolist(), strict=True)):
        if start + tolerance >= known:
            return
        if not present and start > free + tolerance:
            turns = _Round(quanta, tolerance)
        while arrivals and arrivals[0][2] <= start + tolerance:
            # A packet that comes as another ends may have come just too late for the choice.
            turns.certain &= not abs(arrivals[0][2] - free) <= tolerance
            turns.join(*arrivals.popleft())
            present += 1
        if turns.certain and turns.next_queue() != queue:
            yield place
        present, free = present - 1, end
