"""Indices of dispersion: how far the variability of a trace is from Poisson's, which is 1, at each scale."""

import numpy as np
from numpy.typing import ArrayLike

from actors.analytic.traffic.arrivals import as_times, positive
from actors.analytic.traffic.peaks import stationary_shares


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


def modulated_count_variance(rates: ArrayLike, switching: ArrayLike, span: float) -> float:
    """Var N(t) = λ̄t + 2∫₀ᵗ(t − s)c(s)ds for stationary Markov-modulated Poisson arrivals.

    State i has the arrival rate `rates[i]` and turns to j at the rate `switching[i][j]`. c is the autocovariance
    of the arrival rate.
    """
    from scipy.linalg import expm

    moves = np.asarray(switching, dtype=float)
    generator, size = moves - np.diag(moves.sum(axis=1)), len(moves)
    shares = stationary_shares(generator)
    mean = float(shares @ np.asarray(rates))
    excess = np.asarray(rates) - mean
    # The corner of this exponential is the double integral of exp(Qs)·excess, in units of the span. Shifting Q by
    # 1π leaves that alone, and keeps rounding from growing along the stationary direction.
    blocks = np.zeros((size + 2, size + 2))
    blocks[:size, :size] = (generator - np.abs(generator).max() * shares) * span
    blocks[:size, size], blocks[size, size + 1] = excess, 1
    return mean * span + 2 * span**2 * max(float((shares * excess) @ expm(blocks)[:size, -1]), 0)
