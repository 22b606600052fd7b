"""The network as it is drawn: events, and the operations and links between them."""

from __future__ import annotations

from typing import NamedTuple

from actors.models.process.layout import Layout


class Arrow(NamedTuple):
    """From one event to another, by the names in the table `events`.

    `operation` is empty for a bare link, such as one into a nested process. `link` is a type and lag such as `SS+2`,
    or empty for a plain one. `branch` is the probability of a chance branch as text, `normal`, `on accident`, or empty.
    """

    source: str
    target: str
    operation: str
    link: str
    branch: str
    arc: int


def event_names(layout: Layout) -> dict[int, str]:
    """The nodes that stand for events, in topological order.

    An operation without a `start` event implies one, at the time when it is ready. The origin and the finish are left
    out where a single event stands for them.
    """
    nodes, last = layout.nodes, len(layout.nodes) - 1
    names = {}
    for index, node in enumerate(nodes):
        if node.role == "event":
            names[index] = node.name
        elif index in (0, last):
            if len(layout.inputs[index] or layout.outputs[index]) > 1 or (
                index and _only_source(layout, index) != "event"
            ):
                names[index] = node.name
        elif node.role == "exit":
            names[index] = f"(end of {node.name})"
        elif node.spec.start is None:
            names[index] = f"(start of {node.name})"
    return names


def _only_source(layout: Layout, index: int) -> str:
    return layout.nodes[layout.arcs[layout.inputs[index][0]].source].role


def arrows(layout: Layout) -> list[Arrow]:
    """An operation that several others follow has an arrow to each."""
    names, found = event_names(layout), []
    for index, arc in enumerate(layout.arcs):
        node = layout.nodes[arc.source]
        source = names.get(arc.source)
        if source is None and node.role == "operation":
            source = names[layout.arcs[layout.inputs[arc.source][0]].source]
        if source is None or arc.target not in names or (node.role == "entry" and arc.is_plain and not arc.signals):
            continue
        kind = f"{'S' if arc.from_start else 'F'}{'F' if arc.to_finish or not arc.signals else 'S'}"
        link = "" if arc.is_plain and arc.signals else kind + (f"{arc.lag:+g}" if arc.lag else "")
        operation = node.name if node.role == "operation" else ""
        branch = _branch(layout, arc.source if operation else arc.target)
        found.append(Arrow(source, names[arc.target], operation, link, branch, index))
    return found


def _branch(layout: Layout, node: int) -> str:
    if node not in layout.fork_into:
        return ""
    fork = layout.forks[layout.fork_into[node]]
    place = fork.targets.index(node)
    return f"{fork.probabilities[place]:.3g}" if fork.probabilities else ("normal", "on accident")[place]
