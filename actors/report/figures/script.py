"""Figures that suit any run: how a metric spreads over the replications, and how a replication unfolds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from actors.report import palette
from actors.report.figures.series import series_panels, trajectory
from actors.report.panel import Panel, figure, label
from actors.sampling.philox import Floats
from actors.study.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["histogram", "trajectory"]

_MOST_HISTOGRAMS = 6


def panels(result: Result) -> Iterator[Panel]:
    if result.engine:
        yield from series_panels(result)
        yield from histogram_panels(result)


def histogram_panels(result: Result) -> Iterator[Panel]:
    """A histogram for each of the main metrics that varies by more than an integrator's error."""
    sampled = {name: result.metrics[name] for name in result._lead or result.metrics if name in result._values}
    names = [name for name, metric in sampled.items() if metric.sd > 1e-8 * abs(metric.mean)]
    for name in names[:_MOST_HISTOGRAMS] if result.replications >= 5 else ():
        caption = "One value for each replication. The bracket is the 95% interval of the mean."
        yield Panel(name, caption, partial(histogram, result, metric=name), (4.5, 2.8))


@figure
def histogram(result: Result, axes: Axes, metric: str = "") -> None:
    """A metric's values over the replications, with the mean's interval and the closed form, if there is one."""
    metric = metric or next(iter(result._lead or result.metrics))
    values, weights = result._column(metric), result._estimator.weights
    known = np.isfinite(values)
    weights = np.ones(known.sum()) if weights is None else weights[known]
    edges, shares = bins(values[known]).tolist(), 100 * weights / weights.sum()
    axes.hist(values[known], edges, weights=shares, color=palette.LIGHT, edgecolor="white", linewidth=0.5)
    axes.margins(y=0.3)
    summary = result.metrics[metric]
    if all(map(math.isfinite, summary.ci)):
        axes.plot(summary.ci, [0.83, 0.83], "|-", color=palette.SIMULATED, transform=axes.get_xaxis_transform())
        axes.axvline(summary.mean, color=palette.SIMULATED, label="mean")
    for check in result.checks:
        if check.name == metric and check.expected is not None and math.isfinite(check.expected):
            axes.axvline(check.expected, color=palette.EXACT, linestyle="--", label="closed form")
    axes.set(xlabel=label(metric, 50), ylabel="% of replications")
    axes.locator_params(axis="x", nbins=5)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)


def bins(values: Floats) -> Floats:
    """The edges of a histogram's bins. Whole numbers get bins of whole width, so that no bin holds more by accident."""
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    count = int(np.clip(2 * len(values) ** (1 / 3), 6, 60))
    if high - low <= 1e-12 * abs(high) or (values == np.round(values)).all():
        width = max(math.ceil((high - low) / count), 1)
        return low - 0.5 + width * np.arange((high - low) // width + 2)
    return np.linspace(low, high, count + 1)
