"""The backward pass: the network in reverse from its finish, over each replication's own elapsed times."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from actors.models.process.drawn import Drawn, Flags, Floats
from actors.models.process.instants import ROUNDING
from actors.models.process.layout import Layout
from actors.models.process.record import Record


class Backward(NamedTuple):
    """The `late` time at which each node could have been ready, and whether each arc is `tight`: on a critical path.

    `margin` is the float that counts as none. Arrays have a column a replication.
    """

    late: Floats
    tight: Flags
    margin: Floats


def backward_pass(layout: Layout, drawn: Drawn, record: Record) -> Backward:
    """A node's float is the least time by which one of its signals came before the late time of its receiver."""
    late, tight = np.empty_like(record.ready), np.empty((len(layout.arcs), drawn.width), dtype=bool)
    margin = ROUNDING * record.duration
    slack, room = np.empty(drawn.width), np.empty(drawn.width)
    late[-1] = record.duration
    for index in reversed(range(len(layout.nodes) - 1)):
        for place, each in enumerate(layout.outputs[index]):
            arc, spare = layout.arcs[each], room if place else slack
            np.subtract(late[arc.target], (record.start if arc.from_start else record.finish)[index], out=spare)
            if arc.lag:
                spare -= arc.lag * record.real[index]
            if arc.to_finish:
                spare += drawn.duration[arc.target] * record.real[arc.target]
            np.less_equal(spare, margin, out=tight[each])
            if place:
                np.minimum(slack, room, out=slack)
        np.add(record.ready[index], slack, out=late[index])
    return Backward(late, tight, margin)
