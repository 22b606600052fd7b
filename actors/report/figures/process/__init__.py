"""Figures of a process: how long it takes, what decides that, and how single replications unfold."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from actors.report.figures.process import diagram, spread, timelines
from actors.report.figures.process.diagram import graph
from actors.report.figures.process.spread import cost_against_duration, histogram, s_curve, tornado
from actors.report.figures.process.timelines import materials, operations, resources, spending
from actors.report.panel import Panel
from actors.study.result import Result

__all__ = [
    "cost_against_duration",
    "graph",
    "histogram",
    "materials",
    "operations",
    "resources",
    "s_curve",
    "spending",
    "tornado",
]


def panels(result: Result) -> Iterator[Panel]:
    return chain(
        spread.duration_panels(result), diagram.panels(result), spread.cause_panels(result), timelines.panels(result)
    )
