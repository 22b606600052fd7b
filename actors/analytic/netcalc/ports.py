"""What one output port does with given packets, in closed form."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray


def fifo_departures(times: ArrayLike, sizes: ArrayLike, rate: float, free_at: float = -np.inf) -> NDArray[np.float64]:
    """Lindley's recursion dₙ = max(dₙ₋₁, aₙ) + Lₙ/R, unrolled, for a port that is busy until `free_at`."""
    lengths = np.asarray(sizes, dtype=float)
    sent = np.cumsum(lengths)
    return sent / rate + np.maximum.accumulate(np.maximum(np.asarray(times) - (sent - lengths) / rate, free_at))


def fluid_departures(
    times: Sequence[float], sizes: Sequence[float], queues: Sequence[int], weights: Sequence[float], rate: float
) -> NDArray[np.float64]:
    """When each packet ends under generalised processor sharing. `times` must be in order.

    Every backlogged queue drains at once, at its weight's share of `rate`. The fluid is followed in real time from
    one event to the next, with no virtual clock.
    """
    ends = np.empty(len(times))
    lines: dict[int, deque[int]] = {}
    left: dict[int, float] = {}
    now = times[0] if len(times) else 0.0
    for packet, arrival in enumerate([*times, np.inf]):
        while lines:
            speed = rate / sum(weights[queue] for queue in lines)
            needed, first = min((left[queue] / weights[queue] / speed, queue) for queue in lines)
            step = min(max(needed, 0.0), arrival - now)
            for queue in lines:
                left[queue] -= step * speed * weights[queue]
            if step < needed:
                break
            now = min(now + step, arrival)
            ends[lines[first].popleft()] = now
            if lines[first]:
                left[first] = sizes[lines[first][0]]
            else:
                del lines[first]
        now = arrival
        if packet < len(times):
            if queues[packet] not in lines:
                lines[queues[packet]], left[queues[packet]] = deque(), sizes[packet]
            lines[queues[packet]].append(packet)
    return ends


def red_probability(average: ArrayLike, low: ArrayLike, high: ArrayLike, top: ArrayLike) -> NDArray[np.float64]:
    """Random early detection: 0 up to the threshold `low`, rising straight to `top` at `high`, and 1 above it."""
    level = np.asarray(average, dtype=float)
    return np.where(level > high, 1.0, np.maximum(level - low, 0) / np.subtract(high, low) * top)
