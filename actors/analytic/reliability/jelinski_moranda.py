"""Jelinski–Moranda: a fixed number N of faults, whose hazard drops each time one is found.

N is real and at least the number found. The search runs on √ln(1 + N − n), which keeps it so.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import betaln, gammaln, xlogy

from actors.analytic.reliability.batch import Batch, Mask, Solution
from actors.analytic.reliability.exponential import exponential_times
from actors.analytic.reliability.growth_model import (
    FIT_TOLERANCE,
    FLAT,
    MOST_DRAWN_TIMES,
    REFIT_TOLERANCE,
    Curve,
    Times,
    decay_mass,
    pace,
)
from actors.analytic.reliability.log import Array, FailureLog
from actors.analytic.reliability.newton import maximise

ALL_FOUND = "on the boundary: N is the number found"
# Stands for an endless supply of faults, where the likelihood has no finite maximum.
ENDLESS = 1e15
SEARCH_BOX = np.array([[-5.5], [5.5]])


def _log_falling(found: Array, hidden: Array) -> Array:
    """ln of N(N − 1)…(N − n + 1). Stirling's series takes over where a difference of lnΓ would lose its digits."""
    low, high = hidden + 1, hidden + found + 1
    series = found * (np.log(high) - 1) + (low - 0.5) * np.log1p(found / low)
    series += (1 / high - 1 / low) / 12 - (high**-3 - low**-3) / 360
    return np.where(hidden > 100, series, np.where(found > 0, gammaln(found) - betaln(low, found), 0.0))


def hidden_at(root: Array) -> Array:
    """N − n at a point of the search."""
    return np.where(np.abs(root) < 1e-4, 0.0, np.expm1(root**2))


def search_starts(found: Array) -> list[Array]:
    """Points to search from, for logs with so many failures."""
    return [np.sqrt(np.log1p(share * found))[:, None] for share in (0.01, 0.3, 3, 30)]


def fit_times(found: Array, centre: Array) -> tuple[Array, Array, Array, Mask]:
    """N − n, φT, the log-likelihood, and whether its maximum is finite, from the count and mean time of failures.

    With φ at its best, the likelihood has one peak in N. The peak is finite when the mean time is below (n + 1)/2n.
    """

    def profile(logs: Batch, root: Array) -> Array:
        hidden, count = np.expm1(root[:, 0] ** 2), logs.counts[:, 0]
        return _log_falling(count, hidden) - xlogy(count, count * logs.high[:, 0] + hidden)

    finite = (2 * found * centre < found + 1 - 1e-9) & (found > 0) & (centre > 0)
    summary = Batch(centre[:, None], centre[:, None], found[:, None], grouped=False)
    root, _ = maximise(profile, summary, search_starts(found), SEARCH_BOX, tolerance=FIT_TOLERANCE)
    hidden = np.where(finite, hidden_at(root[:, 0]), np.where(centre > 0, ENDLESS, 0.0))
    rate = np.maximum(found / np.maximum(found * centre + hidden, 1e-200), 1e-200)
    return hidden, rate, _log_falling(found, hidden) + xlogy(found, rate) - found, finite


