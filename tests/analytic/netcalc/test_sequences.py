import numpy as np
import pytest

from actors.analytic.netcalc import sequences

SHAPES = {
    "rough": lambda rng, n: np.cumsum(rng.integers(0, 9, n)),
    "convex": lambda rng, n: np.cumsum(np.sort(rng.integers(0, 900, n))) / 64,
    "concave": lambda rng, n: np.cumsum(np.sort(rng.integers(0, 900, n))[::-1]) / 64,
    "bucket": lambda rng, n: np.where(np.arange(n) > 0, 7.3 + 3.1 * np.arange(n), 0),
    "latency": lambda rng, n: 5.7 * np.maximum(np.arange(n) - rng.integers(0, 9), 0),
}


@pytest.mark.parametrize("first", SHAPES)
@pytest.mark.parametrize("second", SHAPES)
def test_every_fast_path_equals_brute_force(first, second):
    rng = np.random.default_rng(1)
    for n in (1, 2, 3, 8, 61, 120):
        f, g = SHAPES[first](rng, n), SHAPES[second](rng, n)
        assert sequences.convolve(f, g) == pytest.approx([min(f[: t + 1] + g[t::-1]) for t in range(n)])
        assert sequences.deconvolve(f, g) == pytest.approx([max(f[t:] - g[: n - t]) for t in range(n)])


def test_slotted_link_of_capacity_three():
    arrivals = [3, 5, 2, 4, 5, 2, 3, 1, 3, 2]
    total, service = np.cumsum([0, *arrivals]), 3 * np.arange(11)
    output = sequences.convolve(total, service)
    assert total.tolist() == [0, 3, 8, 10, 14, 19, 21, 24, 25, 28, 30]
    assert np.flatnonzero(total <= service).tolist() == [0, 1, 10]
    assert output.tolist() == list(range(0, 31, 3))
    assert sequences.backlog(arrivals, 3).tolist() == (total - output).tolist() == [0, 0, 2, 1, 2, 4, 3, 3, 1, 1, 0]
    assert (sequences.vertical_deviation(total, output), sequences.horizontal_deviation(total, output)) == (4, 2)


def test_closure_and_leftover():
    assert sequences.closure([3, 3, 3, 9, 12, 15]).tolist() == [0, 3, 3, 6, 6, 9]
    assert sequences.leftover([0, 3, 6, 9], [0, 4, 5, 6]).tolist() == [0, 0, 1, 3]


def test_sequences_of_different_lengths_are_refused():
    with pytest.raises(ValueError, match="one length"):
        sequences.convolve([0, 1], [0, 1, 2])
