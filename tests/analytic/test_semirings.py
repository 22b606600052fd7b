import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actors.analytic.circuits import cycle_times
from actors.analytic.semirings import boolean, max_min, max_plus, min_plus, smoothed
from actors.errors import InputError

INF = math.inf
weights = st.none() | st.integers(-9, 9)
entries = weights | st.sampled_from([INF, -INF])


def square(size, cells=entries):
    return st.lists(st.lists(cells, min_size=size, max_size=size), min_size=size, max_size=size)


def numbers(texts):
    return [float(Fraction(text)) for text in texts]


def test_every_published_case(reference_data):
    cases = json.loads((reference_data / "maxplus.json").read_text())["cases"]
    assert len(cases) >= 18
    for case in cases:
        {
            "matrix": published_matrix,
            "event_graph": published_graph,
            "star": published_star,
            "solve": published_solution,
            "minplus_matrix": published_minimum,
        }[case["kind"]](case)


def published_matrix(case):
    matrix = max_plus(case["A"])
    assert matrix.cycle_times().tolist() == numbers(case["cycle_time"])
    assert matrix.eigenvalue() == Fraction(case["max_cycle_mean"])
    assert matrix.critical_circuit() == case["a_critical_circuit_computed_here"]
    if "eigenvector" in case:
        assert np.ptp(matrix.eigenvector().array - numbers(case["eigenvector"])) == 0
    targets, sources = np.nonzero(np.isfinite(matrix.array))
    pace = cycle_times(sources, targets, matrix.array[targets, sources])
    assert matrix @ (pace.bias + 100 * pace.by_transition) == pace.bias + 101 * pace.by_transition


def published_graph(case):
    places = [(p["src"], p["dst"], float(p["time"]), p["tokens"]) for p in case["places"]]
    pace = cycle_times(*zip(*places, strict=True))
    assert pace.by_transition.tolist() == numbers(case["cycle_time"])
    assert list(pace.circuit) == case["a_critical_circuit_computed_here"]
    for node, rate in enumerate(pace.by_transition):
        offers = [pace.bias[s] + (100 - m) * pace.by_transition[s] + w for s, t, w, m in places if t == node]
        assert max(offers) == pace.bias[node] + 100 * rate


def published_star(case):
    assert max_plus(case["A"]).star() == case["star"]
    assert max_plus(case["A"]).plus() == case["plus_computed_here"]


def published_solution(case):
    assert max_plus(case["A"]).solve(case["b"]) == case["x"]


def published_minimum(case):
    assert min_plus(case["A"]).eigenvalue() == pytest.approx(Fraction(case["min_cycle_mean"]))


def test_plus_leaves_out_the_empty_path_and_star_has_it():
    assert max_plus([[-1]]).plus().tolist() == [[-1]]
    assert max_plus([[-1]]).star().tolist() == [[0]]


def test_powers_give_the_firing_times_of_the_two_stations():
    stations = max_plus([[3, 10], [12, 2]])
    assert [(stations**k @ [0, 0]).tolist() for k in range(5)] == [[0, 0], [10, 12], [22, 22], [32, 34], [44, 44]]
    assert (stations.eigenvalue(), stations.cyclicity()) == (11, 2)


@pytest.mark.parametrize("ring", [max_plus, min_plus, max_min, smoothed(0.5)], ids=str)
@given(square(3), square(3), square(3))
def test_products_associate_and_distribute_with_infinities(ring, a, b, c):
    a, b, c = ring(a), ring(b), ring(c)
    np.testing.assert_allclose((a @ b) @ c, a @ (b @ c), atol=1e-12)
    np.testing.assert_allclose(a @ (b + c), a @ b + a @ c, atol=1e-12)
    assert a @ ring.eye(3) == a
    assert a @ ring.zeros(3, 3) == ring.zeros(3, 3)


@pytest.mark.parametrize("ring", [max_plus, min_plus, max_min], ids=str)
@given(square(4), st.lists(entries, min_size=4, max_size=4))
def test_star_solves_the_fixed_point_equation(ring, a, b):
    x = ring(a).solve(b)
    assert x == ring(a) @ x + b


