"""The law of a count whose mean is in doubt."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import betainc, gammaincinv, pdtr

from actors.analytic.reliability.log import Array
from actors.errors import InputError

# A rate that rises exponentially can overflow over a long horizon. Counts above this are reported as infinite.
_COUNTLESS = 1e15


@dataclass(frozen=True)
class CountForecast:
    """The law of a count to come: Poisson, with a mean that is one of `means` by the chances in `weights`.

    With a `dispersion` above 1 the law is negative binomial instead, and its variance is so many times its mean.
    """

    expected: float
    means: Array = field(repr=False)
    weights: Array = field(repr=False)
    dispersion: float = 1.0

    @classmethod
    def mix(cls, forecasts: Sequence[CountForecast], weights: Sequence[float]) -> CountForecast:
        """Several models' forecasts as one. The weights sum to 1."""
        pairs = [(each, weight) for each, weight in zip(forecasts, weights, strict=True) if weight > 0]
        return cls(
            sum(weight * each.expected for each, weight in pairs),
            np.concatenate([each.means for each, _ in pairs]),
            np.concatenate([weight * each.weights for each, weight in pairs]),
            max(each.dispersion for each, _ in pairs),
        )

    def clumped(self, dispersion: float) -> CountForecast:
        """This forecast for counts that vary so many times as much as Poisson ones, in the log and after it."""
        return CountForecast(self.expected, stretched(self.means, self.expected, dispersion), self.weights, dispersion)

    def at_most(self, count: int) -> float:
        """The chance of at most so many failures."""
        if count < 0:
            return 0.0
        means, excess = np.clip(self.means, 1e-300, _COUNTLESS), self.dispersion - 1
        chances = betainc(means / excess, count + 1, 1 / self.dispersion) if excess else pdtr(count, means)
        return min(1.0, float(self.weights @ chances))

    def mean_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Percentiles of the expected count."""
        return percentiles(self.means, self.weights, level)

    def count_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Whole numbers between which, ends included, the count falls. Each tail holds at most (1 − level)/2."""
        tail = _tail(level)
        return self._quantile(tail), self._quantile(1 - tail)

    def _quantile(self, share: float) -> float:
        below, above = -1, max(1, math.ceil(min(self.expected, _COUNTLESS)))
        while self.at_most(above) < share:
            if above > _COUNTLESS / 4:
                return math.inf
            below, above = above, 2 * above
        while above - below > 1:
            middle = (below + above) // 2
            below, above = (middle, above) if self.at_most(middle) < share else (below, middle)
        return above


def constant_rate(failures: int, share: float, dispersion: float = 1.0) -> CountForecast:
    """The failures in `share` of a log's length, if their rate is constant and as uncertain as Jeffreys' law has it."""
    steps = 2000
    totals = dispersion * gammaincinv(failures / dispersion + 0.5, (np.arange(steps) + 0.5) / steps)
    return CountForecast(share * failures, share * totals, np.full(steps, 1 / steps), dispersion)


def stretched(values: Array, centre: float, dispersion: float) -> Array:
    """Values of 0 or more with `dispersion` times the variance. Their square roots are spread, so none goes below 0."""
    if dispersion == 1 or centre == math.inf:
        return values
    return np.maximum(math.sqrt(centre) + math.sqrt(dispersion) * (np.sqrt(values) - math.sqrt(centre)), 0) ** 2


def percentiles(values: Array, weights: Array | None, level: float) -> tuple[float, float]:
    """The central interval of weighted values, which may be infinite."""
    tail = _tail(level)
    low, high = np.quantile(values, [tail, 1 - tail], weights=weights, method="inverted_cdf")
    return float(low), float(high)


def _tail(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"the level must lie between 0 and 1, such as 0.95, not {level:g}")
    return (1 - level) / 2
