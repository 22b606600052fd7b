"""A network of exponential operations as a Markov chain on the sets of finished operations.

The construction is Kulkarni and Adlakha's (1986). It holds when durations are independent and exponential, every
operation starts as its predecessors finish, and none waits for a resource.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

STATE_LIMIT = 10_000
# Uniformisation takes as many steps as the fastest state would make jumps; past this the chain is too stiff.
_STEP_LIMIT = 20_000


@dataclass(frozen=True, eq=False)
class MarkovNetwork:
    """The law of the duration, and each operation's probability of lying on the critical path."""

    states: int
    mean: float
    variance: float
    criticality: tuple[float, ...]
    _moves: tuple[tuple[int, int, float], ...]

    @property
    def has_cdf(self) -> bool:
        """False when the rates differ so much that the distribution would take too long to compute."""
        return self._survival is not None

    def cdf(self, time: ArrayLike) -> NDArray[np.float64]:
        """P(duration ≤ t) = 1 − Σ Poisson(k; Λt) · P(the uniformised chain is still running after k steps)."""
        from scipy.special import gammaln, xlogy

        if self._survival is None:
            raise ValueError("the rates differ too much for the distribution to be computed")
        rate, running = self._survival
        steps = np.arange(len(running))
        log_factorial = gammaln(steps + 1)
        jumps = rate * np.clip(np.asarray(time, dtype=float), 0, 1e300 / max(rate, 1))
        above = [np.exp(xlogy(steps, mean) - mean - log_factorial) @ running for mean in jumps.ravel()]
        return np.clip(1 - np.reshape(above, jumps.shape), 0, 1)

    def quantile(self, share: float) -> float:
        """The time by which this share of the runs has finished."""
        # Cantelli's inequality bounds the quantile from above.
        low, high = 0.0, self.mean + (self.variance * share / (1 - share)) ** 0.5
        for _ in range(48):
            middle = (low + high) / 2
            low, high = (middle, high) if self.cdf(middle) < share else (low, middle)
        return high

    @cached_property
    def _survival(self) -> tuple[float, NDArray[np.float64]] | None:
        sources, targets, rates = map(np.array, zip(*self._moves, strict=True))
        leaving = np.bincount(sources, rates, self.states)
        fastest = float(leaving.max())
        stay, move = 1 - leaving / fastest, rates / fastest
        mass = np.zeros(self.states)
        mass[0] = 1
        running = [1.0]
        while running[-1] > 1e-14:
            if len(running) > _STEP_LIMIT or fastest * self.mean > _STEP_LIMIT:
                return None
            mass = mass * stay + np.bincount(targets, mass[sources] * move, self.states)
            running.append(float(mass[:-1].sum()))
        return fastest, np.array(running)


def markov_network(
    rates: Sequence[float], predecessors: Sequence[Collection[int]], limit: int = STATE_LIMIT
) -> MarkovNetwork | None:
    """Solve the chain, or return None if it has more than `limit` states.

    With Λ the total rate of the operations running in state S, and S' the state after one of them finishes:
    m(S) = (1 + Σ λ m(S')) / Λ is the mean time left, and s(S) = (2 m(S) + Σ λ s(S')) / Λ its second moment. One running
    operation at a time is on the critical path. When it finishes, the path goes on through one that it lets start.
    """
    states = _explore(predecessors, limit)
    if states is None:
        return None
    last = len(states) - 1
    visits = [1.0] + [0.0] * last
    total = [sum(rates[each] for each in state) for state in states]
    for index, state in enumerate(states):
        for operation, following in state.items():
            visits[following] += visits[index] * rates[operation] / total[index]

    mean, square = [0.0] * len(states), [0.0] * len(states)
    critical: list[dict[int, float]] = [{} for _ in states]
    criticality = [0.0] * len(rates)
    for index in reversed(range(last)):
        state, share = states[index], dict.fromkeys(states[index], 0.0)
        for operation, following in state.items():
            chance = rates[operation] / total[index]
            mean[index] += chance * mean[following]
            square[index] += chance * square[following]
            handed_on = 1.0 if following == last else 0.0
            for other, value in critical[following].items():
                if other in share:
                    share[other] += chance * value
                else:
                    handed_on += value
            share[operation] += chance * handed_on
            criticality[operation] += visits[index] * chance * handed_on
        mean[index] += 1 / total[index]
        square[index] += 2 * mean[index] / total[index]
        critical[index] = share
    moves = tuple((index, to, rates[each]) for index, state in enumerate(states) for each, to in state.items())
    shares = tuple(min(each, 1.0) for each in criticality)
    return MarkovNetwork(len(states), mean[0], square[0] - mean[0] ** 2, shares, moves)


def _explore(predecessors: Sequence[Collection[int]], limit: int) -> list[dict[int, int]] | None:
    """For each state, in order of how many operations have finished: running operation -> state when it finishes."""
    waits_for = [sum(1 << each for each in set(before)) for before in predecessors]
    successors: list[list[int]] = [[] for _ in predecessors]
    for operation, before in enumerate(predecessors):
        for each in set(before):
            successors[each].append(operation)
    found = [(0, [each for each, mask in enumerate(waits_for) if not mask])]
    number = {0: 0}
    states = []
    for finished, running in found:
        # Each subset of the running operations makes a state.
        if len(found) > limit or 2 ** len(running) > limit:
            return None
        state = {}
        for operation in running:
            after = finished | 1 << operation
            if after not in number:
                number[after] = len(found)
                freed = [each for each in successors[operation] if not waits_for[each] & ~after]
                found.append((after, [each for each in running if each != operation] + freed))
            state[operation] = number[after]
        states.append(state)
    return states
