"""The difference that a change makes to a metric, between two results on common random numbers."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from actors.analytic.decisions import ROUNDING
from actors.sampling.philox import Floats
from actors.study.intervals import Estimator, Interval
from actors.study.metric import Metric
from actors.study.result import Result

_PERCENTILE = re.compile(r"(.+)\.p([1-9]\d?(?:\.\d+)?)")


@dataclass(frozen=True)
class Difference:
    """`variance_saved` is the share of the variance of independent runs that pairing removed; NaN if not paired."""

    interval: Interval
    variance_saved: float = math.nan


def metric_of(result: Result, name: str) -> Metric | None:
    """A metric of the result, or a percentile of one, such as `duration.p95`."""
    if name in result.metrics:
        return result.metrics[name]
    if (match := _PERCENTILE.fullmatch(name)) and match[1] in result.metrics and match[1] in result._values:
        estimate, low, high = result.quantile(match[1], float(match[2]) / 100)
        return Metric(estimate, ci=(low, high))
    return None


def units_of(result: Result, name: str) -> Floats | None:
    """Independent values, one for each group of replications, whose mean is the metric's.

    They line up between results of one plan. There are none for a metric that is not the mean of its samples.
    """
    values, estimator = result._values.get(name), result._estimator
    if values is None or name not in result.metrics or np.isinf(values).any() or np.isnan(values).all():
        return None
    if estimator.weights is None and np.isnan(values).any():
        # With weights, a replication that has no value keeps its place.
        estimator = Estimator(estimator.group, np.ones(len(values)))
    units = estimator.units(values)
    is_mean = abs(units.mean() - result.metrics[name].mean) <= 1e-9 * np.abs(units).max()
    return units if is_mean and len(units) > 1 else None


def difference(result: Result, baseline: Result, name: str) -> Difference:
    """The metric's mean in `result` less that in `baseline`, with its 95% interval."""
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
    if _is_proportion(one) and _is_proportion(other) and result._estimator.plain and np.isin(gaps, (-1, 0, 1)).all():
        return Difference(_paired_proportions(gaps), saved)
    # Halved, so that gaps that happen to be 0 or 1 are treated as those of 0 or −1 would be.
    return Difference(Interval(*(2 * each for each in Estimator().mean(gaps / 2))), saved)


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
