import math

import numpy as np
import pytest
from scipy import stats

from actors.errors import InputError
from actors.sampling import points
from actors.sampling.streams import Streams

RUNS = 300


def mean(t):
    return 30 * -np.expm1(-t)


def rate(t):
    return 30 * np.exp(-t)


def slope(x, y):
    return 6 * (x + y)


def slope_shares(x, y):
    """On [0, 2] × [0, 1]: the marginal law of x, and that of y given x."""
    return (x * x + x) / 6, (x * y + y * y / 2) / (x + 0.5)


def decay_shares(t):
    return (mean(t) / mean(2),)


# A process, its expected count, and the map that makes its points uniform and independent.
PROCESSES = {
    "homogeneous": (points.Homogeneous(5, 4), 20, lambda t: (t / 4,)),
    "inversion": (points.Inversion(mean, 2, lambda count: -np.log1p(-count / 30)), mean(2), decay_shares),
    "bisection": (points.Inversion(mean, 2), mean(2), decay_shares),
    "thinning": (points.Thinning(rate, 30, 2), mean(2), decay_shares),
    "one stream": (points.Thinning(lambda t: 30 * math.exp(-t), 35, 2, one_stream=True), mean(2), decay_shares),
    "disc": (points.Disc(2, 2), 8 * math.pi, lambda x, y: ((x * x + y * y) / 4, np.arctan2(y, x) / math.tau % 1)),
    "curve": (points.UnderCurve(2, lambda x: x * x, 3), 18, lambda x, y: (x**3 / 27, y / x**2)),
    "planar thinning": (points.PlanarThinning(slope, 18, 2, 1), 18, slope_shares),
    "marginal": (points.PlanarMarginal(slope, 2, 1), 18, slope_shares),
}


@pytest.mark.parametrize("name", PROCESSES)
def test_counts_are_poisson_and_points_follow_the_intensity(name):
    process, expected, shares = PROCESSES[name]
    samples = [process.sample(Streams(1, replication), "points") for replication in range(RUNS)]
    counts = np.array([len(sample) for sample in samples])
    assert counts.mean() == pytest.approx(expected, abs=4 * math.sqrt(expected / RUNS))
    assert counts.var(ddof=1) / expected == pytest.approx(1, abs=4 * math.sqrt((2 + 1 / expected) / RUNS))
    uniforms = np.array(shares(*np.concatenate(samples).reshape(counts.sum(), -1).T))
    assert all(stats.kstest(each, "uniform").pvalue > 1e-4 for each in uniforms)
    cells, _ = np.histogramdd(uniforms.T, bins=5, range=[(0, 1)] * len(uniforms))
    assert stats.chisquare(cells.ravel()).pvalue > 1e-4


def test_bisection_finds_the_same_times_as_the_inverse():
    exact, bisected = (PROCESSES[name][0].sample(Streams(2), "t") for name in ("inversion", "bisection"))
    assert bisected == pytest.approx(exact, abs=1e-12)


def test_with_two_streams_a_lower_intensity_keeps_some_of_the_same_times():
    more, fewer = (points.Thinning(lambda t, level=level: level, 9, 5).sample(Streams(3), "t") for level in (8, 4))
    assert set() < set(fewer) < set(more)


def test_a_spike_above_the_bound_is_an_error_when_a_candidate_meets_it():
    process = points.Thinning(lambda t: np.where(t % 1 > 0.5, 3, 1), 2, 1024)
    with pytest.raises(InputError, match="above its bound of 2"):
        process.sample(Streams(1), "t")


def test_no_intensity_gives_no_points():
    assert points.Thinning(lambda t: 0, 0, 5).sample(Streams(1), "t").shape == (0,)
    assert points.Disc(0, 1).sample(Streams(1), "p").shape == (0, 2)
    assert points.PlanarMarginal(lambda x, y: 0, 1, 1).sample(Streams(1), "p").shape == (0, 2)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: points.Thinning(rate, 20, 2), r"intensity is 30 at \(0\), above its bound"),
        (lambda: points.PlanarThinning(slope, 10, 2, 1), r"18 at \(2, 1\), above its bound"),
        (lambda: points.Thinning(lambda t: 1 - t, 1, 2), "0 or more"),
        (lambda: points.Inversion(np.sin, 3), "falls"),
        (lambda: points.Inversion(rate, 3), "start at 0"),
        (lambda: points.Inversion(mean, 2, inverse=np.sqrt), "doesn't undo"),
        (lambda: points.Homogeneous(math.nan, 1), "rate must"),
        (lambda: points.Homogeneous(1e9, 1e9), "the limit is"),
    ],
)
def test_impossible_processes_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
