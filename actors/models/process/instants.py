"""When two times are one instant, and when an amount fits. Both engines decide ties by these rules."""

import numpy as np
from numpy.typing import NDArray

# Decimal fractions down to a millionth lie on this grid, and so do seconds counted in hours or in days.
_GRID = 432e6
_LAST = 1e6

FIT = 1 + 1e-12
"""Amounts fit in a capacity times this, as they do in the kernel."""

TIE = 1e-9
"""Loads that differ by less than this share of the capacity are equal."""

ROUNDING = 1e-11
"""Times that differ by less than this share of the duration are equal: a float below it is none."""


def instant(time: float) -> float:
    """A sum of times with its rounding error removed, so that 0.1 + 0.2 is the same instant as 0.3."""
    if 0.0 < time < _LAST:
        ticks = time * _GRID
        whole = float(int(ticks + 0.5))
        if abs(ticks - whole) <= 1e-15 * ticks:
            return whole / _GRID
    return time


def instants(times: NDArray[np.float64]) -> NDArray[np.float64]:
    """`instant` for an array."""
    ticks = times * _GRID
    whole = np.rint(ticks)
    return np.where((np.abs(ticks - whole) <= 1e-15 * ticks) & (times < _LAST), whole / _GRID, times)
