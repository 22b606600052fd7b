"""Critical paths and the trajectories of accidents: a short label for each replication, and the paths that it means."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from actors.analytic.precedence import set_bits
from actors.models.process.backward import Backward
from actors.models.process.drawn import Drawn, Flags, Floats
from actors.models.process.layout import Layout
from actors.models.process.record import WRECKS, Record

ARROW = " → "
ROWS = 200
"""The most likely paths that a table lists."""

# In a large network nearly every replication has a path of its own, and a block keeps only the commonest.
_LABEL_BYTES = 300_000
_TIED_PATHS = 256
_BITS = (1 << np.arange(8, dtype=np.uint8))[:, None]


def count_labels(
    layout: Layout, drawn: Drawn, record: Record, backward: Backward, weights: Floats | None = None
) -> dict[str, dict[str, float]]:
    """The weight of each critical subgraph and of each accident trajectory. A label is a bit set in hexadecimal."""
    taken = record.real[list(layout.fork_into)]
    counts = {"critical": _count(np.concatenate([taken, backward.tight]), weights), "accident": {}}
    if layout.has_hazards:
        risky = _risky(layout)
        accidents = np.concatenate([drawn.accident[risky] & record.real[risky], record.usage[WRECKS] > 0])
        columns = np.flatnonzero(accidents.any(axis=0))
        bits = np.concatenate([taken, accidents]).take(columns, axis=1)
        counts["accident"] = _count(bits, None if weights is None else weights[columns])
    return counts


def _risky(layout: Layout) -> list[int]:
    return [index for index, node in enumerate(layout.nodes) if node.accident_probability]


def _count(bits: Flags, weights: Floats | None) -> dict[str, float]:
    rows, width = bits.shape
    if not width:
        return {}
    padded = np.zeros((rows + -rows % 8, width), dtype=np.uint8)
    padded[:rows] = bits
    packed = (padded.reshape(-1, 8, width) * _BITS).sum(axis=1, dtype=np.uint8)
    labels = np.ascontiguousarray(packed[::-1].T).view(f"V{len(packed)}").ravel().tolist()
    totals: Counter[Any] = Counter(labels if weights is None else ())
    if weights is not None:
        for label, weight in zip(labels, weights.tolist(), strict=True):
            totals[label] += weight
    return {label.hex(): float(weight) for label, weight in totals.most_common(max(_LABEL_BYTES // len(packed), 32))}


def critical_paths(layout: Layout, counts: Mapping[str, float], total: float) -> list[dict[str, Any]]:
    """Each path with the probability that it is critical. Tied paths all count, so these may sum to more than 1."""
    heads, weights = len(layout.fork_into), Counter[tuple[int, ...]]()
    shown: dict[int, list[bool]] = {}
    for label, weight in counts.items():
        bits = int(label, 16)
        taken = bits & (1 << heads) - 1
        if taken not in shown:
            shown[taken] = _shown(layout, executed(layout, taken))
        for path in set(islice(_paths(layout, set_bits(bits >> heads), shown[taken]), _TIED_PATHS)):
            weights[path] += weight  # type: ignore[assignment]
    likeliest = sorted(weights.items(), key=lambda item: (-item[1], item[0]))[:ROWS]
    return [{"path": _spelled(layout, path), "probability": min(weight / total, 1.0)} for path, weight in likeliest]


def accident_paths(
    layout: Layout, counts: Mapping[str, float], total: float, lengths: Sequence[float]
) -> list[dict[str, Any]]:
    """Where accidents happened and which branches were taken, with the longest chain through the first accident."""
    heads, risky = list(layout.fork_into), _risky(layout)
    places = [*(layout.nodes[index].name for index in risky), *layout.resources]
    rows = []
    for label, weight in sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:ROWS]:
        bits = int(label, 16)
        taken, accidents = bits & (1 << len(heads)) - 1, set_bits(bits >> len(heads))
        ran = executed(layout, taken)
        holders = [node for node, name, _ in layout.needs if name == places[accidents[0]] and ran[node]]
        through = [risky[accidents[0]]] if accidents[0] < len(risky) else holders
        rows.append({
            "accidents": ", ".join(places[each] for each in accidents),
            "branches": ", ".join(layout.nodes[heads[each]].name for each in set_bits(taken)),
            "path": _spelled(layout, _longest_through(layout, ran, lengths, set(through))),
            "probability": weight / total,
        })  # fmt: skip
    return rows


def tight_paths(layout: Layout, tight: Sequence[int], ran: Sequence[bool]) -> list[str]:
    found = islice(_paths(layout, tight, _shown(layout, ran)), ROWS)
    return [_spelled(layout, path) for path in dict.fromkeys(found)]


def executed(layout: Layout, taken: int) -> list[bool]:
    """The nodes with a real signal, given the bit set of the branches that were taken."""
    ran = [True] + [False] * (len(layout.nodes) - 1)
    passed_over = {head for place, head in enumerate(layout.fork_into) if not taken >> place & 1}
    for arc in layout.arcs:
        ran[arc.target] |= ran[arc.source] and arc.signals and arc.target not in passed_over
    return ran


def _shown(layout: Layout, ran: Sequence[bool]) -> list[bool]:
    return [real and node.role == "operation" for real, node in zip(ran, layout.nodes, strict=True)]


def _spelled(layout: Layout, path: Sequence[int]) -> str:
    return ARROW.join(layout.nodes[index].name for index in path)


def _paths(layout: Layout, tight: Sequence[int], shown: Sequence[bool]) -> Iterator[tuple[int, ...]]:
    """The operations along each path of tight arcs from the origin to the finish."""
    following: dict[int, list[int]] = {}
    for arc in tight:
        source, target = layout.pairs[arc]
        following.setdefault(source, []).append(target)
    path: list[int] = []
    pending, last = [(0, 0)], len(layout.nodes) - 1
    while pending:
        node, depth = pending.pop()
        del path[depth:]
        if shown[node]:
            path.append(node)
        if node == last:
            yield tuple(path)
        for target in reversed(following.get(node, ())):
            pending.append((target, len(path)))


def _longest_through(layout: Layout, ran: Sequence[bool], lengths: Sequence[float], through: set[int]) -> list[int]:
    # A chain that passes through one of the nodes beats any that doesn't.
    best: dict[int, tuple[bool, float, int]] = {0: (False, 0.0, -1)}
    for arc in layout.arcs:
        if arc.signals and arc.source in best and ran[arc.target]:
            passed, length, _ = best[arc.source]
            reach = (passed or arc.target in through, length + lengths[arc.target], arc.source)
            best[arc.target] = max(best.get(arc.target, reach), reach)
    path, node = [], len(layout.nodes) - 1
    while node > 0:
        path += [node] * (layout.nodes[node].role == "operation")
        node = best[node][2]
    return path[::-1]
