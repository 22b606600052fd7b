"""The events that must or may be pending, as far as a trace shows, when delays are known only by their ranges."""

from __future__ import annotations

from collections import defaultdict
from heapq import heappop, heappush, heapreplace
from itertools import count
from math import inf, isclose

Pattern = tuple[float | None, ...]
"""An event's arguments, with None where one is not known."""
Turn = tuple[float, float, int]
"""The earliest time, the priority and the serial number."""

MAX_AMBIGUOUS = 1_000


class Ambiguous(Exception):
    """Too many pending events might be the one that a row or a cancel means."""


def noise(time: float) -> float:
    """Six decimals are all that many programs write."""
    return 2e-6 + 1e-9 * abs(time)


def close(one: float, other: float) -> bool:
    return isclose(one, other, rel_tol=1e-6, abs_tol=1e-5)


class Prospects:
    """For each event and arguments, the earliest and the latest times are kept in two separate heaps.

    The k-th pending time lies between the k-th of each, and both an occurrence and a cancel remove the first. So there
    is no need to know which is which. An event that may never come has the latest time ∞. `unsure`
    events may be cancelled at any moment, and `spread` ones have had a time that was not known exactly.
    """

    def __init__(self) -> None:
        self.serial = count()
        self.unsure: set[str] = set()
        self.spread: set[str] = set()
        self._pools: dict[str, dict[Pattern, tuple[list[Turn], list[float]]]] = defaultdict(dict)
        self._vague: set[str] = set()
        self._deadlines: list[tuple[float, int, str, Pattern]] = []

    def add(self, event: str, pattern: Pattern, priority: float, low: float, high: float) -> None:
        lows, highs = self._pools[event].setdefault(pattern, ([], []))
        heappush(lows, (low, priority, serial := next(self.serial)))
        heappush(highs, high)
        if high < inf:
            heappush(self._deadlines, (high, serial, event, pattern))
        if low < high:
            self.spread.add(event)
        if None in pattern:
            self._vague.add(event)

    def matches(self, event: str, pattern: Pattern) -> list[Pattern]:
        """The pending patterns that fit, the earliest first. An empty pattern fits all."""
        pools = self._pools[event]
        if pattern and None not in pattern and event not in self._vague:
            if pattern in pools:
                return [pattern]
            if all(each is not None and each.is_integer() for each in pattern):
                return []
        if len(pools) > MAX_AMBIGUOUS:
            raise Ambiguous(
                f"over {MAX_AMBIGUOUS:,} occurrences of {event} may be pending, and it can't tell them apart"
            )
        fits = [key for key in pools if all(map(_same, key, pattern))]
        return sorted(fits, key=lambda key: self.turn(event, key))

    def turn(self, event: str, pattern: Pattern) -> Turn:
        return self._pools[event][pattern][0][0]

    def first(self, event: str, patterns: list[Pattern]) -> list[Pattern]:
        """Those of the sorted `patterns` that may hold the earliest pending time."""
        if not patterns or event in self.unsure:
            return patterns
        latest = min(self._pools[event][key][1][0] for key in patterns)
        if self.turn(event, patterns[0])[0] == self._pools[event][patterns[0]][1][0]:
            return patterns[:1]
        return [key for key in patterns if self.turn(event, key)[0] <= latest]

    def remove(self, event: str, patterns: list[Pattern], *, sure: bool = True) -> None:
        """Take away the first occurrence of one of the patterns, or if not `sure` perhaps of none."""
        for pattern in patterns:
            lows, highs = self._pools[event][pattern]
            if sure and len(patterns) == 1:
                heappop(lows), heappop(highs)
                if not lows:
                    del self._pools[event][pattern]
            else:
                heapreplace(highs, inf)

    def clear(self, event: str, patterns: list[Pattern], *, sure: bool) -> None:
        for pattern in patterns:
            if sure:
                del self._pools[event][pattern]
            else:
                highs = self._pools[event][pattern][1]
                highs[:] = [inf] * len(highs)

    def overdue(self, time: float) -> tuple[str, Pattern, float] | None:
        """An event that had to come before `time`, and its latest time."""
        while self._deadlines and self._deadlines[0][0] < time:
            _, _, event, pattern = heappop(self._deadlines)
            if (pool := self._pools[event].get(pattern)) and pool[1][0] < time and event not in self.unsure:
                return event, pattern, pool[1][0]
        return None


def _same(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return True
    return one == other if one.is_integer() and other.is_integer() else close(one, other)
