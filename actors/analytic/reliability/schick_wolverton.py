"""Schick–Wolverton: a fixed number N of faults, whose hazard rises with time and drops each time one is found."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import erfcx, gammainc, xlogy

from actors.analytic.reliability.batch import Batch, Mask, Solution
from actors.analytic.reliability.growth_model import FIT_TOLERANCE, REFIT_TOLERANCE, GrowthModel, Times, pace
from actors.analytic.reliability.jelinski_moranda import (
    ALL_FOUND,
    ENDLESS,
    SEARCH_BOX,
    JelinskiMoranda,
    fit_times,
    hidden_at,
    search_starts,
)
from actors.analytic.reliability.log import Array, FailureLog
from actors.analytic.reliability.newton import maximise


class SchickWolvertonCounts(JelinskiMoranda):
    """Hazard φ(N − found)(T + t/2) throughout an interval of length t that starts at T, so its count is Poisson.

    Outside the log there are no intervals, and each hidden fault has the hazard φ·time: the limit of short ones.
    """

    name = "schick-wolverton"
    limit = "a rate that rises in a straight line"
    power = 2

    def solve(self, batch: Batch, near: Solution | None = None) -> Solution:
        fits = super().solve(batch, near)
        if near is None:
            return fits
        # A refit tells how far off N may be. What it leaves hidden is counted from the real log, not from its own.
        hidden = np.maximum(fits.found + fits.shape[:, 1] - near.found, 0)
        return replace(fits, shape=np.column_stack([fits.shape[:, 0], hidden]))

    def _fit_counts(self, batch: Batch, near: Solution | None) -> tuple[Array, Array, Array, Mask]:
        def to_come(logs: Batch) -> Array:
            return np.cumsum(logs.counts[:, ::-1], axis=1)[:, ::-1]

        def exposure(logs: Batch, hidden: Array) -> Array:
            return (to_come(logs) * _clock(logs)).sum(axis=1) + hidden

        def gain(logs: Batch, root: Array) -> Array:
            """The log-likelihood at the best φ, over its limit for endless faults."""
            hidden = np.expm1(root**2)
            return logs.total(np.log((to_come(logs) + hidden) / exposure(logs, hidden[:, 0])[:, None]))

        found, tolerance = batch.found, REFIT_TOLERANCE if near else FIT_TOLERANCE
        root, height = maximise(gain, batch, search_starts(found), SEARCH_BOX, tolerance=tolerance)
        finite = height > 1e-8 + 1e-12 * found
        hidden = np.where(finite, hidden_at(root[:, 0]), ENDLESS)
        limit = batch.total(np.log(_clock(batch))) + xlogy(found, found) - found
        return hidden, np.maximum(found, 1e-200) / exposure(batch, hidden), limit + np.where(finite, height, 0), finite

    def ahead(self, fit: Solution, span: Times) -> Array:
        return fit.column(1) * -np.expm1(-self._exposure(fit, span))

    def draw(self, fit: Solution, like: Batch, count: int, random: np.random.Generator) -> Batch:
        hidden = np.full(count, fit.found[0] + fit.shape[0, 1])
        counts = np.empty((count, like.counts.shape[1]))
        for at, hazard in enumerate(pace(fit.shape)[0] * _clock(like)[0]):
            counts[:, at] = random.poisson(hazard * np.maximum(hidden, 0))
            hidden -= counts[:, at]
        return replace(like, counts=counts)


def _clock(logs: Batch) -> Array:
    """2(T + t/2)t for each interval. They sum to 1."""
    return logs.high**2 - logs.low**2


class SchickWolvertonTimes(GrowthModel):
    """Hazard φ(N − i + 1)x, with x the time since the last failure: Jelinski–Moranda on the clock Σ x²/2.

    The shape is φT², N − n, and the time since the last failure.
    """

    name = "schick-wolverton"
    parameter_names = ("N", "phi")
    limit = "gaps that don't lengthen"

    def obstacle(self, log: FailureLog) -> str | None:
        if zero := np.flatnonzero(np.diff(log.times, prepend=0) == 0).tolist():
            return f"a zero gap has zero likelihood (failure {zero[0] + 1})"
        return super().obstacle(log)

    def solve(self, batch: Batch, near: Solution | None = None) -> Solution:
        gaps = np.diff(batch.high, axis=1, prepend=0) * batch.counts
        age = np.maximum(1 - gaps.sum(axis=1), 0)
        clock = np.cumsum(gaps**2 / 2, axis=1)
        fit = self._on_clock(batch.found, batch.total(clock), clock[:, -1] + age**2 / 2, age)
        return replace(fit, loglik=fit.loglik + batch.total(np.log(gaps)))

    def _on_clock(self, found: Array, summed: Array, length: Array, age: Array) -> Solution:
        hidden, rate, loglik, finite = fit_times(found, summed / found / length)
        shape = np.column_stack([rate / length, hidden, age])
        return Solution(shape, np.zeros_like(found), loglik - found * np.log(length), finite, found)

    def redraw(self, fit: Solution, count: int, random: np.random.Generator) -> Solution:
        """Refits to logs with as many failures as the fitted one, and as long a wait since the last."""
        (rate, hidden, age), found = fit.shape[0], int(fit.found[0])
        # A long log's gaps are drawn in runs: neighbours have nearly the same hazard, and only their sum is needed.
        firsts = np.unique(np.linspace(0, found, 513)[:-1].astype(int))
        sizes = np.diff(firsts, append=found)
        later = found - firsts - (sizes - 1) / 2
        runs = random.standard_gamma(sizes, (count, len(sizes))) / (rate * (later + hidden))
        return self._on_clock(
            np.full(count, float(found)), runs @ later, runs.sum(axis=1) + age**2 / 2, np.full(count, age)
        )

    def rescaled_gaps(self, fit: Solution, log: FailureLog) -> Array:
        """The log's gaps, which are exponential with mean 1 on this scale if the model holds."""
        rate, hidden, _ = fit.shape[0]
        return rate * (hidden + np.arange(log.failures, 0, -1)) * np.diff(log.times / log.end, prepend=0) ** 2 / 2

    def parameters(self, fit: Solution, end: float) -> tuple[float, ...]:
        return float(fit.found[0] + fit.shape[0, 1]), float(fit.shape[0, 0]) / end**2

    def boundary(self, fit: Solution) -> str:
        return "" if fit.shape[0, 1] else ALL_FOUND

    def mean(self, fit: Solution, time: Times) -> Array:
        return _renewals(fit.column(0), fit.column(1) + fit.found[:, None], 0 * fit.column(2), time)

    def ahead(self, fit: Solution, span: Times) -> Array:
        return _renewals(fit.column(0), fit.column(1), fit.column(2), span)

    def remaining(self, fit: Solution, wait: Times) -> Array:
        return np.maximum(fit.column(1) - self.ahead(fit, wait), 0)

    def rate(self, fit: Solution, wait: Times) -> Array:
        return np.sqrt(2 / math.pi * fit.column(0) * self.remaining(fit, wait))

    def risk(self, fit: Solution, wait: Times, mission: Times) -> Array:
        age = np.where(wait == 0, fit.column(2), 0.0)
        return fit.column(0) * self.remaining(fit, wait) * mission * (age + mission / 2)

    def hazard(self, fit: Solution, span: Times) -> Array:
        return fit.column(0) * fit.column(1) * (fit.column(2) + span)


