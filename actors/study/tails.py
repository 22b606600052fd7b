"""Quantiles beyond the sample, from a generalised Pareto law fitted to the peaks over a threshold."""

from __future__ import annotations

import math

import numpy as np

from actors.errors import InputError
from actors.sampling.philox import Floats
from actors.study.intervals import Estimator, Interval

_FEWEST_PEAKS = 50
_SHAPES = np.linspace(-0.95, 1.5, 246) + 1e-4  # off 0, where the formulas are limits


def tail_quantile(values: Floats, share: float, level: float = 0.95) -> Interval:
    """The maximum-likelihood quantile, with its profile-likelihood interval.

    The peaks are the largest 3√n values. The interval allows for their sampling error, but not for a tail that
    changes its shape beyond the sample. A share inside the body of the sample gets the ordinary quantile.
    """
    from scipy.optimize import brentq, minimize_scalar
    from scipy.special import chdtri

    if not 0 < share < 1 or not 0 < level < 1:
        raise InputError(f"the share and the level must lie between 0 and 1, not {share!r} and {level!r}")
    ordered = np.sort(values[np.isfinite(values)])
    count = min(int(3 * math.sqrt(len(ordered))), len(ordered) // 5)
    if count < _FEWEST_PEAKS:
        raise InputError(f"a tail needs at least 280 replications with a value, and there are {len(ordered)}")
    rarity = count / len(ordered) / (1 - share)
    if rarity <= 2:
        return Estimator().quantile(ordered, share, level)
    threshold = float(ordered[-count - 1])
    peaks = ordered[-count:] - threshold
    if len(np.unique(peaks)) < count / 2:
        raise InputError("the largest values repeat too often for a continuous tail; use quantile()")
    growth = np.expm1(_SHAPES * math.log(rarity)) / _SHAPES

    def deviance(log_excess: float) -> float:
        """−2 log-likelihood at the best shape, given the quantile's excess over the threshold."""
        scales = math.exp(log_excess) / growth
        terms = 1 + np.outer(_SHAPES / scales, peaks)
        logs = np.log(np.maximum(terms, 1e-300)).sum(axis=1)
        totals = 2 * (count * np.log(scales) + (1 + 1 / _SHAPES) * logs)
        return float(np.where(terms[:, -1] > 0, totals, 1e300).min())

    grid = math.log(peaks.mean()) + np.linspace(-3, 25, 113)
    nearest = grid[np.argmin([deviance(point) for point in grid])]
    best = minimize_scalar(deviance, bounds=(nearest - 0.25, nearest + 0.25), method="bounded")
    ceiling = best.fun + float(chdtri(1, 1 - level))

    def limit(far: float, beyond: float) -> float:
        if deviance(far) <= ceiling:
            return beyond
        return threshold + math.exp(brentq(lambda point: deviance(point) - ceiling, best.x, far, xtol=1e-6))

    return Interval(threshold + math.exp(best.x), limit(grid[0], threshold), limit(grid[-1], math.inf))
