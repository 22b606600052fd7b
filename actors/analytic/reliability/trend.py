"""The Laplace test: do failures come earlier in the log than a constant rate would put them?"""

import math
from dataclasses import dataclass, field

import numpy as np

from actors.analytic.reliability.log import Array, FailureLog


@dataclass(frozen=True)
class Trend:
    """`factor` is standard normal under a constant rate; below 0, failures are thinning out.

    `p_value` is two-sided. `factors` holds the factor as it stood at each of the log's times, NaN where undefined.
    """

    factor: float
    p_value: float
    factors: Array = field(repr=False, compare=False)


def laplace_trend(log: FailureLog) -> Trend:
    """(mean failure time − T/2) over its standard error under a constant rate.

    For times that error is T/√(12n); if the log ends at a failure, that failure only fixes T and is left out.
    For counts, failures stand at the middle of their intervals, and the variance of one is (T² − Σ width³/T)/12,
    which holds for unequal intervals too.
    """
    times, seen = log.times / log.end, log.cumulative
    with np.errstate(all="ignore"):
        if log.counts is None:
            earlier = np.cumsum(times) - times
            factors = (earlier / times - (seen - 1) / 2) / np.sqrt((seen - 1) / 12)
            factor = factors[-1] if times[-1] == 1 else (times.mean() - 0.5) * math.sqrt(12 * len(times))
        else:
            widths = np.diff(times, prepend=0)
            variance = (times**2 - np.cumsum(widths**3) / times) / 12
            factors = (np.cumsum(log.counts * (times - widths / 2)) - seen * times / 2) / np.sqrt(seen * variance)
            factors[0] = np.nan
            factor = factors[-1]
    factor = 0.0 if abs(factor) < 1e-9 else float(factor)
    return Trend(factor, math.erfc(abs(factor) / math.sqrt(2)), factors)
