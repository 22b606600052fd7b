"""Faults that are found independently: what teams find by a time, from the exposure that they have built up.

A fault is still hidden at t with the chance e^−Λ(t), where Λ sums the rates at which teams could have found it. With a
Poisson number of faults the findings are the Goel–Okumoto process in Λ; with a fixed number, Jelinski–Moranda's.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr

from actors.analytic.reliability.log import Array

Stretches = Sequence[tuple[float, float, float]]


@dataclass(frozen=True)
class Detection:
    """`exposures[team, i]` is a team's rate summed up to `times[i]`, and straight in between.

    A share `shares[c]` of the faults is of category c, which a team finds at `ease[team, c]` times its rate.
    """

    times: Array
    exposures: Array
    ease: Array
    shares: Array

    @classmethod
    def of(cls, teams: Sequence[Stretches], ease: ArrayLike, shares: ArrayLike, until: float) -> Detection:
        """From each team's stretches of work, in order: start, stop and rate."""
        tables = [np.array(stretches, dtype=float).reshape(-1, 3) for stretches in teams]
        times = np.unique(np.concatenate([[0.0, until], *(table[:, :2].ravel() for table in tables)]))
        exposures = []
        for table in tables:
            summed = np.repeat(np.append(0.0, np.cumsum((table[:, 1] - table[:, 0]) * table[:, 2])), 2)
            exposures.append(np.interp(times, np.concatenate([[-1.0], table[:, :2].ravel(), [2 * until]]), summed))
        return cls(times, np.array(exposures), np.array(ease, dtype=float), np.array(shares, dtype=float))

    @property
    def uniform(self) -> bool:
        """Whether all faults are equally easy to find."""
        return bool(np.ptp(self.ease[:, self.shares > 0], axis=1).max() == 0)

    def by_team(self, times: ArrayLike) -> Array:
        """Each team's exposure: a row a team, a column a time."""
        return np.array([np.interp(np.asarray(times, dtype=float), self.times, each) for each in self.exposures])

    def hazards(self, times: ArrayLike) -> Array:
        """Λ: a row a time, a column a category."""
        return self.by_team(times).T @ self.ease

    def found(self, times: ArrayLike) -> Array:
        """The chance that a fault has been found by each time."""
        return np.minimum(-np.expm1(-self.hazards(times)) @ self.shares, 1)

    def first_finder(self) -> Array:
        """For each team, the chance that it is the first to find a fault. Teams share each stretch by their rates."""
        hazards = self.hazards(self.times)
        steps = np.diff(hazards, axis=0)
        found = np.exp(-hazards[:-1]) * -np.expm1(-steps) / np.where(steps > 0, steps, 1) * self.shares
        return ((np.diff(self.exposures, axis=1) @ found) * self.ease).sum(axis=1)

    def at_most_hidden(self, faults: Array, most: int, times: ArrayLike) -> Array:
        """The chance that at most so many faults are hidden at each time. `faults[n]` is that of starting with n."""
        counts = np.flatnonzero(faults > 1e-16)
        hidden = 1 - self.found(times)
        return np.minimum([faults[counts] @ bdtr(np.minimum(most, counts), counts, chance) for chance in hidden], 1)


def expected_uptime(start: float, stop: float, failure_rate: float, repair_rate: float) -> float:
    """A machine's time up between `start` and `stop`, if it is up at 0 and both its times are exponential."""
    total = failure_rate + repair_rate
    fading = np.exp(-total * start) * -np.expm1(-total * (stop - start)) / total
    return float((repair_rate * (stop - start) + failure_rate * fading) / total)
