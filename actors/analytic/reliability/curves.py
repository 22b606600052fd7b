"""The S-shaped, logarithmic and Weibull growth curves."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import gammainc

from actors.analytic.reliability.batch import Batch, Solution
from actors.analytic.reliability.growth_model import FLAT, STEEPEST, Curve, Times, decay_mass, pace
from actors.analytic.reliability.log import Array, FailureLog
from actors.analytic.reliability.newton import maximise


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