@pytest.mark.parametrize("ring", [max_plus, min_plus, max_min], ids=str)
@given(square(3), square(3), square(3))
def test_the_residual_is_the_greatest_subsolution(ring, a, b, x):
    a, b, x = ring(a), ring(b), ring(x)
    greatest = a.residual(b)
    assert a @ greatest + b == b
    assert (a @ x + b == b) == (x + greatest == greatest)
    assert a.residual(b[:, 0]) == greatest[:, 0]


@given(square(4, weights))
def test_an_eigenvector_solves_its_equation_and_the_scaled_star_is_finite(cells):
    matrix = max_plus(cells)
    value, vector = matrix.eigenvalue(), matrix.eigenvector()
    assert np.isfinite(vector.array).any()
    np.testing.assert_allclose(matrix @ vector, value * vector, atol=1e-12)
    if value > -INF:
        assert (-value * matrix).star().array.max() < INF


@given(square(4, st.integers(0, 4)))
def test_powers_repeat_with_the_cyclicity_and_no_sooner(cells):
    matrix = max_plus(cells)
    late, value = matrix**500, matrix.eigenvalue()
    repeats = (c for c in range(1, 13) if np.allclose(late @ matrix**c, c * value * late, rtol=0, atol=1e-9))
    assert matrix.cyclicity() == next(repeats)


def test_the_smoothed_star_is_the_inverse_of_i_minus_a_in_ordinary_numbers():
    cells = np.array([[-2.0, -1.0], [-3.0, -1.5]])
    expected = 0.7 * np.log(np.linalg.inv(np.eye(2) - np.exp(cells / 0.7)))
    np.testing.assert_allclose(smoothed(0.7)(cells).star(), expected)


def test_a_smoothed_sum_neither_overflows_nor_strays_from_the_maximum():
    assert float(smoothed(1e-300)(1e9) + 2e9) == 2e9
    assert float(smoothed(2)(5) + 5) == pytest.approx(5 + 2 * math.log(2))


def test_boolean_star_is_reachability_and_max_min_star_the_widest_path():
    assert boolean([[0, 0, 0], [True, 0, 0], [0, 1, 0]]).star() == [[1, 0, 0], [1, 1, 0], [1, 1, 1]]
    assert max_min([[None, None, None], [5, None, None], [2, 3, None]]).plus()[2, 0] == 3


def test_an_array_on_the_left_is_read_in_the_semiring():
    assert np.array([0, 1]) @ max_plus([[3, 7], [2, 4]]) == [3, 7]


def test_matrices_print_aligned_with_epsilon_and_survive_pickling():
    matrix = max_plus([[None, 15.5], [INF, 2]])
    assert repr(matrix) == "(max,+) 2×2\n[ε  15.5]\n[∞     2]"
    assert r"\varepsilon & 15.5 \\ \infty & 2" in matrix._repr_latex_()
    assert len(str(max_plus.eye(500)).splitlines()) == 13
    assert pickle.loads(pickle.dumps(matrix)) == matrix


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda: max_plus([[1, 2], [3]]), "equal length"),
        (lambda: max_plus([[math.nan]]), "NaN"),
        (lambda: max_plus([[1, 2]]).star(), "square"),
        (lambda: max_plus([[1, 2]]) @ [1], "shapes"),
        (lambda: max_plus([[1, 2]]) + max_plus([1, 2]), "shapes"),
        (lambda: max_plus([[1]]) @ min_plus([[1]]), "combine"),
        (lambda: max_plus([[1]]) ** -1, "whole number"),
        (lambda: max_plus([[INF]]).eigenvalue(), "finite"),
        (lambda: max_min([[1]]).eigenvalue(), "defined for"),
        (lambda: smoothed(1)([[1]]).residual([1]), "residuation"),
        (lambda: smoothed(0), "positive"),
        (lambda: boolean([[2]]), "0 and 1"),
    ],
)
def test_misuse_is_refused_with_its_cause(action, cause):
    with pytest.raises(InputError, match=cause):
        action()
