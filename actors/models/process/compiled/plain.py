"""The forward pass where nothing waits or branches and all links are plain: many replications at a time."""

from __future__ import annotations

import numpy as np

from actors.models.process.drawn import Floats
from actors.models.process.instants import instants
from actors.models.process.layout import Layout
from actors.models.process.record import Record


def is_plain(layout: Layout) -> bool:
    return not (layout.needs or layout.wearing or layout.forks) and all(arc.is_plain for arc in layout.arcs)


def plain_pass(layout: Layout, work: Floats, record: Record) -> None:
    """Fill in the record's times."""
    record.real.fill(True)
    starts, finishes = list(record.ready), list(record.finish)
    for node, start, finish, own, inputs in zip(layout.nodes, starts, finishes, work, layout.inputs, strict=True):
        start[:] = finishes[layout.arcs[inputs[0]].source] if inputs else 0
        for arc in inputs[1:]:
            np.maximum(start, finishes[layout.arcs[arc].source], out=start)
        np.add(start, own, out=finish)
        # With nothing to dispatch, rounding only tidies the sums of round numbers.
        if node.duration.discrete:
            finish[:] = instants(finish)
