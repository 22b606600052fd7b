"""Exact solutions of differential and difference equations. Each takes one time or an array of times."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actors.errors import InputError

Floats = NDArray[np.float64]


def exponential_decay(time: ArrayLike, initial: float, rate: float, limit: float = 0.0) -> Floats:
    """x(t) = L + (x₀ − L)·e^(−kt), which solves x′ = −k(x − L). A negative `rate` gives growth."""
    return limit + (initial - limit) * np.exp(-rate * np.asarray(time, dtype=float))


def logistic_growth(time: ArrayLike, initial: float, rate: float, capacity: float) -> Floats:
    """x(t) = K·x₀ / (x₀ + (K − x₀)·e^(−rt)), which solves x′ = r·x·(1 − x/K) for as long as x stays finite."""
    if capacity == 0 or not math.isfinite(capacity):
        raise InputError(f"the capacity must be finite and not 0, but is {capacity}")
    times = np.asarray(time, dtype=float)
    if initial in (0, capacity):
        return initial + 0.0 * times
    with np.errstate(over="ignore"):
        return capacity * initial / (initial + (capacity - initial) * np.exp(-rate * times))


def damped_oscillator(
    time: ArrayLike, position: float, velocity: float, frequency: float, damping: float = 0.0
) -> Floats:
    """x(t) for x″ + 2ζω·x′ + ω²·x = 0, where ω is the angular `frequency` and ζ the `damping` ratio.

    With a = ζω and w = ω·√(1 − ζ²), x(t) = e^(−at)·(x₀·cos wt + (v₀ + a·x₀)·sin(wt)/w). At ζ = 1 the last factor is
    t, and above it the functions are hyperbolic.
    """
    times = np.asarray(time, dtype=float)
    decay = damping * frequency
    push, square = velocity + decay * position, frequency**2 - decay**2
    if square >= 0:
        turn = math.sqrt(square) * times
        return np.exp(-decay * times) * (position * np.cos(turn) + push * times * np.sinc(turn / np.pi))
    # The slow mode is taken out as a factor, because cosh and sinh alone overflow at long times.
    split = math.sqrt(-square)
    fast = np.expm1(-2 * split * times)
    return np.exp((split - decay) * times) * (position * (1 + fast / 2) - push * fast / (2 * split))


def linear_system(time: ArrayLike, initial: ArrayLike, matrix: ArrayLike, constant: ArrayLike = 0.0) -> Floats:
    """x(t) for x′ = A·x + b, by the exponential of [[A, b], [0, 0]]; A may be singular. The last axis is x."""
    from scipy.linalg import expm

    generator, start = _augmented(initial, matrix, constant)
    return (expm(np.asarray(time, dtype=float)[..., None, None] * generator) @ start)[..., :-1]


def linear_recurrence(steps: ArrayLike, initial: ArrayLike, matrix: ArrayLike, constant: ArrayLike = 0.0) -> Floats:
    """x(k) for x(k + 1) = x(k) + A·x(k) + b, by powers of [[I + A, b], [0, 1]]. The last axis is x.

    A count of `steps` that is not whole lies on the straight line between its two neighbours.
    """
    generator, start = _augmented(initial, matrix, constant)
    counts, one_step = np.asarray(steps, dtype=float), np.eye(len(start)) + generator
    if not np.all(np.isfinite(counts) & (counts >= 0)):
        raise InputError("a count of steps must be finite and at least 0")
    rows = []
    for count in counts.flat:
        whole = np.linalg.matrix_power(one_step, int(count)) @ start
        rows.append(whole + count % 1 * (generator @ whole))
    return np.reshape(rows, (*counts.shape, len(start)))[..., :-1]


def _augmented(initial: ArrayLike, matrix: ArrayLike, constant: ArrayLike) -> tuple[Floats, Floats]:
    start = np.append(np.asarray(initial, dtype=float), 1.0)
    size, square = len(start) - 1, np.atleast_2d(np.asarray(matrix, dtype=float))
    if square.shape != (size, size):
        raise InputError(f"{size} initial values need a {size} × {size} matrix, but its shape is {square.shape}")
    generator = np.zeros((size + 1, size + 1))
    generator[:size, :size], generator[:size, size] = square, constant
    return generator, start


def rebuild_signal(time: ArrayLike, samples: ArrayLike, step: float, start: float = 0.0) -> Floats:
    """x(t) = Σ xₖ·sinc((t − tₖ)/Δt), the Whittaker–Shannon series, for samples taken at `start + k·step`.

    It is exact for a signal with no energy at or above 1/(2Δt) that is zero at the sample times outside the record.
    """
    if not 0 < step < math.inf:
        raise InputError(f"the step must be above 0 and finite, but is {step}")
    positions, values = (np.asarray(time, dtype=float) - start) / step, np.asarray(samples, dtype=float)
    indices = np.arange(len(values))
    return np.reshape([np.sinc(position - indices) @ values for position in positions.flat], positions.shape)
