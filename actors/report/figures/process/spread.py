"""The duration over all the replications: its distribution, and what moves with it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from actors.errors import InputError
from actors.report import palette
from actors.report.figures import script
from actors.report.figures.process.titles import titles
from actors.report.panel import Panel, figure, label, time_label
from actors.sampling.philox import Floats
from actors.study.digest import cell
from actors.study.result import Result, Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 15
_MOST_POINTS = 4000
_HALF = (4.5, 3.2)


def duration_panels(result: Result) -> Iterator[Panel]:
    exact = " The exact curve is from a closed form." if _exact_cdf(result) else ""
    if _varies(result, "duration") and result.replications:
        caption = (
            f"The share of replications that took each time; the longest took {cell(result.metrics['duration'].max)}."
        )
        yield Panel("Duration", caption + exact, partial(histogram, result), _HALF)
    if _varies(result, "duration") and (result.replications or exact):
        yield Panel("S-curve", f"The chance of being done by each time.{exact}", partial(s_curve, result), _HALF)


def cause_panels(result: Result) -> Iterator[Panel]:
    if bars := _crucial(result):
        caption = (
            "Cruciality is the correlation of an operation's elapsed time with the duration; branches and queues can "
            "make it negative. Criticality is how often the operation is on the critical path."
        )
        yield Panel("Tornado", caption, partial(tornado, result), (9, 1.1 + 0.22 * len(bars)))
    if result.replications and _varies(result, "cost"):
        shown = f" of the first {_MOST_POINTS:,}" if result.replications > _MOST_POINTS else ""
        weighted = (
            "" if result._estimator.weights is None else " This design draws failures more often than they happen."
        )
        caption = f"A point for each replication{shown}.{weighted}"
        yield Panel("Cost against duration", caption, partial(cost_against_duration, result), (9, 3.6))


def _varies(result: Result, metric: str) -> bool:
    return metric in result.metrics and result.metrics[metric].sd > 1e-9 * abs(result.metrics[metric].mean)


def _exact_cdf(result: Result) -> Callable[[Floats], Floats] | None:
    """The closed form's CDF, NaN past the time up to which it holds."""
    law = result.subject.duration_law()
    if law is None or law.cdf is None:
        return None
    return lambda times: np.where(times <= law.reach, law.cdf(np.minimum(times, law.reach)), np.nan)


def _weighted_durations(result: Result) -> tuple[Floats, Floats]:
    """The durations in rising order, and their shares in per cent."""
    values, weights = result._column("duration"), result._estimator.weights
    order = np.argsort(values)
    weights = np.ones(len(values)) if weights is None else weights[order]
    return values[order], 100 * weights / weights.sum()


def _bulk(values: Floats, shares: Floats) -> Floats:
    """The sorted values without the last thousandth, where that would stretch the axis over empty space."""
    last = min(int(np.searchsorted(np.cumsum(shares), 99.9)), len(values) - 1)
    bulk = values[: np.searchsorted(values, values[last], side="right")]
    return bulk if bulk[-1] > bulk[0] else values


@figure
def histogram(result: Result, axes: Axes, metric: str = "") -> None:
    """A metric's distribution. By default the duration's, under the exact one where a closed form gives it."""
    if metric not in ("", "duration"):
        script.histogram(result, axes, metric)
        return
    values, shares = _weighted_durations(result)
    edges = script.bins(_bulk(values, shares))
    edges[[0, -1]] += np.array([-1e-9, 1e-9]) * np.abs(edges).max()  # so that no tied value sits on an outer edge
    heights = np.diff(np.append(0, np.cumsum(shares))[np.searchsorted(values, edges, side="right")])
    axes.bar(edges[:-1], heights, np.diff(edges), align="edge", color=palette.LIGHT, label="simulated")
    if cdf := _exact_cdf(result):
        axes.stairs(100 * np.diff(cdf(edges)), edges, baseline=None, color=palette.EXACT, label="exact")
    axes.axvline(result.metrics["duration"].mean, color=palette.SIMULATED, label="mean")
    axes.set(xlabel=time_label(result, "duration"), ylabel="% of replications")
    axes.legend()


