"""The tables of a run, from the moments and the counts of its replications."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from actors.models.process import graph, paths
from actors.models.process.drawn import ACCIDENTS, COST, FAILURES, Floats
from actors.models.process.forms.predictions import Predictions
from actors.models.process.layout import Layout
from actors.models.process.operation_figures import FIGURES, TIMES
from actors.study.block import Block
from actors.study.moments import Moments

Row = dict[str, Any]


def tables(predictions: Predictions, block: Block) -> dict[str, list[Row]]:
    layout, total = predictions.layout, block.total_weight
    duration = Moments.of(block.samples["duration"], block.weights)
    nodes, nests = (_rows(block.moments[key], duration) for key in ("nodes", "nests"))
    own = dict(enumerate(nodes)) | {end: row for (_, end), row in zip(layout.nests, nests, strict=True)}
    accounts = block.moments["accounts"].mean.T.tolist()
    lengths = [each.mean for each in predictions.work]
    return {
        "operations": [_operation(layout, index, own[index], accounts[index]) for index in layout.operations],
        "events": [_event(name, nodes[index]) for index, name in graph.event_names(layout).items()],
        "links": list(links(layout, block.moments["arcs"].mean, [row["executed"] for row in nodes])),
        "critical_paths": paths.critical_paths(layout, block.counts.get("critical", {}), total),
        "accident_paths": paths.accident_paths(layout, block.counts.get("accident", {}), total, lengths),
        "bottlenecks": _bottlenecks(layout, nodes, block.moments["resources"].mean, float(duration.mean)),
    }


def _rows(moments: Moments, duration: Moments) -> list[Row]:
    """Every figure of each row, by its name."""
    mean, variance = (dict(zip(FIGURES, each, strict=True)) for each in (moments.mean, moments.variance))
    covariance = (variance["span_and_duration"] - variance["span"] - duration.variance) / 2
    # What doesn't vary, beyond rounding, goes with nothing.
    varies = np.minimum(variance["span"], duration.variance) > (1e-9 * duration.mean) ** 2
    scale = np.sqrt(np.where(varies, variance["span"] * duration.variance, 1))
    columns = {
        "criticality": np.clip(mean["criticality"], 0, 1),
        "executed": np.clip(mean["executed"], 0, 1),
        "cruciality": np.where(varies, np.clip(covariance / scale, -1, 1), 0),
        "critical_time": np.maximum(mean["critical_time"], 0),
    }
    for name in TIMES:
        columns |= {name: np.maximum(mean[name], 0), f"{name}_variance": variance[name]}
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [{name: None if each != each else each for name, each in zip(columns, row, strict=True)} for row in values]


def _operation(layout: Layout, index: int, figures: Row, accounts: list[float]) -> Row:
    spent = {"cost": accounts[COST], "failures": accounts[FAILURES], "accidents": accounts[ACCIDENTS]}
    return {"name": layout.nodes[index].name, **figures, **spent, **described(layout, index)}


def described(layout: Layout, index: int) -> Row:
    """The columns that only some processes have a use for."""
    node, row = layout.nodes[index], {}
    if layout.nests:
        row["level"] = len(node.enclosing)
    return row | ({"description": node.spec.description} if layout.is_described else {})


def _event(name: str, figures: Row) -> Row:
    row = {"name": name, "criticality": figures["criticality"], "executed": figures["executed"]}
    for ours, theirs in (("early", "early_start"), ("late", "late_start"), ("slack", "float")):
        row |= {ours: figures[theirs], f"{ours}_variance": figures[f"{theirs}_variance"]}
    return row


def links(layout: Layout, tight: Floats, executed: list[float]) -> Iterator[Row]:
    """The critical-path graph."""
    for arrow in graph.arrows(layout):
        arc = layout.arcs[arrow.arc]
        yield {
            "from": arrow.source,
            "to": arrow.target,
            "operation": arrow.operation,
            "link": arrow.link,
            "branch": arrow.branch,
            "criticality": float(tight[arrow.arc]),
            "executed": min(executed[arc.source], executed[arc.target]),
        }


def _bottlenecks(layout: Layout, nodes: list[Row], delays: Floats, duration: float) -> list[Row]:
    """An operation accounts for its work and repairs while critical; a resource, for the waits that it then caused."""
    found = [(layout.nodes[index].name, "operation", nodes[index]["critical_time"]) for index in layout.operations]
    found += [(name, "resource", delay) for name, delay in zip(layout.resources, delays.tolist(), strict=True)]
    return [
        {"name": name, "kind": kind, "critical_time": time, "share": time / duration}
        for name, kind, time in sorted(found, key=lambda each: -each[2])
        if time > 1e-12 * duration
    ]
