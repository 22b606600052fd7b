"""One output of a model, summed up over the replications."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from actors.sampling.philox import Floats
from actors.study.intervals import Estimator
from actors.study.moments import Moments


@dataclass(frozen=True)
class Metric:
    """`ci` is the 95% confidence interval of the mean. The rest describe single replications. NaN means undefined."""

    mean: float
    sd: float = math.nan
    ci: tuple[float, float] = (math.nan, math.nan)
    min: float = math.nan
    max: float = math.nan
    p50: float = math.nan
    p80: float = math.nan
    p95: float = math.nan

    @classmethod
    def of(cls, values: Floats, estimator: Estimator | None = None, *, proportion: bool = False) -> Metric:
        """From a value a replication. A `proportion` is known to be 0 or 1, even where the sample shows only one."""
        estimator = estimator or Estimator()
        if len(values) == 1 and estimator.plain:  # A large network that runs once has thousands of metrics.
            only = float(values[0])
            return cls(only, min=only, max=only, p50=only, p80=only, p95=only)
        moments = Moments.of(values, estimator.weights)
        mean, low, high = estimator.proportion(values) if proportion else estimator.mean(values)
        sd = float(np.sqrt(moments.variance)) if moments.count > 1 else math.nan
        percentiles = estimator.quantiles(values, [0.5, 0.8, 0.95])
        return cls(mean, sd, (low, high), float(moments.low), float(moments.high), *percentiles)

    def __float__(self) -> float:
        return float(self.mean)
