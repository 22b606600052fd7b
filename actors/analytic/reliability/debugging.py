"""Finding and fixing faults as a Markov chain on (hidden, open), solved by uniformisation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, pdtrc, xlogy

from actors.analytic.reliability.log import Array


@dataclass(frozen=True)
class DebuggingState:
    """`chances[hidden, open]` at one moment, for a program that started with `faults` faults on average.

    `open_area` is the expected number of open faults, summed over the time so far.
    """

    chances: Array
    faults: float
    open_area: float

    @property
    def hidden(self) -> float:
        return float(self.chances.sum(axis=1) @ np.arange(len(self.chances)))

    @property
    def open(self) -> float:
        return float(self.chances.sum(axis=0) @ np.arange(len(self.chances)))

    @property
    def fixed(self) -> float:
        return self.faults - self.hidden - self.open

    def at_most(self, unfixed: int) -> float:
        """The chance that at most so many faults are hidden or open."""
        counts = np.arange(len(self.chances))
        return float(self.chances[counts[:, None] + counts <= unfixed].sum())


def debugging_work(most_faults: int, periods: Sequence[tuple[float, float]], fixers: int, fix_rate: float) -> float:
    """About how many state updates `debugging_chain` takes."""
    fixing = min(fixers, most_faults) * fix_rate
    return (most_faults + 1) ** 2 * sum(_jumps(length * (most_faults * rate + fixing)) for length, rate in periods)


def debugging_chain(
    faults: Array, periods: Sequence[tuple[float, float]], fixers: int, fix_rate: float, bad_fix: float = 0.0
) -> DebuggingState:
    """The state after `periods`, each a length and the rate at which one hidden fault is found during it.

    `faults[n]` is the chance of starting with n faults. Each fixer ends a fix at `fix_rate`. With the chance `bad_fix`
    the fault is then hidden again.
    """
    counts = np.arange(len(faults), dtype=float)
    chances = np.zeros((len(faults), len(faults)))
    chances[:, 0] = faults
    fixing = np.minimum(counts, fixers) * fix_rate
    area = 0.0
    for length, rate in periods:
        finding = (counts * rate)[:, None]
        fastest = float(finding.max() + fixing.max())
        if not fastest * length:
            continue
        steps = np.arange(_jumps(fastest * length))
        state, chances = chances, np.zeros_like(chances)
        weights = np.exp(xlogy(steps, fastest * length) - fastest * length - gammaln(steps + 1))
        for weight, stay in zip(weights, pdtrc(steps, fastest * length) / fastest, strict=True):
            chances += weight * state
            area += stay * float(state.sum(axis=0) @ counts)
            found, ended = state * (finding / fastest), state * (fixing / fastest)
            state = state - found - ended
            state[:-1, 1:] += found[1:, :-1]
            state[:, :-1] += (1 - bad_fix) * ended[:, 1:]
            if bad_fix:
                state[1:, :-1] += bad_fix * ended[:-1, 1:]
    return DebuggingState(chances, float(faults @ counts), area)


def _jumps(mean: float) -> int:
    return math.ceil(mean + 8 * math.sqrt(mean) + 15)