@figure
def s_curve(result: Result, axes: Axes) -> None:
    """The probability of finishing by each time, with the 50th, 80th and 95th percentiles."""
    duration, cdf = result.metrics["duration"], _exact_cdf(result)
    if result.replications:
        values, shares = _weighted_durations(result)
        low, high = _bulk(values, shares)[[0, -1]]
    elif cdf:
        low, high = map(result.subject.duration_law().quantile, (0.0005, 0.999))
    else:
        raise InputError("no closed form gives the distribution of this duration; use `run`")
    margin = 0.03 * (high - low) or 1
    times = np.linspace(max(low - margin, 0), high + margin, 800)
    if result.replications:
        done = np.append(0, np.cumsum(shares))[np.searchsorted(values, times, side="right")]
        axes.plot(times, done, color=palette.SIMULATED, linewidth=2.2, label="simulated")
    if cdf:
        axes.plot(times, 100 * cdf(times), color=palette.EXACT, linewidth=1, linestyle="--", label="exact")
    for share, time in ((50, duration.p50), (80, duration.p80), (95, duration.p95)):
        if math.isfinite(time):
            late = time > low + 0.7 * (high - low)
            axes.plot(time, share, "o", color=palette.CRITICAL, markersize=4)
            place = {"xytext": (-6, 0), "ha": "right"} if late else {"xytext": (7, -4), "va": "top"}
            axes.annotate(f"P{share}: {cell(time)}", (time, share), textcoords="offset points", **place)  # type: ignore[arg-type]
    axes.set(xlabel=time_label(result, "duration"), ylabel="% done by then", ylim=(-2, 102))
    axes.grid(axis="y")
    if cdf:
        axes.legend(loc="lower right")


def _crucial(result: Result) -> list[Row]:
    rows = [row for row in result.tables.rows.get("operations", []) if abs(row.get("cruciality") or 0) > 0]
    return [*sorted(rows, key=lambda row: -abs(row["cruciality"]))[:_MOST_BARS]]


@figure
def tornado(result: Result, axes: Axes) -> None:
    """The operations whose time is most correlated with the duration, and their criticality."""
    rows, title = _crucial(result), titles(result)
    places, sizes = range(len(rows)), [row["cruciality"] for row in rows]
    axes.barh(places, sizes, 0.7, color=palette.SIMULATED, label="cruciality")
    criticality = [row["criticality"] for row in rows]
    axes.plot(criticality, places, "D", color=palette.CRITICAL, markersize=4.5, label="criticality", clip_on=False)
    axes.axvline(0, color=palette.MUTED, linewidth=0.8)
    axes.set_yticks(places, [label(title[row["name"]], 36) for row in rows])
    axes.set(xlim=(min([0, *sizes]) * 1.05, 1.02), ylim=(len(rows) - 0.4, -0.6))
    axes.grid(axis="x")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)


@figure
def cost_against_duration(result: Result, axes: Axes) -> None:
    """Replications as points, told apart by the worst that happened in them."""
    duration, cost, accident, failures = (
        result._column(name)[:_MOST_POINTS] for name in ("duration", "cost", "accident", "failures")
    )
    for name, chosen, colour in (
        ("a failure", (failures > 0) & (accident == 0), palette.WARNING),
        ("no failure", (failures == 0) & (accident == 0), palette.SIMULATED),
        ("an accident", accident > 0, palette.EXACT),
    ):
        if chosen.any():
            size = 7 if len(np.unique(duration)) > 200 else 30
            axes.scatter(duration[chosen], cost[chosen], size, colour, alpha=0.6, lw=0, label=name, rasterized=True)
    axes.set(xlabel=time_label(result, "duration"), ylabel="cost")
    axes.yaxis.set_major_formatter(lambda value, _: cell(value, 6 if abs(value) < 1000 else 4))
    if failures.any() or accident.any():
        axes.legend(loc="upper left", markerscale=1.5)
