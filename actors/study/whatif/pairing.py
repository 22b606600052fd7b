"""The difference that a change makes to a metric, between two results on common random numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from actors.analytic.decisions import ROUNDING
from actors.sampling.philox import Floats
from actors.study.intervals import Estimator, Interval
from actors.study.metric import Metric
from actors.study.result import Result
from actors.study.whatif.percentile import Percentile

Z95 = 1.959964


@dataclass(frozen=True)
class Difference:
    """`variance_saved` is the share of the variance of independent runs that pairing removed; NaN if not paired."""

    interval: Interval
    variance_saved: float = math.nan


def metric_of(result: Result, name: str) -> Metric | None:
    """A metric of the result, or a percentile of one, such as `duration.p95`."""
    if name in result.metrics:
        return result.metrics[name]
    percentile = Percentile.named(result, name)
    return percentile.metric if percentile else None


def units_of(result: Result, name: str) -> Floats | None:
    """Independent values, one for each group of replications, whose mean is the metric and whose spread is its error.

    They line up between the results of one study. There are none for a metric whose samples don't tell its error.
    """
    metric, estimator = metric_of(result, name), result._estimators.get(name, result._estimator)
    if metric is None or not math.isfinite(metric.mean):
        return None
    percentile = Percentile.named(result, name)
    values = percentile.linearised if percentile else result._linearised.get(name, result._values.get(name))
    if values is None or np.isinf(values).any() or np.isnan(values).all():
        return None
    if estimator.plain and np.isnan(values).any():
        # With weights, a replication that has no value keeps its place.
        estimator = Estimator(weights=np.ones(len(values)))
    units = estimator.controlled_units(values)
    if len(units) < 2:
        return None
    if values is not result._values.get(name):
        return units - units.mean() + metric.mean
    return units if abs(units.mean() - metric.mean) <= 1e-9 * np.abs(units).max() else None


def grain_of(result: Result, name: str) -> float:
    """The standard error that `units_of` leaves out, and pairing doesn't cancel."""
    percentile = Percentile.named(result, name)
    return percentile.grain if percentile else 0.0


def difference(result: Result, baseline: Result, name: str) -> Difference:
    """The metric in `result` less that in `baseline`, with its 95% interval."""
    one, other = metric_of(result, name), metric_of(baseline, name)
    if one is None or other is None:
        return Difference(Interval(math.nan, math.nan, math.nan))
    ours, theirs = units_of(result, name), units_of(baseline, name)
    if ours is None or theirs is None or len(ours) != len(theirs):
        # However the two estimates are correlated, their errors can do no more than add up.
        return Difference(Interval(one.mean - other.mean, one.ci[0] - other.ci[1], one.ci[1] - other.ci[0]))
    gaps = np.where(np.abs(ours - theirs) > ROUNDING * np.abs(ours), ours - theirs, 0.0)
    apart = float(ours.var() + theirs.var())
    saved = 1 - float(gaps.var()) / apart if apart else math.nan
    if _is_proportion(one) and _is_proportion(other):
        if result._estimator.plain and np.isin(gaps, (-1, 0, 1)).all():
            return Difference(_paired_proportions(gaps), saved)
        if result._estimator.weights is None and not gaps.any():
            return Difference(_paired_proportions(np.zeros(result.replications)), saved)
    # Halved, so that gaps that happen to be 0 or 1 are treated as those of 0 or −1 would be.
    mean, low, high = (2 * each for each in Estimator().mean(gaps / 2))
    if grain := Z95 * math.hypot(grain_of(result, name), grain_of(baseline, name)):
        low, high = mean - math.hypot(mean - low, grain), mean + math.hypot(high - mean, grain)
    return Difference(Interval(mean, low, high), saved)


def _is_proportion(metric: Metric) -> bool:
    return {metric.min, metric.max} <= {0, 1} and metric.ci[0] < metric.ci[1]


def _paired_proportions(gaps: Floats) -> Interval:
    """From the intervals of the shares that gain and that lose, so that seeing few of either still leaves doubt."""
    gain, loss = (Estimator().proportion((gaps == side).astype(float)) for side in (1, -1))
    spread = gain.estimate * (1 - gain.estimate) * loss.estimate * (1 - loss.estimate)
    opposed = gain.estimate * loss.estimate / math.sqrt(spread) if spread else 0.0

    def reach(one: float, other: float) -> float:
        return math.sqrt(one * one + other * other + 2 * opposed * one * other)

    centre = gain.estimate - loss.estimate
    down = reach(gain.estimate - gain.low, loss.high - loss.estimate)
    up = reach(gain.high - gain.estimate, loss.estimate - loss.low)
    return Interval(centre, centre - down, centre + up)
