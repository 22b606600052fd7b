"""Estimates and confidence intervals that stay valid under every sampling design."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from actors.errors import InputError
from actors.sampling.philox import Floats


class Interval(NamedTuple):
    """An estimate with its confidence limits. The limits are NaN when the data can't give them."""

    estimate: float
    low: float
    high: float


def student(tail: float, freedom: float) -> float:
    """The t value that leaves `tail` above it."""
    from scipy.special import stdtrit

    return -float(stdtrit(freedom, tail))


@dataclass(frozen=True)
class Estimator:
    """How a run's values, one a replication, become estimates. NaN values are left out.

    Replications form independent groups of `group`, and may have `weights`. `controls` has a column for each control
    variate, less its known mean. For a paired difference, pass the difference of the values.
    """

    group: int = 1
    weights: Floats | None = None
    controls: Floats | None = None

    @property
    def plain(self) -> bool:
        return self.group == 1 and self.weights is None

    def units(self, values: Floats) -> Floats:
        """Independent values, one a group, whose mean is the estimate and whose spread gives its error.

        The estimate is the ratio Σ weight·value / Σ weight, and these are its linearised terms.
        """
        known = ~np.isnan(values)
        if self.plain or not known.any():
            return values if known.all() else values[known]
        weights = known if self.weights is None else known * self.weights
        # Measured from one of the values, a constant comes out exactly; from 0, a rare event keeps its digits.
        origin = float(np.nanmin(np.abs(values)))
        totals = (weights * np.where(known, values - origin, 0)).reshape(-1, self.group).sum(axis=1)
        masses = weights.reshape(-1, self.group).sum(axis=1)
        ratio = totals.sum() / masses.sum()
        return origin + ratio + (totals - ratio * masses) / masses.mean()

    def controlled_units(self, values: Floats) -> Floats:
        """`units`, less what the control variates explain: their plain mean and error are those of `mean`."""
        units = self.units(values)
        if self._control_units is None or len(units) < 2 or units.min() == units.max():
            return units
        if self.plain and ((units == 0) | (units == 1)).all():
            return units
        centre, parts, _ = self._regress(units)
        return centre + (parts - parts.mean()) * math.sqrt(len(units) * (len(units) - 1))

    def mean(self, values: Floats, level: float = 0.95) -> Interval:
        """Student's interval between the groups; Wilson's for plain values that are all 0 or 1."""
        tail = _tail(level)
        if np.isinf(values).any():
            return Interval(sum(set(values[np.isinf(values)].tolist())), math.nan, math.nan)
        units = self.units(values)
        if len(units) < 2:
            return Interval(float(units[0]) if len(units) else math.nan, math.nan, math.nan)
        if units.min() == units.max():
            return Interval(*[float(units[0])] * 3)
        if self.plain and ((units == 0) | (units == 1)).all():
            return _wilson(float(units.mean()), len(units), tail)
        centre, parts, freedom = self._regress(units)
        half = student(tail, freedom) * float(np.linalg.norm(parts))
        return Interval(centre, centre - half, centre + half)

    def proportion(self, happened: Floats, level: float = 0.95) -> Interval:
        """Like `mean`, for values known to be 0 or 1: an event that never happened still gets an upper limit."""
        estimate, low, high = self.mean(happened, level)
        if low == high and estimate in (0, 1):
            return _wilson(estimate, int((~np.isnan(happened)).sum()), _tail(level))
        return Interval(estimate, *np.clip([low, high], 0, 1).tolist())

    def quantiles(self, values: Floats, shares: list[float]) -> list[float]:
        known = ~np.isnan(values)
        if not known.any():
            return [math.nan] * len(shares)
        weights = None if self.weights is None else self.weights[known]
        if weights is None and np.isfinite(values[known]).all():
            return np.quantile(values[known], shares).tolist()
        return np.quantile(values[known], shares, weights=weights, method="inverted_cdf").tolist()

    def quantile(self, values: Floats, share: float, level: float = 0.95) -> Interval:
        """Order statistics for plain values. Otherwise Woodruff's: the quantiles at the ends of the CDF's interval."""
        if not 0 < share < 1:
            raise InputError(f"a quantile is taken at a share between 0 and 1, not {share!r}")
        (estimate,), tail = self.quantiles(values, [share]), _tail(level)
        if self.plain:
            from scipy.stats import binom

            ordered = np.concatenate([[-math.inf], np.sort(values[~np.isnan(values)]), [math.inf]])
            law = binom(len(ordered) - 2, share)
            return Interval(estimate, float(ordered[int(law.ppf(tail))]), float(ordered[int(law.isf(tail)) + 1]))
        _, least, most = self.mean(np.where(np.isnan(values), np.nan, values <= estimate), level)
        half = (most - least) / 2
        if math.isnan(half):
            return Interval(estimate, math.nan, math.nan)
        low, high = self.quantiles(values, [max(share - half, 0), min(share + half, 1)])
        beyond = bool(np.nanmax(values) <= estimate and np.nanmin(values) < estimate)
        return Interval(estimate, low if share > half else -math.inf, math.inf if share + half >= 1 or beyond else high)

    @cached_property
    def _control_units(self) -> Floats | None:
        if self.controls is None:
            return None
        columns = np.column_stack([self.units(column) for column in self.controls.T])
        spread = columns.std(axis=0)
        # A control that is seldom off its usual value has no reliable slope, and would only add bias.
        seen = (np.abs(columns - np.median(columns, axis=0)) > 1e-9 * spread).sum(axis=0) >= 20
        useful = np.flatnonzero(seen & (spread > 0))[: len(columns) // 20]
        return columns[:, useful] / spread[useful] if len(useful) else None

    def _regress(self, units: Floats) -> tuple[float, Floats, int]:
        """The mean, each unit's part in its error and the degrees of freedom, less what control variates explain."""
        count, controls = len(units), self._control_units
        if controls is None or len(controls) != count:
            return float(units.mean()), (units - units.mean()) / math.sqrt(count * (count - 1)), count - 1
        offset = controls.mean(axis=0)
        basis, sizes, turn = np.linalg.svd(controls - offset, full_matrices=False)
        rank = int((sizes > 1e-7 * sizes[0]).sum())
        basis, centred = basis[:, :rank], units - units.mean()
        # Each unit's share in the intercept. With them, the error allows for residuals of unequal size.
        shares = 1 / count - basis @ (turn[:rank] @ offset / sizes[:rank])
        leverage = np.minimum(1 / count + (basis * basis).sum(axis=1), 0.99)
        residuals = (centred - basis @ (basis.T @ centred)) / (1 - leverage)
        return float(units.mean() + shares @ centred), shares * residuals, count - rank - 1


def _tail(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"the confidence level must lie between 0 and 1, as 0.95 does; not {level!r}")
    return (1 - level) / 2


def _wilson(share: float, count: int, tail: float) -> Interval:
    z2 = NormalDist().inv_cdf(tail) ** 2 / count
    centre, half = share + z2 / 2, math.sqrt(z2 * (share * (1 - share) + z2 / 4))
    low, high = (centre - half) / (1 + z2), (centre + half) / (1 + z2)
    return Interval(share, low if share > 0 else 0.0, high if share < 1 else 1.0)
