"""The pending events of an event graph. Scheduling, taking the next and cancelling each cost amortised O(log n)."""

from __future__ import annotations

from collections.abc import Collection
from heapq import heapify, heappop, heappush
from typing import Any

Arguments = tuple[float, ...]
# [time, priority, serial number, event, arguments, action]. The action is None once the entry is gone.
Entry = list[Any]


class Agenda:
    """Entries leave by time, then priority, then the order in which they came.

    A cancelled entry is only marked. The heaps are swept once the marked entries outnumber the pending ones, so
    memory stays in proportion to what is pending.
    """

    def __init__(self, cancellable: Collection[str]) -> None:
        self._serial = 0
        self.cancelled = dict.fromkeys(cancellable, 0)
        self._all: list[Entry] = []
        self._by_event: dict[str, list[Entry]] = {event: [] for event in cancellable}
        self._by_match: dict[tuple[str, Arguments], list[Entry]] = {}
        self._marked = 0

    def __len__(self) -> int:
        """The entries held, cancelled ones that are not yet swept included."""
        return len(self._all)

    def schedule(self, time: float, priority: float, event: str, arguments: Arguments, action: str = "occur") -> None:
        """Enter an occurrence, or with another `action` a cancel that is to be made at that time."""
        self._serial += 1
        entry = [time, priority, self._serial, event, arguments, action]
        heappush(self._all, entry)
        if event in self._by_event and action == "occur":
            heappush(self._by_event[event], entry)
            if arguments:
                heappush(self._by_match.setdefault((event, arguments), []), entry)

    def peek(self) -> Entry | None:
        heap = self._all
        while heap and heap[0][5] is None:
            heappop(heap)
        return heap[0] if heap else None

    def pop(self) -> tuple[str, Arguments, str]:
        """Take the entry that `peek` has just shown."""
        entry = heappop(self._all)
        _, _, _, event, arguments, action = entry
        if event in self._by_event and action == "occur":
            self._retire(entry)
        return event, arguments, action

    def cancel(self, event: str, arguments: Arguments) -> bool:
        """Remove the earliest occurrence with these arguments, or with any if none are given. False if none waits."""
        heap = self._by_match.get((event, arguments)) if arguments else self._by_event[event]
        if not heap:
            return False
        self._retire(heap[0])
        self.cancelled[event] += 1
        self._marked += 1
        if 2 * self._marked > len(self._all) + len(self._by_event) + 32:
            self._sweep()
        return True

    def pending(self) -> list[Entry]:
        return [entry for entry in self._all if entry[5] is not None]

    def _retire(self, entry: Entry) -> None:
        # Whether it occurs or is cancelled, an entry is the earliest of those with its arguments.
        entry[5] = None
        if arguments := entry[4]:
            heappop(matches := self._by_match[entry[3], arguments])
            if not matches:
                del self._by_match[entry[3], arguments]
        heap = self._by_event[entry[3]]
        while heap and heap[0][5] is None:
            heappop(heap)

    def _sweep(self) -> None:
        for heap in (self._all, *self._by_event.values()):
            heap[:] = [entry for entry in heap if entry[5] is not None]
            heapify(heap)
        self._marked = 0
