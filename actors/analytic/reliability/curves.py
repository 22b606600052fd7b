"""Growth models that are Poisson processes with mean m(t) = scale · G(t).

For any shape, the best scale makes m(T) equal to the failures found. So only the shape is searched, on the profile
Σ ln g(tᵢ) − n ln G(T) for times or Σ k ln ΔG − n ln G(T) for counts. The first shape parameter is always ln(bT).
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.special import gammainc, xlogy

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


def _zero_time(log: FailureLog, consequence: str) -> str | None:
    return f"a failure at time 0 {consequence}" if not log.grouped and log.times[0] == 0 else None


class DelayedS(Curve):
    """m(t) = a(1 − (1 + bt)e^−bt)."""

    name = "delayed-s"
    limit = "a rate that rises in a straight line"

    def obstacle(self, log: FailureLog) -> str | None:
        return super().obstacle(log) or _zero_time(log, "has zero likelihood")

    def log_density(self, shape: Array, time: Times) -> Array:
        return np.log(time) - pace(shape) * time

    def log_mass(self, shape: Array, low: Times, high: Times) -> Array:
        rate = pace(shape)
        width = rate * (high - low)
        return np.log(gammainc(2, width) / rate - low * np.expm1(-width)) - shape[:, :1] - rate * low


class MusaOkumoto(Curve):
    """m(t) = a·ln(1 + bt). Failures never run out."""

    name = "musa-okumoto"
    tries = 2

    def obstacle(self, log: FailureLog) -> str | None:
        return super().obstacle(log) or _zero_time(log, "makes the likelihood unbounded")

    def starts(self, centre: Array) -> list[Array]:
        # An early failure can raise a second peak at a far larger b.
        return [(power - np.log(centre))[:, None] for power in (-3, -1, 1, 3, 5, 8, 12, 18, 30)]

    def log_density(self, shape: Array, time: Times) -> Array:
        return -np.log1p(pace(shape) * time)

    def log_mass(self, shape: Array, low: Times, high: Times) -> Array:
        return np.log(np.log1p((high - low) / (1 / pace(shape) + low))) - shape[:, :1]

    def parameters(self, fit: Solution, end: float) -> tuple[float, ...]:
        return math.exp(fit.log_scale[0] - fit.shape[0, 0]), math.exp(fit.shape[0, 0]) / end


class Weibull(Curve):
    """m(t) = a(1 − exp(−b·t^c)). The shape is ln(b·T^c) and ln c."""

    name = "weibull"
    parameter_names = ("a", "b", "c")
    limit = "a power law, whose failures never run out"
    box = np.array([[FLAT, -9.0], [STEEPEST, 6.0]])
    tries = 2

    def obstacle(self, log: FailureLog) -> str | None:
        return super().obstacle(log) or _zero_time(log, "makes the likelihood unbounded")

    def starts(self, centre: Array) -> list[Array]:
        return [
            np.column_stack([offset - power * np.log(centre), np.full_like(centre, math.log(power))])
            for power in (0.3, 0.6, 1, 2, 4, 10)
            for offset in (-1.5, 0)
        ]

    def best_limit(self, batch: Batch) -> Array:
        def power_law(power: Array) -> Array:
            return np.column_stack([np.full(len(power), FLAT), power])

        centre = np.clip(batch.centre, 1e-3, 1 - 1e-3)[:, None]
        power, _ = maximise(
            lambda logs, power: self.profile(logs, power_law(power)),
            batch,
            [np.log(centre / (1 - centre))],
            self.box[:, 1:],
            tolerance=1e-8,
        )
        return power_law(power)

    def log_density(self, shape: Array, time: Times) -> Array:
        power, log_time = np.exp(shape[:, 1:]), np.log(time)
        return shape[:, 1:] + (power - 1) * log_time - np.exp(shape[:, :1] + power * log_time)

    def log_mass(self, shape: Array, low: Times, high: Times) -> Array:
        power = np.exp(shape[:, 1:])
        start = np.exp(power * np.log(low))
        return np.where(np.isinf(start), -np.inf, decay_mass(pace(shape), start, np.exp(power * np.log(high))))

    def parameters(self, fit: Solution, end: float) -> tuple[float, ...]:
        power = math.exp(fit.shape[0, 1])
        return super().parameters(fit, end)[0], float(np.exp(fit.shape[0, 0] - power * math.log(end))), power


class InflectionS(Curve):
    """m(t) = a(1 − e^−bt)/(1 + c·e^−bt). The second shape parameter is √ln(1 + c), which keeps c from going below 0."""

    name = "inflection-s"
    parameter_names = ("a", "b", "c")
    limit = "a rate that is constant or rises exponentially"
    box = np.array([[FLAT, -26.0], [STEEPEST, 26.0]])
    tries = 4

    def starts(self, centre: Array) -> list[Array]:
        return [
            np.column_stack([np.log(steepness / centre), np.full_like(centre, math.sqrt(steepness * turn))])
            for steepness in (0.3, 1, 3, 10, 30)
            for turn in (0.1, 1, 2)
        ]

    def start_near(self, fit: Solution) -> Array:
        # At c = 0 the slope in the second parameter vanishes, and a search would stay there.
        return np.column_stack([fit.shape[:, 0], np.maximum(np.abs(fit.shape[:, 1]), 0.5)])

    def best_limit(self, batch: Batch) -> Array:
        def rising(root: Array) -> Array:
            rate = root**2 + math.exp(FLAT)
            return np.column_stack([np.log(rate), np.sqrt(rate - FLAT)])

        start = np.sqrt(12 * np.maximum(batch.centre - 0.5, 0))[:, None]
        box = np.array([[-24.0], [24.0]])
        root, _ = maximise(lambda logs, root: self.profile(logs, rising(root)), batch, [start], box, tolerance=1e-8)
        return rising(root)

    def _log_damping(self, shape: Array, time: Times) -> Array:
        return np.log1p(np.expm1(shape[:, 1:] ** 2) * np.exp(-pace(shape) * time)) - shape[:, 1:] ** 2

    def log_density(self, shape: Array, time: Times) -> Array:
        return -pace(shape) * time - 2 * self._log_damping(shape, time)

    def log_mass(self, shape: Array, low: Times, high: Times) -> Array:
        return decay_mass(pace(shape), low, high) - self._log_damping(shape, low) - self._log_damping(shape, high)

    def parameters(self, fit: Solution, end: float) -> tuple[float, ...]:
        return *super().parameters(fit, end), 0.0 if self.boundary(fit) else math.expm1(fit.shape[0, 1] ** 2)

    def boundary(self, fit: Solution) -> str:
        return "on the boundary c = 0, where it is goel-okumoto" if abs(fit.shape[0, 1]) < 1e-4 else ""
