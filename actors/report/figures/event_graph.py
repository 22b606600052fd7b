"""Figures of an event graph: the graph itself, its macro-events, and the first events of a replication."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from actors.models.event_graph import EventGraph
from actors.models.event_graph.rewriting import TRUE
from actors.models.event_graph.structure import START, Node, Relation, members
from actors.report import palette
from actors.report.diagram import MOST_NODES, Arrow, Diagram
from actors.report.figures import script
from actors.report.figures.script import histogram, trajectory
from actors.report.panel import Panel, figure, label, time_label
from actors.study.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["graph", "histogram", "timeline", "trajectory"]

_FIRST_EVENTS = 120


def panels(result: Result) -> Iterator[Panel]:
    model: EventGraph = result.subject
    whole = _diagram(model._structure.nodes, model._structure.relations)
    caption = "A solid arrow schedules and a dashed one cancels, under its (condition) and after its [delay]."
    caption += " Filled events begin the run." + " Only the first part of the graph is drawn." * (not whole.whole)
    yield Panel("The event graph", caption, whole.draw, whole.size)
    if result.tables.rows.get("macro_events"):
        reduced = _diagram(model._reduction.nodes, model._reduction.relations)
        yield Panel("As macro-events", "Events that zero delays tie together are merged.", reduced.draw, reduced.size)
    if result.engine:
        height = 1 + 0.25 * min(len(model.events), MOST_NODES)
        yield Panel(
            "The first events", "A mark is an occurrence, in replication 0.", partial(timeline, result), (9, height)
        )
        yield from script.panels(result)


@figure
def graph(result: Result | EventGraph, axes: Axes) -> None:
    """The events and their relations, with cancels dashed. It also takes the model itself."""
    structure = (result if isinstance(result, EventGraph) else result.subject)._structure
    _diagram(structure.nodes, structure.relations).draw(axes)


@figure
def timeline(result: Result, axes: Axes, replication: int = 0, count: int = _FIRST_EVENTS) -> None:
    """When each event occurs, for the first `count` occurrences of a replication."""
    rows, names = (result.replay(replication).trace or [])[:count], list(result.subject.events)[:MOST_NODES]
    for height, name in enumerate(names):
        times = [row["time"] for row in rows if row["event"] == name]
        axes.plot(times, [height] * len(times), "|", color=palette.SIMULATED, markersize=9, markeredgewidth=1.6)
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set(xlabel=time_label(result), ylim=(len(names) - 0.5, -0.5))
    axes.grid(axis="y")


def _diagram(nodes: Mapping[str, Node], relations: Sequence[Relation]) -> Diagram:
    first = [each.name for relation in relations if relation.source == START for each, _ in members(relation.target)]
    arrows = []
    for relation in (each for each in relations if each.source != START):
        for target, _ in members(relation.target):
            parts = [
                f"({relation.condition})" * (relation.condition != TRUE),
                f"[{relation.delay}]" * (relation.delay is not None),
                f"with {', '.join(map(str, target.arguments))}" * bool(target.arguments),
                "all" * (relation.action == "cancel all"),
            ]
            text = "\n".join(filter(None, parts))
            arrows.append(Arrow(relation.source, target.name, text, dashed=relation.action != "schedule"))
    order = dict.fromkeys([*first, *(name for each in arrows for name in (each.source, each.target)), *nodes])
    return Diagram({name: "_" if nodes[name].empty else name for name in order}, arrows, first)