class JelinskiMoranda(Curve):
    """Hazard φ(N − i + 1) before failure i: each of N faults is found at rate φ. The shape is ln(φT) and N − n.

    Counts are binomial draws from the faults still hidden. The mean curve N(1 − e^−φt) gives the forecast; the
    faults left, the failure rate and reliability start from the N − n faults that the fit leaves hidden.
    """

    name = "jelinski-moranda"
    parameter_names = ("N", "phi")
    # A fault's hazard, summed from time 0, grows as this power of time.
    power = 1

    def log_density(self, shape: Array, time: Times) -> Array:
        return math.log(self.power) + xlogy(self.power - 1, time) - pace(shape) * time**self.power

    def log_mass(self, shape: Array, low: Times, high: Times) -> Array:
        return decay_mass(pace(shape), low**self.power, high**self.power)

    def solve(self, batch: Batch, near: Solution | None = None) -> Solution:
        found = batch.found
        if batch.grouped:
            hidden, rate, loglik, finite = self._fit_counts(batch, near)
        else:
            hidden, rate, loglik, finite = fit_times(found, batch.centre)
        return Solution(np.column_stack([np.log(rate), hidden]), np.log((found + hidden) * rate), loglik, finite, found)

    def _fit_counts(self, batch: Batch, near: Solution | None) -> tuple[Array, Array, Array, Mask]:
        def rate_at(logs: Batch, point: Array) -> Array:
            # φ is searched as a multiple of the value that N implies, which straightens the ridge between them.
            return np.exp(point[:, 0]) * np.log1p((logs.found + 0.5) / np.exp(point[:, 1] ** 2))

        def loglik(logs: Batch, point: Array) -> Array:
            hidden, log_rate = np.expm1(point[:, 1] ** 2), np.log(rate_at(logs, point))[:, None]
            cells = log_rate + self.log_mass(log_rate, logs.low, logs.high)
            return _log_falling(logs.found, hidden) + logs.total(cells) - hidden * np.exp(log_rate[:, 0])

        found = batch.found
        starts = [np.column_stack([0 * found, start]) for start in search_starts(found)]
        box = np.column_stack([[-20.0, 200.0], SEARCH_BOX])
        point, height = maximise(loglik, batch, starts, box, tolerance=REFIT_TOLERANCE if near else FIT_TOLERANCE)
        limit = self.profile(batch, np.full((len(batch), 1), FLAT)) + xlogy(found, found) - found
        inside = height > limit + 1e-8 + 1e-12 * found
        hidden = np.where(inside, hidden_at(point[:, 1]), ENDLESS)
        rate = np.where(inside, rate_at(batch, point), np.maximum(found, 1e-200) / ENDLESS)
        return hidden, rate, np.maximum(height, limit), inside & ~batch.bunched(1)

    def parameters(self, fit: Solution, end: float) -> tuple[float, ...]:
        return float(fit.found[0] + fit.shape[0, 1]), self.power * math.exp(fit.shape[0, 0]) / end**self.power

    def boundary(self, fit: Solution) -> str:
        return "" if fit.shape[0, 1] else ALL_FOUND

    def _exposure(self, fit: Solution, wait: Times) -> Array:
        return pace(fit.shape) * ((1 + wait) ** self.power - 1)

    def remaining(self, fit: Solution, wait: Times) -> Array:
        return fit.column(1) * np.exp(-self._exposure(fit, wait))

    def rate(self, fit: Solution, wait: Times) -> Array:
        return self.hazard(fit, wait) * np.exp(-self._exposure(fit, wait))

    def risk(self, fit: Solution, wait: Times, mission: Times) -> Array:
        return self.remaining(fit, wait) * (self._exposure(fit, wait + mission) - self._exposure(fit, wait))

    def hazard(self, fit: Solution, span: Times) -> Array:
        return fit.column(1) * pace(fit.shape) * self.power * (1 + span) ** (self.power - 1)

    def resolution(self, log: FailureLog) -> FailureLog:
        return log if not log.grouped and log.failures <= MOST_DRAWN_TIMES else super().resolution(log)

    def draw(self, fit: Solution, like: Batch, count: int, random: np.random.Generator) -> Batch:
        total = fit.found[0] + fit.shape[0, 1]
        # N is real, so it is rounded up or down at random, keeping its mean.
        faults = np.floor(total + random.random(count)).astype(np.int64)
        sizes = random.binomial(faults, -math.expm1(-math.exp(fit.shape[0, 0])))
        if not like.grouped:
            return exponential_times(fit, sizes, random)
        means = self.between(fit, like.low, like.high)[0]
        return replace(like, counts=random.multinomial(sizes, means / means.sum()).astype(float))
