"""The tightest arrival curves of a trace, and the windows in which its load peaks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from actors.analytic.traffic.arrivals import Floats, as_sizes, as_times, positive


def smallest_burst(times: ArrayLike, sizes: ArrayLike, rate: float) -> float:
    """The least b such that the trace keeps to b + rate·t: the largest Lᵢ + … + Lⱼ − rate·(tⱼ − tᵢ), in linear time."""
    at = as_times(times)
    lengths = as_sizes(sizes, len(at))
    if not 0 <= rate < np.inf:
        raise ValueError(f"the rate must be finite and 0 or more, not {rate}")
    sent = np.cumsum(lengths)
    before = sent - lengths - rate * at
    last = int(np.argmax(before + lengths - np.minimum.accumulate(before)))
    first = int(np.argmin(before[: last + 1]))
    # Summed afresh, the worst stretch is free of the rounding in the long running sums.
    return float(lengths[first : last + 1].sum() - rate * (at[last] - at[first]))


def _window_loads(at: Floats, sent: Floats, window: float) -> Floats:
    return sent[np.searchsorted(at, at + window, side="right")] - sent[:-1]


def empirical_arrival_curve(times: ArrayLike, sizes: ArrayLike, windows: ArrayLike) -> Floats:
    """For each window length, the most data that arrives in any closed interval of that length."""
    at = as_times(times)
    sent = np.concatenate([[0.0], np.cumsum(as_sizes(sizes, len(at)))])
    lengths = np.atleast_1d(np.asarray(windows, dtype=float))
    if not (lengths >= 0).all():
        raise ValueError("windows must be 0 or longer")
    return np.array([_window_loads(at, sent, window).max() for window in lengths])


@dataclass(frozen=True)
class Peak:
    """A window of a trace, from `start` to `end`, and what arrives in it."""

    start: float
    end: float
    packets: int
    size: float


def peak_windows(times: ArrayLike, sizes: ArrayLike, window: float, count: int = 5) -> list[Peak]:
    """The busiest windows of a given length that don't overlap, busiest first."""
    at = as_times(times)
    origin = float(np.asarray(times)[0])
    sent = np.concatenate([[0.0], np.cumsum(as_sizes(sizes, len(at)))])
    loads = _window_loads(at, sent, positive("window", window))
    peaks: list[Peak] = []
    while len(peaks) < count and loads[first := int(np.argmax(loads))] >= 0:
        start = float(at[first])
        end = int(np.searchsorted(at, start + window, side="right"))
        peaks.append(Peak(origin + start, origin + start + window, end - first, float(loads[first])))
        loads[np.searchsorted(at, start - window) : end] = -1
    return peaks
