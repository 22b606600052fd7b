"""A packet on its way, and what can become of it at one stage."""

from collections.abc import Callable, Sequence

PASSED, MARKED, DROPPED, DROPPED_EARLY, WAITING = range(5)


Stage = Callable[["Packet", float], None]
"""Takes a packet, and the time."""


class Packet:
    """`route[hop]` takes the packet at each stage: the routers of its flow's path, and then its sink."""

    __slots__ = ("arrival", "entered", "flow", "hop", "marked", "number", "route", "size")

    def __init__(self, flow: int, number: int, size: float, now: float, marked: bool, route: Sequence[Stage]) -> None:
        self.flow = flow
        self.number = number
        self.size = size
        self.entered = self.arrival = now
        self.marked = marked
        self.route = route
        self.hop = 0
