"""Bounds that hold with a stated probability."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from actors.analytic.netcalc.algebra import horizontal_deviation, vertical_deviation
from actors.analytic.netcalc.curve import Curve

Tail = Callable[[float], float]
"""x ↦ a bound, which never rises, on the probability that a curve is broken by more than x."""


@dataclass(frozen=True)
class ExponentialTail:
    """x ↦ factor · exp(−decay · x)."""

    decay: float
    factor: float = 1.0

    def __post_init__(self) -> None:
        if not (0 < self.decay < math.inf and 0 < self.factor < math.inf):
            raise ValueError(f"decay and factor must be finite and above 0, not {self.decay} and {self.factor}")

    def __call__(self, excess: float) -> float:
        return self.factor * math.exp(-self.decay * excess)


def poisson_tail(arrival_rate: float, mean_size: float, rate: float) -> ExponentialTail:
    """exp(−(ν − λ/r)x): Poisson arrivals at rate λ with exponential sizes of mean 1/ν, against α(t) = rt."""
    if not (arrival_rate >= 0 and mean_size > 0 and rate > arrival_rate * mean_size):
        raise ValueError(f"the rate {rate} must be above the mean load, {arrival_rate} × {mean_size}")
    return ExponentialTail(1 / mean_size - arrival_rate / rate)


@dataclass(frozen=True)
class StochasticBound:
    """Arrivals pass `arrival` by more than x with probability at most f(x), which is `arrival_tail`, and service
    falls short of `service` by more than x with probability at most g(x). A tail of None is a curve that always holds.

    Then backlog passes x + v(α, β), and delay passes h(α + x, β), each with probability at most (f ⊗ g)(x). Arrivals
    and service need not be independent.
    """

    arrival: Curve
    service: Curve
    arrival_tail: Tail | None = None
    service_tail: Tail | None = None

    def probability(self, excess: float) -> float:
        """(f ⊗ g)(x), and at most 1."""
        if not excess >= 0:
            raise ValueError(f"the excess must be 0 or more, not {excess}")
        f, g = self.arrival_tail, self.service_tail
        if f is None or g is None:
            only = f or g
            return min(1.0, only(excess)) if only else 0.0
        if isinstance(f, ExponentialTail) and isinstance(g, ExponentialTail):
            balance = (math.log(f.factor * f.decay / (g.factor * g.decay)) + g.decay * excess) / (f.decay + g.decay)
            share = min(max(balance, 0.0), excess)
            return min(1.0, f(share) + g(excess - share))
        # Every split of x gives a valid bound, so a search that misses the best one is still safe.
        low, high, best = 0.0, excess, 1.0
        for _ in range(6):
            shares = np.linspace(low, high, 33).tolist()
            value, place = min((f(share) + g(excess - share), place) for place, share in enumerate(shares))
            low, high, best = shares[max(place - 1, 0)], shares[min(place + 1, 32)], min(best, value)
        return best

    def excess(self, probability: float) -> float:
        """The least x with (f ⊗ g)(x) ≤ `probability`."""
        if not 0 < probability <= 1:
            raise ValueError(f"the probability must be above 0 and at most 1, not {probability}")
        if self.probability(0) <= probability:
            return 0.0
        low, high = 0.0, 1.0
        while self.probability(high) > probability:
            low, high = high, 2 * high
            if high > 1e300:
                return math.inf
        while high - low > 1e-14 * high and high > 1e-300:
            middle = (low + high) / 2
            low, high = (middle, high) if self.probability(middle) > probability else (low, middle)
        return high

    def backlog(self, probability: float) -> float:
        """A backlog that is passed with at most this probability."""
        return self.excess(probability) + float(vertical_deviation(self.arrival, self.service))

    def delay(self, probability: float) -> float:
        """A delay that is passed with at most this probability."""
        return float(horizontal_deviation(self.arrival + self.excess(probability), self.service))
