"""Figures of a forecast from a failure log."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from actors.analytic.reliability.fit import GROWTH_MODELS
from actors.models.testing.growth.outlook import Outlook
from actors.report import palette
from actors.report.panel import Panel, figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from actors.study.result import Result

__all__ = ["fan", "fitted_curves", "model_forecasts", "trend"]

_MOST_POINTS = 1500


def panels(result: Result) -> Iterator[Panel]:
    outlook: Outlook = result.subject
    if "expected" in result.metrics:
        basis = "the models, weighed by AIC" if outlook.weights else "a constant rate, since the log shows no growth"
        caption = f"Failures so far, and the ranges in which their total is expected to lie. They rest on {basis}."
        yield Panel("Forecast", caption, lambda axes: fan(result, axes))
    caption = (
        "The log, and the mean curve of each model that has a fit; the heavy one has the best AIC. "
        "Curves that agree on the past can part after it."
    )
    yield Panel("Data and fitted curves", caption, lambda axes: fitted_curves(result, axes))
    caption = "The Laplace factor of the log up to each time. Below the band, reliability grows; above it, it falls."
    yield Panel("Trend", caption, lambda axes: trend(result, axes), (9, 3))
    if outlook.bootstraps:
        caption = f"Expected counts, with {outlook.percent} intervals for the mean (thick) and the count (thin)."
        size = (9, 1.2 + 0.35 * len(outlook.bootstraps))
        yield Panel("Models side by side", caption, lambda axes: model_forecasts(result, axes), size)


@figure
def fan(result: Result, axes: Axes) -> None:
    """The log, and the intervals of the total number of failures up to the horizon."""
    outlook: Outlook = result.subject
    log = outlook.log
    _data(outlook, axes)
    spans = np.linspace(0, outlook.horizon, 25)
    counts = [count for span in spans[1:] if (count := outlook.count(span))]
    if counts:
        for level, alpha in ((outlook.level, 0.2), (0.5, 0.35)):
            low, high = log.failures + np.array([(0, 0), *(count.count_interval(level) for count in counts)]).T
            shade = {"color": palette.SIMULATED, "alpha": alpha, "linewidth": 0, "label": f"{100 * level:g}% range"}
            axes.fill_between(log.end + spans, low, high, **shade)  # type: ignore[arg-type]
        expected = log.failures + np.array([0, *(count.expected for count in counts)])
        axes.plot(log.end + spans, expected, color=palette.SIMULATED, label="expected")
    axes.set_ylim(bottom=0)
    axes.legend(loc="lower right")


@figure
def fitted_curves(result: Result, axes: Axes) -> None:
    """The log with every fitted mean curve, carried on to the horizon."""
    outlook: Outlook = result.subject
    _data(outlook, axes)
    times = np.linspace(0, outlook.log.end + outlook.horizon, 300)
    for name in outlook.bootstraps:
        fit = outlook.fits[name]
        axes.plot(times, fit.mean(times), color=_colour(name), linewidth=2.2 if fit is outlook.best else 1, label=name)
    axes.set_ylim(bottom=0)
    axes.legend(loc="lower right", ncols=2)


@figure
def trend(result: Result, axes: Axes) -> None:
    """The Laplace factor over time, against the band that a constant rate stays in 95% of the time."""
    outlook: Outlook = result.subject
    log = outlook.log
    shown = _thinned(len(log.times))
    axes.axhspan(-1.96, 1.96, color=palette.FAINT, label="no trend (95%)")
    times, factors = np.append(log.times[shown], log.end), np.append(outlook.trend.factors[shown], outlook.trend.factor)
    axes.plot(times, factors, color=palette.SIMULATED)
    axes.set(xlabel=_time_label(outlook), ylabel="Laplace factor", xlim=(0, log.end))
    axes.legend()


@figure
def model_forecasts(result: Result, axes: Axes) -> None:
    """Each model's forecast with its intervals, best AIC first."""
    outlook: Outlook = result.subject
    aics = {name: outlook.fits[name].aic or 0.0 for name in outlook.bootstraps}
    rows = sorted(result.tables.rows["forecast"], key=lambda row: aics[row["model"]])
    for place, row in enumerate(rows):
        colour = _colour(row["model"])
        for interval, width in ((row["count_interval"], 1.2), (row["mean_interval"], 5)):
            if math.isfinite(interval[1]):
                axes.hlines(place, *interval, color=colour, linewidth=width)
        axes.plot(row["expected"], place, "o", color="white", markeredgecolor=palette.EXACT)
    labels = [f"{row['model']} (AIC +{aics[row['model']] - min(aics.values()):.1f})" for row in rows]
    axes.set_yticks(range(len(rows)), labels)
    axes.set(xlabel=f"failures in the next {outlook.span(outlook.horizon)}", ylim=(len(rows) - 0.5, -0.5))


def _data(outlook: Outlook, axes: Axes) -> None:
    log = outlook.log
    shown = _thinned(len(log.times))
    times, seen = np.r_[0, log.times[shown], log.end], np.r_[0, log.cumulative[shown], log.failures]
    style = "default" if log.grouped else "steps-post"
    axes.plot(times, seen, drawstyle=style, color=palette.EXACT, linewidth=1.4, label="observed", zorder=3)
    axes.axvline(log.end, color=palette.MUTED, linewidth=0.8, linestyle=":")
    axes.set(xlabel=_time_label(outlook), ylabel="failures so far", xlim=(0, log.end + outlook.horizon))


def _thinned(count: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, _MOST_POINTS).round().astype(int))


def _colour(model: str) -> str:
    return palette.series(GROWTH_MODELS.index(model))


def _time_label(outlook: Outlook) -> str:
    return "time" if outlook.log.origin is None else f"days from {outlook.log.origin.date()}"
