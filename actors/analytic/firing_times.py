"""The (max,+) recurrence of a timed event graph, worked firing by firing. Rows are firings, counted from 0."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass

import numpy as np

from actors.analytic.circuits import topological_order
from actors.analytic.howard import Arcs, Floats
from actors.errors import InputError

MAX_HOLDS = 5_000_000


def incoming(graph: Arcs) -> list[tuple[int, list[tuple[int, int, int]]]]:
    """Each transition with its (place, source, tokens), in an order in which one round of firings can be worked."""
    places: list[list[tuple[int, int, int]]] = [[] for _ in range(graph.size)]
    columns = graph.sources.tolist(), graph.targets.tolist(), graph.tokens.tolist()
    for place, (source, target, tokens) in enumerate(zip(*columns, strict=True)):
        places[target].append((place, source, int(tokens)))
    empty = graph[graph.tokens == 0]
    return [(node, places[node]) for node in topological_order(graph.size, empty.sources, empty.targets)]


def firing_times(graph: Arcs, floor: Floats, times: Floats | None = None) -> Floats:
    """x_target(k) = max of `floor`, x_target(k − 1), and x_source(k − tokens) + time over the places.

    The graph must be live. `floor[k, i]` is the earliest that firing may be, and sets how many firings are worked.
    `times[k, p]` is the holding time of the token that firing k puts in place p; the graph's own times serve without
    it. Initial tokens are ready at 0. The term x(k − 1) matters only when times vary: tokens don't overtake.
    """
    rows, order = floor.tolist(), incoming(graph)
    held = [graph.times.tolist()] * len(rows) if times is None else times.tolist()
    for k, row in enumerate(rows):
        for node, places in order:
            time = max(row[node], rows[k - 1][node]) if k else row[node]
            for place, source, tokens in places:
                if k >= tokens and (ready := rows[k - tokens][source] + held[k - tokens][place]) > time:
                    time = ready
            row[node] = time
    return np.array(rows).reshape(floor.shape)


def window_closings(graph: Arcs, highs: Floats, ceiling: Floats) -> Floats:
    """The upper ends of the time windows: min of `ceiling`, and x_source(k − tokens) + high over the places.

    The graph's times are the lower ends. An initial token is ready at 0, so it must be used by high − low.
    """
    rows, order, limits = ceiling.tolist(), incoming(graph), highs.tolist()
    spare = (highs - graph.times).tolist()
    for k, row in enumerate(rows):
        for node, places in order:
            for place, source, tokens in places:
                row[node] = min(row[node], rows[k - tokens][source] + limits[place] if k >= tokens else spare[place])
    return np.array(rows).reshape(ceiling.shape)


@dataclass(frozen=True)
class Schedule:
    """Firing times that keep every window. If `stuck` is a (firing, transition), they do so only before that firing."""

    times: Floats
    stuck: tuple[int, int] | None


def earliest_schedule(graph: Arcs, highs: Floats, floor: Floats, ceiling: Floats) -> Schedule:
    """The least firing times at which each token is used between its place's time and `highs` after it arrives.

    These are difference constraints, added one firing at a time. A firing that comes too late for a token pushes that
    token's source later, and so on by Dijkstra's method. If the push comes round to the firing itself, or passes the
    `ceiling`, no schedule exists.
    """
    size, lows, limits = graph.size, graph.times.tolist(), highs.tolist()
    order, times, latest = incoming(graph), floor.ravel().tolist(), ceiling.ravel().tolist()
    pushes: list[list[tuple[int, float]]] = [[] for _ in times]
    budget = MAX_HOLDS
    for k in range(len(floor)):
        for node, places in order:
            here = k * size + node
            before = [(here - size, 0.0, math.inf)] if k else []
            for place, source, tokens in places:
                if k >= tokens:
                    before.append(((k - tokens) * size + source, lows[place], limits[place]))
                else:
                    latest[here] = min(latest[here], limits[place] - lows[place])
            for there, low, high in before:
                times[here] = max(times[here], times[there] + low)
                pushes[there].append((here, low))
                if high < math.inf:
                    pushes[here].append((there, -high))
            moved = _hold_back(here, times, latest, pushes)
            if moved is None:
                kept = np.where(np.arange(len(floor))[:, None] < k, np.reshape(times, floor.shape), floor)
                return Schedule(kept, (k, node))
            if (budget := budget - moved) < 0:
                raise InputError(f"the windows keep moving earlier firings later; ask for fewer than {k:,} firings")
    return Schedule(np.reshape(times, floor.shape), None)


def _hold_back(new: int, times: list[float], latest: list[float], pushes: list[list[tuple[int, float]]]) -> int | None:
    """Delay earlier firings so that the new one keeps its windows. Gives how many moved, or None if it can't be."""
    noise = 1e-12 * abs(times[new])
    moved: dict[int, float] = {}
    frontier = [(0.0, new, times[new])]
    while frontier:
        _, node, time = heapq.heappop(frontier)
        if node in moved:
            continue
        if time > latest[node] + noise:
            return None
        moved[node] = time
        for other, gap in pushes[node]:
            if time + gap > times[other] + noise:
                if other == new:
                    return None
                heapq.heappush(frontier, (times[other] - time - gap, other, time + gap))
    for node, time in moved.items():
        times[node] = time
    return len(moved) - 1
