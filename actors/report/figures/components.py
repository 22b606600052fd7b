"""Figures of a system of components."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from actors.report import palette
from actors.report.panel import Panel, figure, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from actors.study.result import Result

__all__ = ["block_gains", "error_shares"]

_MOST_BARS = 20
_COLOURS = {"masked": palette.GOOD, "propagating": palette.WARNING, "critical": palette.CRITICAL}


def panels(result: Result) -> Iterator[Panel]:
    caption = "The share of requests that meet each kind of error. The rest are correct throughout."
    yield Panel("Errors", caption, lambda axes: error_shares(result, axes), (9, 1.2 + 0.35 * len(_errors(result))))
    if len(blocks := _gains(result)) > 1:
        caption = "How much the share of correct outputs would rise if a block made no error of its own."
        yield Panel("What to mend first", caption, lambda axes: block_gains(result, axes), (9, 1.2 + 0.3 * len(blocks)))


@figure
def error_shares(result: Result, axes: Axes) -> None:
    """Masked, propagating and critical errors, by class, with the formula's value beside a run's."""
    rows = _errors(result)
    shares = [100 * row.get("simulated", row["formula"]) for row in rows]
    axes.barh(range(len(rows)), shares, 0.6, color=[_COLOURS[row["outcome"].split(".")[0]] for row in rows])
    if result.replications:
        exact = [100 * row["formula"] for row in rows]
        axes.plot(exact, range(len(rows)), "|", color=palette.EXACT, markersize=18, markeredgewidth=2, label="formula")
        low, high = 100 * np.array([result.metrics[row["outcome"]].ci for row in rows]).T
        axes.hlines(range(len(rows)), low, high, color=palette.MUTED, label="95% interval")
        axes.legend()
    _name_rows(axes, [row["outcome"] for row in rows], "% of requests")


@figure
def block_gains(result: Result, axes: Axes) -> None:
    """The reliability that each block's own errors cost."""
    rows = _gains(result)
    axes.barh(range(len(rows)), [100 * row["gain"] for row in rows], 0.6, color=palette.SIMULATED)
    _name_rows(axes, [row["name"] for row in rows], "percentage points of reliability")


def _errors(result: Result) -> list[Mapping[str, Any]]:
    rows: list[Mapping[str, Any]] = list(result.tables.rows["outcomes"][1:])
    by_class = [row for row in rows[3:] if row["formula"] or row.get("simulated")]
    return [rows[0], *by_class] if 0 < len(by_class) < _MOST_BARS else rows[:3]


def _gains(result: Result) -> list[Mapping[str, Any]]:
    return [row for row in result.tables.rows["blocks"][:_MOST_BARS] if row["gain"] is not None]


def _name_rows(axes: Axes, names: list[str], quantity: str) -> None:
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set(xlabel=quantity, ylim=(len(names) - 0.5, -0.5))
