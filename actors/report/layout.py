"""Where to draw the nodes of a directed graph so that it reads from left to right, by Sugiyama's method."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from itertools import pairwise
from statistics import fmean
from typing import Any, TypeVar

import networkx as nx

Node = TypeVar("Node", bound=Hashable)
Point = tuple[float, float]

_SWEEPS = 8
_BEND_ROOM = 0.45  # the height that a passing edge takes in a column, against 1 for a node


def layered(nodes: Iterable[Node], edges: Iterable[tuple[Node, Node]]) -> dict[Node, Point]:
    """Each node's (column, height). Columns are whole numbers, and nodes of one column lie at least 1 apart."""
    return routed(nodes, edges)[0]


def routed(
    nodes: Iterable[Node], edges: Iterable[tuple[Node, Node]], room: Mapping[Node, float] | None = None
) -> tuple[dict[Node, Point], dict[tuple[Node, Node], list[Point]]]:
    """`layered`, and for each edge the points from its source to its target that keep it clear of other nodes.

    `room` gives the height of the nodes that take more or less than 1.
    """
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(edges)
    forward = _without_cycles(graph)
    column = _columns(forward)
    # An edge that skips columns gets a bend in each, and the bends are placed like small nodes.
    spaced, chains = nx.DiGraph(), {}
    spaced.add_nodes_from(graph)
    for source, target in forward.edges:
        bends = {object(): x for x in range(column[source] + 1, column[target])}
        column |= bends
        chains[source, target] = [source, *bends, target]
        nx.add_path(spaced, chains[source, target])
    columns: list[list[Any]] = [[] for _ in range(max(column.values(), default=-1) + 1)]
    for node in nx.dfs_preorder_nodes(spaced):
        columns[column[node]].append(node)
    height = _heights(spaced, _ordered(spaced, columns), dict.fromkeys(graph, 1.0) | dict(room or {}))
    point = {node: (float(column[node]), -height[node]) for node in spaced}
    routes = {(a, b): chains.get((a, b)) or chains.get((b, a), [a, a])[::-1] for a, b in graph.edges}
    return {node: point[node] for node in graph}, {edge: [point[n] for n in chain] for edge, chain in routes.items()}


def _without_cycles(graph: nx.DiGraph) -> nx.DiGraph:
    """The graph with the edges that close a cycle turned round."""
    finished = {node: index for index, node in enumerate(nx.dfs_postorder_nodes(graph))}
    forward = nx.DiGraph()
    forward.add_nodes_from(graph)
    forward.add_edges_from((a, b) if finished[a] > finished[b] else (b, a) for a, b in graph.edges if a != b)
    return forward


def _columns(graph: nx.DiGraph) -> dict[Any, int]:
    column = {node: x for x, generation in enumerate(nx.topological_generations(graph)) for node in generation}
    for node in reversed(list(nx.topological_sort(graph))):
        if graph.out_degree(node) > graph.in_degree(node):  # moving right shortens more edges than it stretches
            column[node] = min(column[after] for after in graph.succ[node]) - 1
    return column


def _ordered(graph: nx.DiGraph, columns: list[list[Any]]) -> list[list[Any]]:
    """The order within columns that had the fewest crossings in some sweeps of the barycentre rule."""
    best, fewest = columns, _crossings(graph, columns)
    for sweep in range(_SWEEPS):
        columns, neighbours = [list(each) for each in columns], graph.succ if sweep % 2 else graph.pred
        rank = {node: (i + 0.5) / len(each) for each in columns for i, node in enumerate(each)}
        for each in reversed(columns) if sweep % 2 else columns:
            each.sort(key=lambda node: fmean([rank[n] for n in neighbours[node]] or [rank[node]]))
            rank |= {node: (i + 0.5) / len(each) for i, node in enumerate(each)}
        if (count := _crossings(graph, columns)) < fewest:
            best, fewest = columns, count
    return best


def _crossings(graph: nx.DiGraph, columns: list[list[Any]]) -> int:
    rank = {node: i for each in columns for i, node in enumerate(each)}
    count = 0
    for each in columns:
        ends = [end for node in each for end in sorted(rank[after] for after in graph.succ[node])]
        count += sum(earlier > end for i, end in enumerate(ends) for earlier in ends[max(i - 200, 0) : i])
    return count


def _heights(graph: nx.DiGraph, columns: list[list[Any]], room: dict[Any, float]) -> dict[Any, float]:
    """Each node as near the mean of its neighbours as the order and the spacing of its column allow."""
    from scipy.optimize import isotonic_regression

    offsets: dict[Any, float] = {}
    for each in filter(None, columns):
        offsets[each[0]] = 0.0
        for above, below in pairwise(each):
            offsets[below] = offsets[above] + sum(room.get(node, _BEND_ROOM) / 2 for node in (above, below))
    height = {node: offsets[node] - offsets[each[-1]] / 2 for each in columns for node in each}
    for sweep in range(2 * _SWEEPS):
        for each in filter(None, reversed(columns) if sweep % 2 else columns):
            wishes = [fmean([height[n] for n in nx.all_neighbors(graph, node)] or [height[node]]) for node in each]
            fitted = isotonic_regression([wish - offsets[node] for wish, node in zip(wishes, each, strict=True)]).x
            height |= {node: float(y) + offsets[node] for node, y in zip(each, fitted, strict=True)}
    return height
