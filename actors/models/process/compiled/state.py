"""The layout as arrays of records, in which the compiled loop also keeps the state of the replication at hand.

Lists are linked through the records' `next` fields, and end with `NONE`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from actors.models.process.layout import Layout

# Unsigned indices spare Numba the test for a negative one at every look-up.
NONE = 2**32 - 1
Item = Any
"""One record. Compiled code reads its fields as attributes."""
Items = Any


def _record(floats: str, indices: str = "", flags: str = "") -> np.dtype[np.void]:
    kinds = ((floats, np.float64), (indices, np.uint32), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# The arcs from `start_arcs` to `finish_arcs` leave a node's start, and those from there to `last_arc` its finish.
# `least_finish` is what links to its finish allow. `event` is set on the arms of an accident branch.
_NODE = _record(
    "ready least_finish start finish asked resumes duration work priority",
    "inputs unheard start_arcs finish_arcs last_arc first_need last_need rank event enclosing next",
    "real queues heard_flag harmed chosen is_reserve carries tells_early",
)
_ARC = _record("lag", "target", "to_finish signals")
_NEED = _record("amount held_up paused priority", "node resource next", "holding")
# The needs from `head` to `tail` are a resource's lane of the queue. `load` was in use just before the time `noticed`.
_RESOURCE = _record(
    "capacity used load noticed busy waited served downtime breakdowns wrecks repair_cost life due up_at",
    "head tail holders worn next",
    "down changed running on_calendar",
)
_ENTRY = _record("time", "node", "finishes")
# The heads of the lists: nodes that have all their signals, operations that became ready, the queue under first fit,
# and resources that have changed since the last scan.
_CLOCK = _record("now", "entries informed arrivals queue last_queued changed", "first_fit")


class State(NamedTuple):
    """`calendar` is a binary heap, `machines` lists the resources that wear, and `clock` has one record."""

    nodes: Items
    arcs: Items
    needs: Items
    resources: Items
    machines: Items
    calendar: Items
    clock: Items

    @classmethod
    def of(cls, layout: Layout) -> State:
        number = {name: index for index, name in enumerate(layout.resources)}
        arcs = sorted(layout.arcs, key=lambda arc: (arc.source, not arc.from_start))
        nodes = _nodes(layout, np.array([2 * arc.source + (not arc.from_start) for arc in arcs]))
        owners, resources = [node for node, _, _ in layout.needs], layout.resources.values()
        return cls(
            nodes=nodes,
            arcs=_items(_ARC, len(arcs), **{key: [getattr(arc, key) for arc in arcs] for key in _ARC.names or ()}),
            needs=_items(
                _NEED,
                len(owners),
                node=owners,
                priority=nodes["priority"][owners],
                resource=[number[name] for _, name, _ in layout.needs],
            ),
            resources=_items(
                _RESOURCE,
                len(resources),
                capacity=[each.capacity for each in resources],
                on_calendar=[bool(each.breakdown and each.breakdown.clock == "calendar") for each in resources],
            ),
            machines=np.array([number[name] for name in layout.wearing], dtype=np.uint32),
            calendar=_items(_ENTRY, len(nodes) + 1),
            clock=_items(_CLOCK, 1, first_fit=layout.dispatch == "first-fit"),
        )


def _nodes(layout: Layout, points: Items) -> Items:
    """`points` has 2k for each arc that leaves the start of node k, and 2k + 1 for each that leaves its finish."""
    nodes, wearing = layout.nodes, set(layout.wearing)
    arcs_at = np.searchsorted(points, np.arange(2 * len(nodes) + 1))
    needs_at = np.searchsorted([node for node, _, _ in layout.needs], np.arange(len(nodes) + 1))
    items = _items(
        _NODE,
        len(nodes),
        priority=[node.priority if layout.dispatch == "priority" else 0 for node in nodes],
        inputs=[len(each) for each in layout.inputs],
        start_arcs=arcs_at[:-1:2],
        finish_arcs=arcs_at[1::2],
        last_arc=arcs_at[2::2],
        first_need=needs_at[:-1],
        last_need=needs_at[1:],
        rank=[node.rank for node in nodes],
        event=NONE,
        enclosing=[node.enclosing[-1] if node.enclosing else NONE for node in nodes],
        carries=[node.carries_flag for node in nodes],
        tells_early=[early and wearing.isdisjoint(n.needs) for early, n in zip(layout.foreseen, nodes, strict=True)],
    )
    for fork in layout.forks:
        if fork.probabilities is None:
            items["event"][list(fork.targets)] = fork.event
            items["is_reserve"][fork.targets[1]] = True
    return items


def _items(kind: np.dtype[np.void], count: int, **fields: Any) -> Items:
    items = np.zeros(count, dtype=kind)
    for name, values in fields.items():
        items[name] = values
    return items
