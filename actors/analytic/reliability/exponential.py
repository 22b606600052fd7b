"""The exponential growth curve: Goel–Okumoto by maximum likelihood, and the discrete model by regression."""

from __future__ import annotations

import math

import numpy as np

from actors.analytic.reliability.batch import Batch, Solution
from actors.analytic.reliability.growth_model import FLAT, MOST_DRAWN_TIMES, STEEPEST, Curve, Times, decay_mass, pace
from actors.analytic.reliability.log import Array, FailureLog

_MOST_STEPS = 10_000


class GoelOkumoto(Curve):
    """m(t) = a(1 − e^−bt).

    The best b makes the curve's mean failure time equal to the log's. That equation has a root exactly when the
    failures' mean time lies in the first half of the log, and the root is bracketed.
    """

    name = "goel-okumoto"

    def log_density(self, shape: Array, time: Times) -> Array:
        return -pace(shape) * time

    def log_mass(self, shape: Array, low: Times, high: Times) -> Array:
        return decay_mass(pace(shape), low, high)

    def solve(self, batch: Batch, near: Solution | None = None) -> Solution:
        earliest = batch.total(batch.low) / np.maximum(batch.found, 1) if batch.grouped else batch.centre
        finite = (batch.centre < 0.5 - 1e-12) & (earliest > 0)
        shape = np.where(earliest > 0, FLAT, STEEPEST)
        rows = np.flatnonzero(finite)
        shape[rows] = np.log(_root(batch[rows] if batch.grouped else None, batch.centre[rows], earliest[rows]))
        return self.scaled(batch, shape[:, None], finite)

    def resolution(self, log: FailureLog) -> FailureLog:
        return log if not log.grouped and log.failures <= MOST_DRAWN_TIMES else super().resolution(log)

    def draw(self, fit: Solution, like: Batch, count: int, random: np.random.Generator) -> Batch:
        if like.grouped:
            return super().draw(fit, like, count, random)
        return exponential_times(fit, random.poisson(fit.found[0], count), random)


def exponential_times(fit: Solution, sizes: np.ndarray, random: np.random.Generator) -> Batch:
    """Logs of the given sizes, with times drawn from the fit's exponential law cut off at the end of the log."""
    rate = math.exp(fit.shape[0, 0])
    kept = np.arange(max(sizes.max(), 1)) < sizes[:, None]
    times = np.where(kept, np.log1p(random.random(kept.shape) * math.expm1(-rate)) / -rate, 1.0)
    times.sort(axis=1)
    return Batch(times, times, kept.astype(float), grouped=False)


def _cut_off_moments(rate: Array) -> tuple[Array, Array]:
    """The mean and variance of an exponential time that is known to lie below 1."""
    small = rate < 0.02
    tail = 1 / np.expm1(rate)
    return (
        np.where(small, 0.5 - rate / 12 * (1 - rate * rate / 60), 1 / rate - tail),
        np.where(small, 1 / 12 - rate * rate / 240, 1 / (rate * rate) - tail * (1 + tail)),
    )


def _root(grouped: Batch | None, centre: Array, earliest: Array) -> Array:
    """Solve for bT by Newton's method, bisecting where a step would leave the bracket."""
    low, high = np.zeros_like(centre), 1 / earliest
    rate = np.minimum((1 - 2 * centre) * (1 + 4 * centre) / centre, high)
    if grouped is not None:
        widths = grouped.high - grouped.low
        shares = grouped.counts / grouped.found[:, None]
        if np.ptp(widths) < 1e-12 if widths.size else False:
            widths, shares = widths[:1, :1], np.ones((len(rate), 1))
    for _ in range(200):
        excess, slope = _cut_off_moments(rate)
        excess -= earliest
        if grouped is not None:
            within, spread = _cut_off_moments(rate[:, None] * widths)
            excess -= (shares * widths * within).sum(axis=1)
            slope -= (shares * widths**2 * spread).sum(axis=1)
        low, high = np.where(excess > 0, rate, low), np.where(excess > 0, high, rate)
        stepped = rate + excess / slope
        stepped = np.where((stepped >= low) & (stepped <= high), stepped, (low + high) / 2)
        settled = np.abs(stepped - rate) <= 1e-9 * rate + 1e-13
        rate = stepped
        if settled.all():
            break
    return rate


class DiscreteExponential(GoelOkumoto):
    """H(n + 1) − H(n) = δβ(α − H(n)), fitted by regressing each step on H(n) as A + B·H(n), from H(0) = 0.

    Then α = −A/B and β = −B/δ, and the curve is α(1 − (1 − δβ)^(t/δ)). The shape is ln(bT) of that curve, and δ/T.
    """

    name = "discrete-exponential"
    parameter_names = ("alpha", "beta")

    def obstacle(self, log: FailureLog) -> str | None:
        widths = np.diff(log.times, prepend=0)
        if not log.grouped or np.ptp(widths) > 1e-6 * widths[0]:
            return "it needs counts in intervals of equal length"
        if len(widths) > _MOST_STEPS:
            return f"it takes at most {_MOST_STEPS:,} intervals"
        return super().obstacle(log)

    def solve(self, batch: Batch, near: Solution | None = None) -> Solution:
        used = np.broadcast_to(batch.high > batch.low, batch.counts.shape)
        steps = used.sum(axis=1)
        before = (np.cumsum(batch.counts, axis=1) - batch.counts) * used
        level = before.sum(axis=1) / steps
        offsets = (before - level[:, None]) * used
        slope = (offsets * batch.counts).sum(axis=1) / (offsets**2).sum(axis=1)
        falls = slope < -1e-12
        pace = np.where(falls, -steps * np.log1p(np.maximum(slope, -1 + 1e-15)), math.exp(FLAT))
        shape = np.column_stack([np.log(pace), 1 / steps])
        log_scale = np.log(np.where(falls, (level - batch.found / steps / slope) * pace, batch.found))
        cells = log_scale[:, None] + self.log_mass(shape, batch.low, batch.high)
        loglik = batch.total(cells) - np.exp(log_scale + self.log_mass(shape, 0.0, 1.0)[:, 0])
        return Solution(shape, log_scale, loglik, falls & (slope > -1 + 1e-12), batch.found)

    def parameters(self, fit: Solution, end: float) -> tuple[float, ...]:
        total, rate = super().parameters(fit, end)
        step = float(fit.shape[0, 1]) * end
        return total, -math.expm1(-rate * step) / step

    def resolution(self, log: FailureLog) -> FailureLog:
        return log

    def boundary(self, fit: Solution) -> str:
        return "by regression, so the likelihood is not at its maximum"