def _renewals(rate: Array, hidden: Array, age: Array, span: Times) -> Array:
    """Expected failures within `span` when gaps are Rayleigh, with hazard rate·hidden·x and one fault fewer each time.

    The first failure's chance is exact. The time of each later one is taken as a gamma law with its exact mean and
    variance. Beyond the first 64, where that time hardly varies, the count follows the mean gaps.
    """
    exact = 64
    pressure = rate * np.maximum(hidden, 1e-200)
    expected = np.minimum(hidden, 1) * -np.expm1(-pressure * span * (age + span / 2))
    mean = np.sqrt(math.pi / 2 / pressure) * erfcx(age * np.sqrt(pressure / 2))
    variance = np.maximum(2 / pressure - 2 * age * mean - mean**2, 1e-6 * mean**2)
    for done in range(1, exact):
        left = np.maximum(hidden - done, 0)
        pressure = rate * np.maximum(left, 1e-12)
        mean, variance = mean + np.sqrt(math.pi / 2 / pressure), variance + (2 - math.pi / 2) / pressure
        chance = np.minimum(left, 1) * gammainc(mean**2 / variance, span * mean / variance)
        expected = expected + chance
        if not (chance > 1e-9).any():
            return expected
    root = np.sqrt(np.maximum(hidden - exact, 0))
    # Past the last exact failure, √(faults left) falls at a steady pace. The wait for it is averaged over its law.
    reach = span * mean / variance
    beyond = span * gammainc(mean**2 / variance, reach) - mean * gammainc(mean**2 / variance + 1, reach)
    drop = np.minimum(np.maximum(beyond, 0) * np.sqrt(rate / (2 * math.pi)), root)
    return expected + drop * (2 * root - drop)
