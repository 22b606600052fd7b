"""What every growth model answers, and how one that is a Poisson process with mean m(t) = scale · G(t) is fitted.

For any shape, the best scale makes m(T) equal to the failures found. So only the shape is searched, on the profile
Σ ln g(tᵢ) − n ln G(T) for times or Σ k ln ΔG − n ln G(T) for counts. The first shape parameter is always ln(bT).
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.special import xlogy

from actors.analytic.reliability.batch import Batch, Solution
from actors.analytic.reliability.log import Array, FailureLog
from actors.analytic.reliability.newton import maximise

Times = Array | float

# ln(bT) at which a curve equals its limit for b → 0, to rounding.
FLAT = -40.0
STEEPEST = 600.0
FIT_TOLERANCE, REFIT_TOLERANCE = 1e-12, 1e-6
# A drawn log keeps each failure's time up to this size, in models that can draw times.
MOST_DRAWN_TIMES = 1000


class GrowthModel(ABC):
    """What fits, forecasts and scores need of a model. Times are scaled: the log ends at 1."""

    name: str
    parameter_names: tuple[str, ...] = ("a", "b")
    # The limit that the likelihood climbs towards when it has no finite maximum.
    limit = "a constant rate"

    def obstacle(self, log: FailureLog) -> str | None:
        """Why the model can't be fitted to this log, if it can't."""
        needed = len(self.parameter_names)
        if min(len(log.times), log.failures) < needed:
            short = "failures" if log.failures < needed else "intervals"
            return f"{needed} parameters need at least {needed} {short}"
        return None

    @abstractmethod
    def solve(self, batch: Batch, near: Solution | None = None) -> Solution:
        """Fit every log of the batch. `near` is the fit that they were drawn from."""

    @abstractmethod
    def parameters(self, fit: Solution, end: float) -> tuple[float, ...]:
        """The first fit's parameters, in the units of a log that ends at `end`."""

    @abstractmethod
    def mean(self, fit: Solution, time: Times) -> Array:
        """Expected failures from 0 to `time`."""

    @abstractmethod
    def ahead(self, fit: Solution, span: Times) -> Array:
        """Expected failures in the `span` that follows the log."""

    @abstractmethod
    def remaining(self, fit: Solution, wait: Times) -> Array:
        """Expected faults still hidden after testing for `wait` more."""

    @abstractmethod
    def rate(self, fit: Solution, wait: Times) -> Array:
        """The inverse of the mean time between failures after testing for `wait` more."""

    @abstractmethod
    def risk(self, fit: Solution, wait: Times, mission: Times) -> Array:
        """−ln of the chance of no failure in a mission that starts after testing for `wait` more."""

    @abstractmethod
    def hazard(self, fit: Solution, span: Times) -> Array:
        """The failure rate `span` after the log, if no failure came in between."""

    def boundary(self, fit: Solution) -> str:
        """A remark if the first fit lies on the edge of what the parameters may be."""
        return ""


class Curve(GrowthModel):
    """A model that is given by its mean curve."""

    box = np.array([[FLAT], [STEEPEST]])
    tries = 1

    @abstractmethod
    def log_density(self, shape: Array, time: Times) -> Array:
        """ln g(t)."""

    @abstractmethod
    def log_mass(self, shape: Array, low: Times, high: Times) -> Array:
        """ln(G(high) − G(low)), without the cancellation of a plain difference."""

    def starts(self, centre: Array) -> list[Array]:
        """Shapes to search from, for logs with these mean failure times."""
        return [np.log(factor / centre)[:, None] for factor in (0.1, 1, 2)]

    def start_near(self, fit: Solution) -> Array:
        """The shape to search from for logs that were drawn from a fit."""
        return fit.shape

    def profile(self, batch: Batch, shape: Array) -> Array:
        """The log-likelihood at the best scale, less n ln n − n."""
        cells = self.log_mass(shape, batch.low, batch.high) if batch.grouped else self.log_density(shape, batch.high)
        return batch.total(cells) - batch.found * self.log_mass(shape, 0.0, 1.0)[:, 0]

    def best_limit(self, batch: Batch) -> Array:
        """The best of the shapes that finite parameters only come near."""
        return np.full((len(batch), 1), FLAT)

    def solve(self, batch: Batch, near: Solution | None = None) -> Solution:
        if near is None:
            starts = self.starts(np.maximum(batch.centre, 1e-200))
            shape, height = maximise(self.profile, batch, starts, self.box, tolerance=FIT_TOLERANCE, tries=self.tries)
        else:
            shape, height = maximise(self.profile, batch, [self.start_near(near)], self.box, tolerance=REFIT_TOLERANCE)
        limit = self.best_limit(batch)
        inside = height > self.profile(batch, limit) + 1e-9 + 1e-13 * batch.found
        finite = inside & (shape < self.box[1]).all(axis=1) & ~batch.bunched(shape.shape[1])
        return self.scaled(batch, np.where(inside[:, None], shape, limit), finite)

    def scaled(self, batch: Batch, shape: Array, finite: np.ndarray) -> Solution:
        """The fits that have these shapes and the best scales."""
        found = batch.found
        log_scale = np.log(found) - self.log_mass(shape, 0.0, 1.0)[:, 0]
        return Solution(shape, log_scale, self.profile(batch, shape) + xlogy(found, found) - found, finite, found)

    def between(self, fit: Solution, low: Times, high: Times) -> Array:
        """m(high) − m(low)."""
        return np.exp(fit.log_scale[:, None] + self.log_mass(fit.shape, low, high))

    def parameters(self, fit: Solution, end: float) -> tuple[float, ...]:
        return float(self.between(fit, 0.0, math.inf)[0, 0]), math.exp(fit.shape[0, 0]) / end

    def mean(self, fit: Solution, time: Times) -> Array:
        return self.between(fit, 0.0, time)

    def ahead(self, fit: Solution, span: Times) -> Array:
        return self.between(fit, 1.0, 1 + span)

    def remaining(self, fit: Solution, wait: Times) -> Array:
        return self.between(fit, 1 + wait, math.inf)

    def rate(self, fit: Solution, wait: Times) -> Array:
        return np.exp(fit.log_scale[:, None] + self.log_density(fit.shape, 1 + wait))

    def risk(self, fit: Solution, wait: Times, mission: Times) -> Array:
        return self.between(fit, 1 + wait, 1 + wait + mission)

    def hazard(self, fit: Solution, span: Times) -> Array:
        return self.rate(fit, span)

    def resolution(self, log: FailureLog) -> FailureLog:
        """The log in the form in which its like are drawn. Sixty-odd intervals hold nearly all that times tell."""
        return log if log.grouped and len(log.times) <= 128 else log.coarsened(64)

    def draw(self, fit: Solution, like: Batch, count: int, random: np.random.Generator) -> Batch:
        """Logs that the fitted model might have given in place of `like`."""
        means = self.between(fit, like.low, like.high)[0]
        return Batch(like.low, like.high, random.poisson(means, (count, len(means))).astype(float), grouped=True)


def pace(shape: Array) -> Array:
    """bT, upright."""
    return np.exp(shape[:, :1])


def decay_mass(rate: Array, low: Times, high: Times) -> Array:
    """ln of the integral of e^(−rate·t) from `low` to `high`."""
    return np.log(np.expm1(rate * (low - high)) / -rate) - rate * low
