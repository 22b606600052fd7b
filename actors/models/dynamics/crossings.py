"""Finds the first moment in a segment at which a condition changes, even if it changes back before the end.

Looking only at the ends of an integrator's step misses a peak that rises through a threshold and falls again. So the
margin is interpolated at Chebyshev points, and the interval is halved until the interpolant either stays clear of
zero or is accurate; then its peaks and troughs are looked at too.
"""

import math
from collections.abc import Callable

import numpy as np

from actors.models.dynamics.segment import CURVED, HELD, Floats, coefficients, nodes, turning_points

# A condition at a time, as (gap, size). It holds where gap >= 0. `size` is that of the two numbers whose difference is
# the gap, and tells rounding from movement.
Margin = Callable[[float], tuple[float, float]]

_ROUNDING = 1e-13
_ACCURACY = 1e-9
# A jump or a kink in the margin never converges, and nor does rounding noise of a size that we were not told.
_MOST_HALVINGS = 40
_MOST_PIECES = 4_000


def first_change(margin: Margin, holds: bool, start: float, end: float, degree: int) -> float | None:
    """The first float in [start, end] at which `margin` no longer agrees with `holds`, or None."""
    if degree == HELD:
        return next((time for time in (start, end) if (margin(time)[0] >= 0) != holds), None)
    pieces, looked_at = [(start, end, 0)], 0
    while pieces:
        low, high, halvings = pieces.pop()
        looked_at += 1
        times = nodes(low, high, CURVED if halvings else degree)
        gaps, sizes = zip(*map(margin, times.tolist()), strict=True)
        changed = [(gap >= 0) != holds for gap in gaps]
        if changed[0]:
            return low
        series = coefficients(np.array(gaps))
        terms = np.abs(series).tolist()
        swing, tail = sum(terms[1:]), terms[-1] + terms[-2]
        if not any(changed) and terms[0] > swing + 10 * tail:
            continue
        accurate = tail <= _ACCURACY * swing + _ROUNDING * max(sizes)
        if not accurate and halvings < _MOST_HALVINGS and looked_at < _MOST_PIECES:
            middle = (low + high) / 2
            pieces += [(middle, high, halvings + 1), (low, middle, halvings + 1)]
        elif (found := _search(margin, holds, np.union1d(times, turning_points(series, low, high)))) is not None:
            return found
    return None


def _search(margin: Margin, holds: bool, times: Floats) -> float | None:
    """The first change, given that the margin is monotone between these times."""
    before, *rest = times.tolist()
    for time in rest:
        if (margin(time)[0] >= 0) != holds:
            return _locate(margin, holds, before, time)
        before = time
    return None


def _locate(margin: Margin, holds: bool, low: float, high: float) -> float:
    """Narrow a bracket to two neighbouring floats, so that the condition really has changed at the time returned."""
    from scipy.optimize import brentq

    # A margin may stay at exactly 0 once it gets there, and Brent's method would take any such time for the root.
    root = brentq(lambda time: margin(time)[0] or 1e-300, low, high, xtol=1e-300, maxiter=60, disp=False)
    guesses = [root - 8 * math.ulp(root), root + 8 * math.ulp(root)]
    while low < (middle := (low + high) / 2) < high:
        time = guesses.pop() if guesses else middle
        if low < time < high:
            low, high = (time, high) if (margin(time)[0] >= 0) == holds else (low, time)
    return high
