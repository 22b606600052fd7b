"""What the forward pass leaves behind. Both engines fill one in; figures and checks are read from it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from actors.models.process.drawn import MATERIALS, Flags, Floats
from actors.models.process.layout import Layout

BUSY, WAITED, SERVED, DOWN, BREAKDOWNS, WRECKS, REPAIR_COST = range(7)
"""The figures of a resource: unit-time at work, time that operations queued for it and their number, time out of order,
breakdowns, those that were accidents, and what they cost."""


class Record(NamedTuple):
    """Arrays with a column a replication.

    A row a node: the time at which it was `ready`, its `start` and `finish`, and whether its signal was `real`.
    `held_up` has a row a need: the time that the operation lost to that resource, by queueing or by a breakdown.
    `paused` is the part that breakdowns took; it has no rows if nothing can break down. `ledger` has a row an account,
    and `usage` is indexed by figure, resource and replication.
    """

    ready: Floats
    start: Floats
    finish: Floats
    real: Flags
    held_up: Floats
    paused: Floats
    ledger: Floats
    usage: Floats

    @classmethod
    def blank(cls, layout: Layout, width: int) -> Record:
        nodes, needs = (len(layout.nodes), width), (len(layout.needs), width)
        ready = np.empty(nodes)
        return cls(
            ready=ready,
            # Where nothing waits the two are one array, which spares a bulk run a quarter of its memory traffic.
            start=np.empty(nodes) if layout.needs else ready,
            finish=np.empty(nodes),
            real=np.empty(nodes, dtype=bool),
            held_up=np.zeros(needs),
            paused=np.zeros(needs if layout.wearing else (0, width)),
            ledger=np.zeros((MATERIALS + len(layout.materials), width)),
            usage=np.zeros((REPAIR_COST + 1, len(layout.resources), width)),
        )

    @property
    def duration(self) -> Floats:
        return self.finish[-1]
