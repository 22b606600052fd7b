"""Figures of a timed event graph: the graph, firing times against the recurrence, and the interval envelope."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from actors.analytic import firing_times as algebra
from actors.errors import InputError, suggest
from actors.models.timed_graph import TimedGraph
from actors.models.timed_graph.checks import slowest
from actors.models.timed_graph.equations import time_text
from actors.models.timed_graph.net import Net
from actors.report import palette
from actors.report.diagram import MOST_NODES, Arrow, Diagram
from actors.report.figures.script import histogram, histogram_panels
from actors.report.panel import Panel, figure, label, time_label
from actors.study.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["envelope", "firing_times", "graph", "histogram"]


def panels(result: Result) -> Iterator[Panel]:
    net: Net = result.subject._net
    diagram = _diagram(net)
    caption = "An arrow is a place, with its holding time and a dot for each initial token."
    caption += " The critical circuit is drawn heavy." * any(each.marked for each in diagram.arrows)
    caption += " Inputs are filled." * bool(net.inputs) + " Only part of the graph is drawn." * (not diagram.whole)
    yield Panel("The timed event graph", caption, diagram.draw, diagram.size)
    if result.engine:
        caption = "Dots are the actors' firings in replication 0. Lines are the recurrence, on the same holding times."
        yield Panel("Firing times", caption, partial(firing_times, result))
    elif net.finite:
        caption = "The recurrence" + ("." if net.fixed else ", at the mean times.")
        yield Panel("Firing times", caption, partial(firing_times, result))
    if net.windows:
        yield Panel("Time windows", "A firing must lie in its window.", partial(envelope, result))
    elif net.uncertain and net.finite:
        yield Panel("Interval envelope", "The all-low and all-high systems enclose a run.", partial(envelope, result))
    if result.engine:
        yield from histogram_panels(result)


@figure
def graph(result: Result | TimedGraph, axes: Axes) -> None:
    """The transitions and places, with the critical circuit marked. It also takes the model itself."""
    _diagram((result if isinstance(result, TimedGraph) else result.subject)._net).draw(axes)


@figure
def firing_times(
    result: Result, axes: Axes, transitions: str | Sequence[str] = (), firings: int = 12, replication: int = 0
) -> None:
    """The first firings of some transitions, simulated and by the recurrence."""
    net: Net = result.subject._net
    names = [transitions] if isinstance(transitions, str) else transitions
    nodes = [_number(result, name) for name in names] or _ranked(net)[:6]
    count = min(firings, net.firings)
    detail = result.replay(replication).detail if result.engine else None
    held = detail["held"][:count] if detail else np.tile(net.arcs.times, (count, 1))
    expected, numbers = algebra.firing_times(net.arcs, net.release()[:count], held), np.arange(1, count + 1)
    for index, node in enumerate(nodes):
        colour = palette.series(index)
        axes.plot(numbers, expected[:, node], color=colour, linewidth=1.2, label=label(net.names[node]))
        if detail:
            axes.plot(numbers, detail["times"][:count, node], "o", color=colour, markersize=4.5)
    _finish(result, axes, "time")


@figure
def envelope(result: Result, axes: Axes, transition: str = "", firings: int = 30, replication: int = 0) -> None:
    """A transition's earliest and latest firing times under the intervals, with a run between them."""
    model: TimedGraph = result.subject
    net, count = model._net, min(firings, model.firings)
    stuck = net.schedule.stuck if net.windows else None
    name = transition or next(iter(model.outputs), "")
    node = stuck[1] if stuck and not transition else _number(result, name) if name else slowest(net)
    detail = result.replay(replication).detail if result.engine else None
    if net.windows:
        count = min(stuck[0] + 3, model.firings) if stuck else count
        low, high, ends = net.openings[:count], net.closings[:count], ("opens", "closes")
    else:
        held = detail["held"][:count] if detail else np.tile(net.arcs.times, (count, 1))
        times = (np.where(net.intervals, end, held) for end in (net.lows, net.highs))
        low, high = (algebra.firing_times(net.arcs, net.floor(count), each) for each in times)
        ends = "all low", "all high"
    numbers, low, high = np.arange(1, count + 1), low[:, node], np.where(np.isfinite(high), high, np.nan)[:, node]
    axes.fill_between(numbers, low, high, where=low <= high, interpolate=True, color=palette.LIGHT, alpha=0.5)
    axes.plot(numbers, high, color=palette.EXACT, linewidth=1, linestyle="--", label=ends[1])
    axes.plot(numbers, low, color=palette.EXACT, linewidth=1, label=ends[0])
    if detail:
        shown = slice(stuck[0] if stuck else count)
        axes.plot(numbers[shown], detail["times"][shown, node], "o", color=palette.SIMULATED, markersize=4, label="run")
    if stuck:
        axes.axvline(stuck[0] + 1, color=palette.CRITICAL, label="no schedule gets past here")
    _finish(result, axes, f"time of {label(net.names[node])}")


def _finish(result: Result, axes: Axes, what: str) -> None:
    axes.set(xlabel="firing", ylabel=time_label(result, what))
    axes.locator_params(axis="x", integer=True)
    axes.grid()
    # Given outright, since Matplotlib would leave out a name that begins with an underscore.
    lines = [line for line in axes.lines if not str(line.get_label()).startswith("_child")]
    axes.legend(lines, [str(line.get_label()) for line in lines], loc="upper left")


def _number(result: Result, name: str) -> int:
    index, outputs = result.subject._net.index, result.subject.outputs
    if name not in index and name not in outputs:
        raise InputError(f"the graph has no transition {name!r}{suggest(name, [*index, *outputs])}")
    return index[outputs.get(name, name)]


def _critical(net: Net) -> tuple[int, ...]:
    return net.pace.places if net.finite else ()


def _ranked(net: Net) -> list[int]:
    """The critical circuit, the transitions next to it, and then the others."""
    circuit = net.arcs.sources[list(_critical(net))]
    near = np.isin(net.arcs.sources, circuit) | np.isin(net.arcs.targets, circuit)
    order = np.r_[circuit, net.arcs.sources[near], net.arcs.targets[near], np.arange(len(net.names))]
    return list(dict.fromkeys(order.tolist()))


def _diagram(net: Net) -> Diagram:
    critical = set(_critical(net))
    names = net.names if len(net.names) <= MOST_NODES else [net.names[node] for node in _ranked(net)]
    shown, arrows = set(names[:MOST_NODES]), []
    for number, place in enumerate(net.places):
        if place.source in shown and place.target in shown:
            tokens = "●" * place.tokens if place.tokens <= 3 else f"●×{place.tokens}"
            arrows.append(Arrow(place.source, place.target, f"{time_text(place)} {tokens}", marked=number in critical))
    return Diagram({name: name for name in names}, sorted(arrows, key=lambda each: not each.marked), net.inputs)
