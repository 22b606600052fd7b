"""The layout as the flat arrays that the compiled loop reads, and the memory that it works in."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from actors.models.process.drawn import Drawn, Flags, Floats
from actors.models.process.layout import Layout

# Unsigned indices spare Numba the test for a negative one at every look-up.
Indices = NDArray[np.uint32]


class Graph(NamedTuple):
    """Node k has two points in time, its start 2k and its finish 2k + 1. A name ending in `_at` gives row offsets."""

    inputs_at: Indices
    input_point: Indices
    lag: Floats
    to_finish: Flags
    signals: Flags
    outputs_at: Indices  # by point
    output_node: Indices
    plain: Flags  # every input is a finish-to-start link without a lag, in a network without forks
    fork: NDArray[np.int32]  # the fork that leads into a node, or -1
    reserve: Flags  # the node is the route taken after an accident
    carries: Flags
    enclosing: NDArray[np.int32]  # the nearest exit around a node, or -1
    tells_early: Flags
    rank: Indices
    priority: Floats
    needs_at: Indices
    need_node: Indices
    need_resource: Indices
    charge_node: Indices
    account: Indices
    capacity: Floats
    wearing: Indices
    calendar: Flags
    first_fit: bool


class Scratch(NamedTuple):
    """Rows of numbers, whole numbers and flags, each long enough for any of the loop's lists."""

    floats: Floats
    indices: Indices
    flags: Flags

    @classmethod
    def of(cls, layout: Layout) -> Scratch:
        size = max(2 * len(layout.nodes), len(layout.needs), len(layout.resources)) + 1
        return cls(np.zeros((10, size)), np.zeros((12, size), dtype=np.uint32), np.zeros((9, size), dtype=bool))


def flatten(layout: Layout, drawn: Drawn) -> Graph:
    nodes, arcs = layout.nodes, layout.arcs
    points = _indices([2 * arc.source + (not arc.from_start) for arc in arcs])
    targets = _indices([arc.target for arc in arcs])
    by_point = np.argsort(points, kind="stable")
    resource = {name: index for index, name in enumerate(layout.resources)}
    reserves = {fork.targets[1] for fork in layout.forks if fork.probabilities is None}
    wearing = set(layout.wearing)
    wear = [each.breakdown for each in layout.resources.values() if each.breakdown]
    return Graph(
        inputs_at=_offsets(targets, len(nodes)),
        input_point=points,
        lag=np.array([arc.lag for arc in arcs], dtype=float),
        to_finish=_flags([arc.to_finish for arc in arcs]),
        signals=_flags([arc.signals for arc in arcs]),
        outputs_at=_offsets(points, 2 * len(nodes)),
        output_node=targets[by_point],
        plain=_flags([not layout.forks and all(arcs[each].is_plain for each in row) for row in layout.inputs]),
        fork=np.array([layout.fork_into.get(index, -1) for index in range(len(nodes))], dtype=np.int32),
        reserve=_flags([index in reserves for index in range(len(nodes))]),
        carries=_flags([node.carries_flag for node in nodes]),
        enclosing=np.array([node.enclosing[-1] if node.enclosing else -1 for node in nodes], dtype=np.int32),
        tells_early=_flags(
            [early and wearing.isdisjoint(node.needs) for early, node in zip(layout.foreseen, nodes, strict=True)]
        ),
        rank=_indices([node.rank for node in nodes]),
        priority=np.array([node.spec.priority if layout.dispatch == "priority" else 0 for node in nodes], dtype=float),
        needs_at=_offsets(_indices([node for node, _, _ in layout.needs]), len(nodes)),
        need_node=_indices([node for node, _, _ in layout.needs]),
        need_resource=_indices([resource[name] for _, name, _ in layout.needs]),
        charge_node=_indices([charge.node for charge in drawn.charges]),
        account=_indices([charge.account for charge in drawn.charges]),
        capacity=np.array([each.capacity for each in layout.resources.values()], dtype=float),
        wearing=_indices([resource[name] for name in layout.wearing]),
        calendar=_flags([each.clock == "calendar" for each in wear]),
        first_fit=layout.dispatch == "first-fit",
    )


def _indices(values: list[int]) -> Indices:
    return np.array(values, dtype=np.uint32)


def _flags(values: list[bool]) -> Flags:
    return np.array(values, dtype=bool)


def _offsets(owners: Indices, count: int) -> Indices:
    return np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))]).astype(np.uint32)
