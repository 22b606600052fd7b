"""The parametric bootstrap: draw logs from a fit, refit each, and mix the Poisson law over what they expect."""

from __future__ import annotations

from dataclasses import dataclass, field, fields

import numpy as np

from actors.analytic.reliability.batch import Batch, Solution
from actors.analytic.reliability.counts import CountForecast
from actors.analytic.reliability.fit import GROWTH_MODELS, GrowthFit, Target, scaled_span, solved, waits
from actors.analytic.reliability.growth_model import Curve
from actors.analytic.reliability.log import Array
from actors.analytic.reliability.schick_wolverton import SchickWolvertonTimes
from actors.errors import InputError

FEWEST_REFITS, MOST_REFITS = 50, 100_000
# Cells refitted at once: enough to hide Python's overhead, few enough to stay in the processor's cache.
_CELLS = 60_000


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
        return self._counted(expected, means)

    def remaining(self) -> CountForecast:
        """The faults still hidden at the end of the log."""
        with np.errstate(all="ignore"):
            hidden = solved(self.fit)[0].remaining(self._refits, 0.0)[:, 0]
        return self._counted(self.fit.remaining, np.where(hidden > 1e12, np.inf, hidden))

    def times_to(self, target: Target) -> Array:
        """The further testing that each refit needs to meet the target."""
        with np.errstate(all="ignore"):
            return waits(solved(self.fit)[0], self._refits, target, self.fit.log.end)

    def _counted(self, expected: float, means: Array) -> CountForecast:
        return CountForecast(
            expected, np.where(self._refits.found > 0, means, 0.0), np.full(len(means), 1 / len(means))
        )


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
