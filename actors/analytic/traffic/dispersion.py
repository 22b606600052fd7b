"""Indices of dispersion: how far the variability of a trace is from Poisson's, which is 1, at each scale."""

import numpy as np
from numpy.typing import ArrayLike

from actors.analytic.traffic.arrivals import as_times, positive


def interval_dispersion(times: ArrayLike, gaps: int = 1) -> float:
    """Jₖ = Var(X₁ + … + Xₖ) / (k·E[X]²) over all runs of k successive gaps. J₁ is the gaps' c²."""
    at = as_times(times, least=3)
    count = len(at) - 1
    if not 1 <= gaps <= count // 2:
        raise ValueError(f"a trace of {count} gaps has an index for 1 to {count // 2} gaps, not for {gaps}")
    mean = at[-1] / count
    # Sums about the trace's own mean vary less than about the true one, by the factor 1 − k/n.
    variance = np.mean((at[gaps:] - at[:-gaps] - gaps * mean) ** 2) / (1 - gaps / count)
    return float(variance / (gaps * mean**2))


def count_dispersion(times: ArrayLike, window: float) -> float:
    """Variance over mean of the number of arrivals in successive windows of this length."""
    at = as_times(times, least=3)
    windows = np.floor(at[-1] / positive("window", window))
    if windows < 2:
        raise ValueError(f"a trace of length {at[-1]:g} doesn't hold two windows of {window:g}")
    slots = np.floor(at / window)
    slots = slots[slots < windows]
    counts = np.diff(np.flatnonzero(np.concatenate([[True], slots[1:] != slots[:-1], [True]])))
    mean = len(slots) / windows
    return float((np.sum((counts - mean) ** 2) + (windows - len(counts)) * mean**2) / (windows - 1) / mean)


def limit_dispersion(squared_variation: float, correlations: ArrayLike = ()) -> float:
    """J = c²(1 + 2Σρₖ), from the gaps' squared coefficient of variation and their correlations at lags 1, 2, …"""
    if not squared_variation >= 0:
        raise ValueError(f"a squared coefficient of variation must be 0 or more, not {squared_variation}")
    return squared_variation * (1 + 2 * float(np.sum(np.asarray(correlations, dtype=float))))
