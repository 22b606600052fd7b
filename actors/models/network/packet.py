"""A packet on its way, and what can become of it at one stage."""

from collections.abc import Callable, Sequence

PASSED, MARKED, DROPPED, DROPPED_EARLY, WAITING = range(5)


Stage = Callable[["Packet", float], None]
"""Takes a packet, and the time."""


class Packet:
    """`route[hop]` takes the packet at each stage: the routers of its flow's path, and then its sink.

    It `entered` the network at one time, and came to its present stage at `arrival`. The flow's entrance fills in the
    fields, since calling a constructor would take a tenth of a run.
    """

    __slots__ = ("arrival", "entered", "flow", "hop", "marked", "number", "route", "size")

    flow: int
    number: int
    size: float
    marked: bool
    entered: float
    route: Sequence[Stage]
    hop: int
    arrival: float
