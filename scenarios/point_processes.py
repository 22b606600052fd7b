"""Every Poisson point process, on the line and in the plane, checked by its counts and its distribution.

A count has the mean and the spread of its Poisson law, and the counts in regions that don't overlap are independent.
Points on the line also fall close together as often as independent ones do.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.integrate import dblquad
from scipy.special import pdtr

import actors
from actors import points

CLOSE = 0.01


def falling(time: np.ndarray) -> np.ndarray:
    return 40 * np.exp(-time)


def fallen(time: np.ndarray) -> np.ndarray:
    return 40 * (1 - np.exp(-time))


def valley(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Where y lies depends much on x."""
    return 180 * (x - y) ** 2


def close_pairs(intensity: Callable) -> float:
    return dblquad(lambda s, t: intensity(s) * intensity(t), 0, 2, lambda t: max(t - CLOSE, 0), lambda t: t)[0]


# Each process with the points expected in all, those expected before time 1, and the pairs expected to be close.
FALLING = fallen(2), fallen(1), close_pairs(falling)
LINE = {
    "homogeneous": (points.Homogeneous(20, until=2), 40, 20, close_pairs(lambda time: 20)),
    "inversion": (points.Inversion(fallen, until=2, inverse=lambda count: -np.log1p(-count / 40)), *FALLING),
    "thinning": (points.Thinning(falling, bound=40, until=2), *FALLING),
    "one_stream": (points.Thinning(falling, bound=40, until=2, one_stream=True), *FALLING),
}

# Each process with the points expected in all, and those expected in the square from (0, 0) to (½, ½).
PLANE = {
    "disc": (points.Disc(20, radius=1), 20 * math.pi, 5),
    "under_curve": (points.UnderCurve(60, curve=lambda x: x, width=1), 30, 7.5),
    "planar_thinning": (points.PlanarThinning(valley, bound=180, width=1, height=1), 30, 1.875),
    "planar_marginal": (points.PlanarMarginal(valley, width=1, height=1), 30, 1.875),
}


@actors.model(until=2, replications=500)
def point_processes(sim: actors.Simulation) -> None:
    def check(metric: str, value: float, expected: float) -> None:
        sim.record(metric, value)
        sim.expect(metric, expected)

    def check_counts(name: str, inside: np.ndarray, in_all: float, in_part: float) -> None:
        count, part = len(inside), inside.sum()
        check(f"{name}.count", count, in_all)
        check(f"{name}.in_part", part, in_part)
        low, high = round(in_all - 5), round(in_all + 5)
        check(f"{name}.count_near_mean", low < count <= high, pdtr(high, in_all) - pdtr(low, in_all))
        check(f"{name}.part_times_rest", part * (count - part), in_part * (in_all - in_part))

    for name, (process, in_all, early, close) in LINE.items():
        times = process.sample(sim.streams, name)
        check_counts(name, times < 1, in_all, early)
        check(f"{name}.close_pairs", (np.arange(len(times)) - np.searchsorted(times, times - CLOSE)).sum(), close)
    for name, (plane, in_all, in_square) in PLANE.items():
        places = plane.sample(sim.streams, name)
        check_counts(name, ((places > 0) & (places < 0.5)).all(axis=1), in_all, in_square)


if __name__ == "__main__":
    print(actors.run(point_processes, seed=1))
