"""The (min,+) operations on sampled curves: entry t of a sequence is the curve's value at slot t.

Convolution takes linear time when both sequences are concave or both convex, or when one is concave or convex with
few changes of slope, as a token bucket and a rate-latency curve are. With many changes it takes n log n, and with
no such shape, n².
"""

import itertools

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

_FEW_SLOPES = 32


def _pair(f: ArrayLike, g: ArrayLike) -> tuple[Floats, Floats]:
    first, second = np.asarray(f, dtype=float), np.asarray(g, dtype=float)
    if first.ndim != 1 or first.shape != second.shape or not first.size:
        raise ValueError(f"two sequences of one length are needed, not shapes {first.shape} and {second.shape}")
    if np.isnan(first).any() or np.isnan(second).any():
        raise ValueError("a sequence can't hold NaN")
    return first, second


def _bends(g: Floats) -> Floats:
    """The change of slope at each inner slot, with rounding noise set to 0."""
    bends = np.diff(g, 2)
    return np.where(np.abs(bends) <= 8 * np.spacing(np.maximum(np.abs(g[2:]), np.abs(g[:-2]))), 0.0, bends)


def convolve(f: ArrayLike, g: ArrayLike) -> Floats:
    """(f ⊗ g)[t] = min over 0 ≤ s ≤ t of f[s] + g[t − s]."""
    f, g = _pair(f, g)
    if len(f) > 2 and np.isfinite(f).all() and np.isfinite(g).all():
        bends_f, bends_g = _bends(f), _bends(g)
        if bends_f.max() <= 0 and bends_g.max() <= 0:
            return np.minimum(f + g[0], g + f[0])
        if bends_f.min() >= 0 and bends_g.min() >= 0:
            # A stable sort merges two sorted runs in linear time.
            from_f = np.argsort(np.concatenate([np.diff(f), np.diff(g)]), kind="stable")[: len(f) - 1] < len(f) - 1
            taken = np.concatenate([[0], np.cumsum(from_f)])
            return f[taken] + g[np.arange(len(f)) - taken]
        for other, shaped, bends in ((f, g, bends_g), (g, f, bends_f)):
            if np.count_nonzero(bends) <= _FEW_SLOPES:
                return _by_stretches(other, shaped, np.flatnonzero(bends) + 1)
        for other, shaped, bends in ((f, g, bends_g), (g, f, bends_f)):
            if bends.min() >= 0 or bends.max() <= 0:
                return _by_takeovers(other.tolist(), shaped.tolist(), convex=bool(bends.min() >= 0))
    return np.array([np.min(f[: t + 1] + g[t::-1]) for t in range(len(f))])


def _by_stretches(f: Floats, g: Floats, corners: NDArray[np.intp]) -> Floats:
    """Along a straight stretch of g, the minimum is over a sliding window of f less that slope."""
    from scipy.ndimage import minimum_filter1d

    result = f + g[0]
    edges = [0, *corners.tolist(), len(f) - 1]
    for first, last in itertools.pairwise(edges):
        ramp = (g[last] - g[first]) / (last - first) * np.arange(len(f) - first)
        width = last - first + 1
        least = minimum_filter1d(f[: len(ramp)] - ramp, width, mode="nearest", origin=(width - 1) // 2)
        result[first:] = np.minimum(result[first:], least + ramp + g[first])
    return result


def _by_takeovers(f: list[float], g: list[float], *, convex: bool) -> Floats:
    """Shifted copies of a convex or concave g cross only once, so each s is the best over one range of t."""
    size = len(f)

    def crossing(new: int, old: int, low: int, high: int) -> int:
        """The first t at which the copy that wins in the end is ahead: the newer if g is convex, else the older."""
        while low < high:
            middle = (low + high) // 2
            if (f[new] + g[middle - new] <= f[old] + g[middle - old]) == convex:
                high = middle
            else:
                low = middle + 1
        return low

    result = np.empty(size)
    reigns: list[tuple[int, int]] = []  # (s, first t) if convex, (s, end t) if concave
    head = 0
    for t in range(size):
        if convex:
            start = t
            while len(reigns) > head:
                old, since = reigns[-1]
                start = crossing(t, old, max(since, t), size)
                if start > max(since, t):
                    break
                reigns.pop()
            reigns.append((t, start))
            while head + 1 < len(reigns) and reigns[head + 1][1] <= t:
                head += 1
            best = reigns[head][0]
        else:
            while reigns and (end := crossing(t, reigns[-1][0], t, reigns[-1][1])) >= reigns[-1][1]:
                reigns.pop()
            if not reigns or end > t:
                reigns.append((t, end if reigns else size))
            best = reigns[-1][0]
        result[t] = f[best] + g[t - best]
    return result


def deconvolve(f: ArrayLike, g: ArrayLike) -> Floats:
    """(f ⊘ g)[t] = max over u of f[t + u] − g[u], as far as f is known."""
    f, g = _pair(f, g)
    return 0.0 - convolve(-f[::-1], g)[::-1]


def closure(f: ArrayLike) -> Floats:
    """The sub-additive closure of a sequence that starts at 0 or above."""
    result = _pair(f, f)[0].copy()
    if result[0] < 0:
        raise ValueError("the closure of a sequence that starts below 0 is not finite")
    result[0] = 0
    if len(result) > 2 and not (np.isfinite(result).all() and _bends(result).max() <= 0):
        for t in range(2, len(result)):
            result[t] = np.min(result[1 : t + 1] + result[t - 1 :: -1])
    return result


def vertical_deviation(arrival: ArrayLike, service: ArrayLike) -> float:
    """The largest α[t] − β[t]."""
    arrival, service = _pair(arrival, service)
    return float(np.max(arrival - service))


def horizontal_deviation(arrival: ArrayLike, service: ArrayLike) -> float:
    """The most slots that β takes to reach α[t]. A level that β hasn't reached by its end counts up to that end."""
    arrival, service = _pair(arrival, service)
    if (service[1:] < service[:-1]).any():
        raise ValueError("a delay bound needs a service sequence that never falls")
    return float(max(0, np.max(np.searchsorted(service, arrival) - np.arange(len(arrival)))))


def leftover(service: ArrayLike, cross: ArrayLike) -> Floats:
    """The running maximum of [β − α]⁺: what a strict server leaves to a flow."""
    service, cross = _pair(service, cross)
    return np.maximum.accumulate(np.maximum(service - cross, 0))


def backlog(arrivals: ArrayLike, capacity: float) -> Floats:
    """q ← max(0, q + a − capacity) from an empty queue, given the arrivals of each slot. Entry 0 is the start."""
    surplus = np.concatenate([[0.0], np.cumsum(_pair(arrivals, arrivals)[0] - capacity)])
    return surplus - np.minimum.accumulate(surplus)
