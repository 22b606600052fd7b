"""Single replications through time: operations, equipment and crews, money and materials."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from actors.report import palette
from actors.report.figures.process.titles import titles
from actors.report.panel import Panel, figure, label, time_label
from actors.sampling.philox import Floats
from actors.study.digest import cell
from actors.study.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from actors.models.process.timeline import Run, Timeline

_MOST_RUNS = 40
_MOST_LANES = 12
_BARS = {
    "waiting": palette.FAINT,
    "work": palette.LIGHT,
    "critical work": palette.SIMULATED,
    "breakdown or repair": palette.WARNING,
    "accident": palette.CRITICAL,
}


def panels(result: Result) -> Iterator[Panel]:
    for title, replication in _typical(result).items():
        line: Timeline = result.replay(replication).detail
        runs, lanes = _shown(line), min(len(line.capacities), _MOST_LANES)
        caption = f"Replication {replication} took {cell(line.duration)}."
        if len(runs) < len(line.runs):
            caption += f" Of its {len(line.runs):,} operations, these {len(runs)} had the least float or failed."
        yield Panel(f"{title}: operations", caption, partial(_operations, result, line), (9, 1 + 0.17 * len(runs)))
        if lanes:
            caption = "Each lane is full when all of the resource is in use."
            caption += f" These are {lanes} of {len(line.capacities)}." * (lanes < len(line.capacities))
            draw = partial(_resources, result, line)
            yield Panel(f"{title}: equipment and crews", caption, draw, (9, 0.9 + 0.3 * lanes))
        if total := line.spending[-1][1]:
            yield Panel(f"{title}: money", f"{cell(total)} in all.", partial(_spending, result, line), (4.5, 2.9))
        if used := sum(bool(points[-1][1]) for points in line.materials.values()):
            caption = "Each lane fills as its total is used up."
            caption += f" These are {_MOST_LANES} of {used}." * (used > _MOST_LANES)
            yield Panel(f"{title}: materials and parts", caption, partial(_materials, result, line), (4.5, 2.9))


def _typical(result: Result) -> dict[str, int]:
    """The replications at the median and the 95th percentile of the duration, and a middling one with an accident."""
    if not result.replications:
        return {}
    durations, accidents = result._column("duration"), np.flatnonzero(result._column("accident"))
    median, bad = (
        int(np.abs(durations - time).argmin())
        for time in (result.metrics["duration"].p50, result.metrics["duration"].p95)
    )
    chosen = {"A median run": median}
    if durations[bad] > durations[median] * (1 + 1e-9):
        chosen["A bad run (P95)"] = bad
    if len(accidents):
        weights = None if result._estimator.weights is None else result._estimator.weights[accidents]
        middle = np.quantile(durations[accidents], 0.5, weights=weights, method="inverted_cdf")
        chosen["A run with an accident"] = int(accidents[np.abs(durations[accidents] - middle).argmin()])
    return chosen


@figure
def operations(result: Result, axes: Axes, replication: int = 0) -> None:
    """A bar for each operation of one replication: its wait, its work and its repairs."""
    _operations(result, result.replay(replication).detail, axes)


@figure
def resources(result: Result, axes: Axes, replication: int = 0) -> None:
    """How much of each resource was in use through one replication, and when it was out of order."""
    _resources(result, result.replay(replication).detail, axes)


@figure
def spending(result: Result, axes: Axes, replication: int = 0) -> None:
    """The money spent so far through one replication."""
    _spending(result, result.replay(replication).detail, axes)


@figure
def materials(result: Result, axes: Axes, replication: int = 0) -> None:
    """The materials and parts used so far through one replication."""
    _materials(result, result.replay(replication).detail, axes)


def _shown(line: Timeline) -> list[Run]:
    ranks = [(not run.accident, not run.failed, run.slack, run.ready - run.finish) for run in line.runs]
    return [line.runs[index] for index in sorted(sorted(range(len(ranks)), key=ranks.__getitem__)[:_MOST_RUNS])]


def _stretches(run: Run, line: Timeline) -> Iterator[tuple[str, float, float]]:
    """What to paint, the lowest layer first."""
    yield "waiting", run.ready, run.start
    yield "work" if run.slack else "critical work", run.start, run.finish
    yield "accident" if run.accident else "breakdown or repair", run.finish - run.repair, run.finish
    for outage in line.outages if run.paused else ():
        if run.needs.get(outage.resource):
            sort = "accident" if outage.accident else "breakdown or repair"
            yield sort, max(outage.start, run.start), min(outage.end, run.finish)


def _operations(result: Result, line: Timeline, axes: Axes) -> None:
    runs, painted = _shown(line), set()
    for row, run in enumerate(runs):
        for sort, start, end in _stretches(run, line):
            if end > start:
                axes.barh(row, end - start, 0.3 if run.holds_process else 0.7, start, color=_BARS[sort])
                painted.add(sort)
        if run.finish == run.start:
            axes.plot(run.start, row, "D", color=_BARS["work" if run.slack else "critical work"], ms=4, clip_on=False)
    title, key = titles(result), {sort: colour for sort, colour in _BARS.items() if sort in painted}
    _lanes(result, line, axes, [title[run.operation] for run in runs], key)


def _resources(result: Result, line: Timeline, axes: Axes) -> None:
    names, key = list(line.capacities)[:_MOST_LANES], {"in use": palette.SIMULATED}
    for row, name in enumerate(names):
        times, amounts = np.array([(0, 0), *line.in_use[name], (line.duration, 0)], dtype=float).T
        _fill_lane(axes, row, times, amounts / (line.capacities[name] or 1), palette.SIMULATED)
        for outage in line.outages:
            if outage.resource == name:
                sort, colour = ("accident", palette.CRITICAL) if outage.accident else ("out of order", palette.WARNING)
                axes.barh(row, outage.end - outage.start, 0.76, outage.start, color=colour)
                key[sort] = colour
    _lanes(result, line, axes, [f"{label(name, 22)} ({cell(line.capacities[name])})" for name in names], key)


def _fill_lane(axes: Axes, row: int, times: Floats, shares: Floats, colour: str) -> None:
    axes.barh(row, times.max(), 0.76, color=palette.FAINT, alpha=0.5)
    axes.fill_between(times, row + 0.38, row + 0.38 - 0.76 * shares, step="post", color=colour, linewidth=0)


def _lanes(result: Result, line: Timeline, axes: Axes, names: list[str], key: dict[str, str]) -> None:
    from matplotlib.patches import Patch

    axes.set_yticks(range(len(names)), [label(name, 32) for name in names], fontsize=8.5)
    axes.tick_params(axis="y", length=0)
    axes.set(xlabel=time_label(result), xlim=(0, line.duration or 1), ylim=(len(names) - 0.4, -0.6))
    axes.grid(axis="x")
    if patches := [Patch(color=colour, label=name) for name, colour in key.items()]:
        axes.legend(handles=patches, loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderaxespad=0, fontsize=8.5)


def _spending(result: Result, line: Timeline, axes: Axes) -> None:
    axes.plot(*np.array(line.spending).T, color=palette.SIMULATED)
    axes.set(xlabel=time_label(result), ylabel="spent so far", xlim=(0, line.duration or 1), ylim=(0, None))
    axes.yaxis.set_major_formatter(lambda value, _: cell(value))
    axes.grid(axis="y")


def _materials(result: Result, line: Timeline, axes: Axes) -> None:
    used = [(name, np.array(points).T) for name, points in line.materials.items() if points[-1][1]][:_MOST_LANES]
    for row, (_, (times, totals)) in enumerate(used):
        _fill_lane(axes, row, times, totals / totals[-1], palette.GOOD)
    _lanes(result, line, axes, [f"{label(name, 16)} ({cell(totals[-1])})" for name, (_, totals) in used], {})
