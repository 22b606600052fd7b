"""Whether an operation can ever have to wait, told from the spec alone."""

from __future__ import annotations

from actors.models.process.instants import FIT
from actors.models.process.layout import Layout


def reason_to_wait(layout: Layout, joined: bool) -> str | None:
    """Why an operation may be held up by a resource, or None if none can be."""
    if not layout.needs:
        return None
    if joined:
        return "your own actors share the resources"
    if name := next((name for _, name, _ in layout.needs if name in layout.wearing), None):
        return f"{name!r} breaks down"
    if name := _scarce(layout):
        return f"operations may wait for {name!r}"
    if may_hear_late(layout):
        return "an operation with a lead can't take its resources before the time of its link is certain"
    return None


def may_hear_late(layout: Layout) -> bool:
    """Whether an operation that needs resources lies downstream of a lead."""
    led = [False] * len(layout.nodes)
    for arc in layout.arcs:
        led[arc.target] |= arc.is_lead or led[arc.source]
    return any(led[node] for node, _, _ in layout.needs)


def _scarce(layout: Layout) -> str | None:
    """Cover a resource's users with chains of operations that follow one another: one of a chain works at a time."""
    before = [0] * len(layout.nodes)
    for arc in layout.arcs:
        if not (arc.from_start or arc.is_lead):
            before[arc.target] |= before[arc.source] | 1 << arc.source
    chains: dict[str, dict[int, float]] = {name: {} for name in layout.resources}
    for node, name, amount in layout.needs:
        largest, capacity = chains[name], layout.resources[name].capacity
        last = next((each for each in reversed(largest) if before[node] >> each & 1), node)
        largest[node] = max(largest.pop(last, 0.0), min(amount.support[1], capacity))
        if sum(largest.values()) > capacity * FIT:
            return name
    return None
