"""The parametric bootstrap: draw logs from a fit, refit each, and mix the Poisson law over what they expect."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np
from scipy.special import pdtr

from actors.analytic.reliability.batch import Batch, Solution
from actors.analytic.reliability.curves import Curve
from actors.analytic.reliability.depletion import SchickWolvertonTimes
from actors.analytic.reliability.fit import GROWTH_MODELS, GrowthFit, Target, scaled_span, solved, waits
from actors.analytic.reliability.log import Array
from actors.errors import InputError

FEWEST_REFITS, MOST_REFITS = 50, 100_000
# Cells refitted at once: enough to hide Python's overhead, few enough to stay in the processor's cache.
_CELLS = 60_000
# A rate that rises exponentially can overflow over a long horizon. Counts above this are reported as infinite.
_COUNTLESS = 1e15


@dataclass(frozen=True)
class CountForecast:
    """The law of a count to come: Poisson, with a mean that is one of `means` by the chances in `weights`."""

    expected: float
    means: Array = field(repr=False)
    weights: Array = field(repr=False)

    @classmethod
    def mix(cls, forecasts: Sequence[CountForecast], weights: Sequence[float]) -> CountForecast:
        """Several models' forecasts as one. The weights sum to 1."""
        pairs = [(each, weight) for each, weight in zip(forecasts, weights, strict=True) if weight > 0]
        return cls(
            sum(weight * each.expected for each, weight in pairs),
            np.concatenate([each.means for each, _ in pairs]),
            np.concatenate([weight * each.weights for each, weight in pairs]),
        )

    def at_most(self, count: int) -> float:
        """The chance of at most so many failures."""
        return min(1.0, float(self.weights @ pdtr(count, np.minimum(self.means, _COUNTLESS)))) if count >= 0 else 0.0

    def mean_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Percentiles of the expected count."""
        return percentiles(self.means, self.weights, level)

    def count_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Whole numbers between which, ends included, the count falls. Each tail holds at most (1 − level)/2."""
        tail = _tail(level)
        return self._quantile(tail), self._quantile(1 - tail)

    def _quantile(self, share: float) -> float:
        below, above = -1, max(1, math.ceil(min(self.expected, _COUNTLESS)))
        while self.at_most(above) < share:
            if above > _COUNTLESS / 4:
                return math.inf
            below, above = above, 2 * above
        while above - below > 1:
            middle = (below + above) // 2
            below, above = (middle, above) if self.at_most(middle) < share else (below, middle)
        return above


@dataclass(frozen=True)
class Bootstrap:
    """Refits to logs that were drawn from a fit.

    `distance` is the Kolmogorov–Smirnov distance of the real log from its fit. `p_value` is the share of drawn logs
    that lie as far from their own fits, so it allows for the parameters having been estimated.
    """

    fit: GrowthFit
    distance: float
    p_value: float
    _refits: Solution = field(repr=False)

    @property
    def unbounded(self) -> int:
        """The refits that had no finite maximum. They count with the limit that their likelihood tends to."""
        return int((~self._refits.finite).sum())

    def forecast(self, horizon: float) -> CountForecast:
        """The failures in the `horizon` that follows the log."""
        model, solution = solved(self.fit, or_limit=True)
        span = scaled_span(horizon, "horizon", self.fit.log)
        with np.errstate(all="ignore"):
            expected, means = model.ahead(solution, span).item(), model.ahead(self._refits, span)[:, 0]
        means = np.where(self._refits.found > 0, means, 0.0)
        return CountForecast(expected, means, np.full(len(means), 1 / len(means)))

    def remaining(self) -> Array:
        """The faults that each refit leaves hidden."""
        with np.errstate(all="ignore"):
            hidden = solved(self.fit)[0].remaining(self._refits, 0.0)[:, 0]
        return np.where(self._refits.found > 0, np.where(hidden > 1e12, np.inf, hidden), 0.0)

    def times_to(self, target: Target) -> Array:
        """The further testing that each refit needs to meet the target."""
        with np.errstate(all="ignore"):
            return waits(solved(self.fit)[0], self._refits, target, self.fit.log.end)


def bootstrap_fit(fit: GrowthFit, refits: int = 2000, seed: int = 0) -> Bootstrap:
    """Draw `refits` logs from the fit and refit them all. A fit with no finite maximum is drawn from at its limit."""
    if not FEWEST_REFITS <= refits <= MOST_REFITS:
        raise InputError(f"the bootstrap takes {FEWEST_REFITS} to {MOST_REFITS:,} refits, not {refits:,}")
    model, solution = solved(fit, or_limit=True)
    random = np.random.default_rng([seed, GROWTH_MODELS.index(fit.model)])
    with np.errstate(all="ignore"):
        if isinstance(model, SchickWolvertonTimes):
            parts = [model.redraw(solution, size, random) for size in _shares(refits, 512)]
            gaps = model.rescaled_gaps(solution, fit.log)
            distance = float(_exponential_distance(gaps[None, :])[0])
            # √n times this distance settles to one law, so a long log is held against shorter ones.
            short = min(len(gaps), 200)
            distances = _exponential_distance(random.standard_exponential((refits, short))) * (short / len(gaps)) ** 0.5
        else:
            assert isinstance(model, Curve)
            like = Batch.of(model.resolution(fit.log))
            distance = float(_distance(model, like, model.solve(like, solution))[0])
            parts, apart = [], []
            for size in _shares(refits, like.counts.shape[1]):
                logs = model.draw(solution, like, size, random)
                parts.append(model.solve(logs, solution))
                apart.append(_distance(model, logs, parts[-1]))
            distances = np.concatenate(apart)
    joined = Solution(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Solution)))
    return Bootstrap(fit, distance, (1 + int((distances >= distance - 1e-9).sum())) / (1 + refits), joined)


def percentiles(values: Array, weights: Array | None, level: float) -> tuple[float, float]:
    """The central interval of weighted values, which may be infinite."""
    tail = _tail(level)
    low, high = np.quantile(values, [tail, 1 - tail], weights=weights, method="inverted_cdf")
    return float(low), float(high)


def _tail(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"the level must lie between 0 and 1, such as 0.95, not {level:g}")
    return (1 - level) / 2


def _shares(refits: int, cells: int) -> list[int]:
    size = max(1, _CELLS // cells)
    return [min(size, refits - done) for done in range(0, refits, size)]


def _distance(model: Curve, logs: Batch, fits: Solution) -> Array:
    found = np.maximum(logs.found, 1)[:, None]
    fitted = np.exp(model.log_mass(fits.shape, 0.0, logs.high) - model.log_mass(fits.shape, 0.0, 1.0))
    apart = np.cumsum(logs.counts, axis=1) / found - fitted
    if logs.grouped:
        return np.abs(apart).max(axis=1)
    return np.maximum(apart, logs.counts / found - apart).max(axis=1)


def _exponential_distance(gaps: Array) -> Array:
    count = gaps.shape[1]
    apart = np.arange(1, count + 1) / count + np.expm1(-np.sort(gaps / gaps.mean(axis=1, keepdims=True), axis=1))
    return np.maximum(apart, 1 / count - apart).max(axis=1)
