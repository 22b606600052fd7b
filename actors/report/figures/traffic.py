"""Figures of recorded traffic: its load, its envelopes and its burstiness."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from actors.models.network.units import show_rate, show_size
from actors.report import palette
from actors.report.panel import Panel, figure, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from actors.study.result import Result

__all__ = ["arrival_curve", "count_dispersion", "interval_dispersion", "load", "peakedness", "peakedness_over_time"]

_HALF = (5, 3.4)


def panels(result: Result) -> Iterator[Panel]:
    for table, draw, title, caption in (
        (
            "peakedness",
            peakedness,
            "Peakedness against holding time",
            "Variance over mean of the servers that the packets would keep busy.",
        ),
        (
            "arrival_curve",
            arrival_curve,
            "Arrival curve",
            "The most that arrives in a window of each length, under the token buckets that pass it.",
        ),
        (
            "interval_dispersion",
            interval_dispersion,
            "Dispersion of intervals",
            "Where it levels off, runs of gaps outlast the longest bursts.",
        ),
        (
            "count_dispersion",
            count_dispersion,
            "Dispersion of counts",
            "Variance over mean of the packets in a window.",
        ),
    ):
        if result.tables.rows.get(table):
            yield Panel(title, caption, partial(draw, result), _HALF)
    if "timeline" in result.tables:
        yield Panel("Load over time", "The rate in equal stretches of the trace.", partial(load, result), (9, 3.2))
        if not np.isnan([row["peakedness"] for row in result.tables.rows["timeline"]]).all():
            caption = "In each stretch, for holding times of a twentieth of its length."
            yield Panel("Peakedness over time", caption, partial(peakedness_over_time, result), (9, 3.2))


def _columns(result: Result, table: str, *names: str) -> list[list[float]]:
    rows = sorted(result.tables.rows[table], key=lambda row: row[names[0]])
    return [[row[name] for row in rows] for name in names]


def _against_poisson(axes: Axes, scales: list[float], values: list[float], x: str, y: str) -> None:
    axes.plot(scales, values, "o-", color=palette.SIMULATED, markersize=4, label="trace")
    axes.axhline(1, color=palette.MUTED, linestyle=":", label="Poisson")
    axes.set(xscale="log", xlabel=x, ylabel=y)
    axes.set_ylim(bottom=0)
    axes.legend(fontsize="small")


@figure
def peakedness(result: Result, axes: Axes) -> None:
    """Peakedness for each mean holding time, with the two-parameter fit where there is one."""
    holds, values, fitted = _columns(result, "peakedness", "holding_time", "peakedness", "fit")
    if not math.isnan(result.metrics["fit_beta"].mean):
        axes.plot(holds, fitted, "--", color=palette.EXACT, label="fit")
    for index, row in enumerate(result.tables.rows.get("simulated_peakedness", ()), 1):
        axes.plot(row["holding_time"], row["peakedness"], "D", color=palette.series(index), label=label(row["holding"]))
    _against_poisson(axes, holds, values, "mean holding time (s)", "peakedness")


@figure
def interval_dispersion(result: Result, axes: Axes) -> None:
    """The index of dispersion of runs of successive gaps."""
    gaps, indices = _columns(result, "interval_dispersion", "gaps", "index")
    _against_poisson(axes, gaps, indices, "gaps in a run", "index of dispersion")


@figure
def count_dispersion(result: Result, axes: Axes) -> None:
    """The index of dispersion of the counts in windows of each length."""
    windows, indices = _columns(result, "count_dispersion", "window", "index")
    _against_poisson(axes, windows, indices, "window (s)", "index of dispersion")


@figure
def arrival_curve(result: Result, axes: Axes) -> None:
    """The empirical arrival curve, under the tightest token bucket of each rate."""
    windows, most = _columns(result, "arrival_curve", "window", "bytes")
    axes.plot(windows, most, "o-", color=palette.SIMULATED, markersize=4, label="trace")
    lengths = np.geomspace(windows[0], windows[-1], 200)
    for index, row in enumerate(result.tables.rows["buckets"][:6], 1):
        name = f"{show_rate(row['rate'])}, {show_size(row['burst'])}"
        axes.plot(lengths, row["burst"] + row["rate"] * lengths, "--", color=palette.series(index), lw=1, label=name)
    axes.set(xscale="log", yscale="log", xlabel="window (s)", ylabel="bytes")
    axes.legend(fontsize="small")


@figure
def load(result: Result, axes: Axes) -> None:
    """The rate over time, with the busiest windows."""
    from matplotlib.ticker import EngFormatter

    starts, rates = _columns(result, "timeline", "start", "rate")
    edges = [*starts, starts[0] + result.metrics["duration"].mean]
    axes.stairs(rates, edges, fill=True, color=palette.LIGHT, label="rate")
    axes.axhline(result.metrics["mean_rate"].mean, color=palette.MUTED, linestyle=":", label="mean")
    begins, ends, peaks = _columns(result, "peaks", "start", "end", "rate")
    axes.hlines(peaks, begins, ends, color=palette.CRITICAL, linewidth=3, label="busiest windows")
    axes.set(xlabel="time (s)", ylabel="bytes a second", ylim=(0, 1.25 * max(*peaks, *rates)))
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    axes.legend(fontsize="small", ncols=3, loc="upper right")


@figure
def peakedness_over_time(result: Result, axes: Axes) -> None:
    """The peakedness within each stretch of the trace that has enough packets."""
    starts, values = _columns(result, "timeline", "start", "peakedness")
    edges = [*starts, starts[0] + result.metrics["duration"].mean]
    axes.stairs(values, edges, baseline=None, color=palette.SIMULATED, linewidth=1.5, label="trace")
    axes.axhline(1, color=palette.MUTED, linestyle=":", label="Poisson")
    axes.set(xlabel="time (s)", ylabel="peakedness", ylim=(0, None))
    axes.legend(fontsize="small")
