import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actors.analytic.decisions import (
    decide,
    merits,
    pareto_set,
    principal_loadings,
    principal_score,
    regrets,
    weighted_score,
)
from actors.errors import InputError

PAYOFFS = {"a": (10, 10, 10), "b": (0, 6, 30), "c": (4, 19, 20), "d": (8, 13, 21), "e": (2, 25, 18)}


def test_the_payoff_table_gives_its_six_answers():
    picks = {"wald": "a", "maximax": "b", "laplace": "e", "bayes": "d", "hurwicz": "b", "savage": "c"}
    assert decide(PAYOFFS, [0.6, 0.3, 0.1]) == picks


def test_regret_is_the_shortfall_from_the_best_under_the_same_condition():
    assert regrets(list(PAYOFFS.values())).tolist() == [[0, 15, 20], [10, 19, 0], [6, 6, 10], [2, 12, 9], [8, 0, 12]]


@pytest.mark.parametrize(("optimism", "like"), [(0, "wald"), (1, "maximax")])
def test_hurwicz_runs_from_the_pessimist_to_the_optimist(optimism, like):
    picks = decide(PAYOFFS, optimism=optimism)
    assert picks["hurwicz"] == picks[like]


def test_rounding_does_not_break_a_tie():
    assert set(decide({"first": [0.3], "second": [0.1 + 0.2]}).values()) == {"first"}


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=12))
def test_the_pareto_set_is_the_rows_that_none_dominates(rows):
    def dominates(one, other):
        return one != other and all(a >= b for a, b in zip(one, other, strict=True))

    assert pareto_set(rows) == [i for i, row in enumerate(rows) if not any(dominates(each, row) for each in rows)]


def test_the_weighted_score_scales_each_objective_first():
    assert weighted_score([[0, 300], [5, 200], [10, 100]], [3, 2]) == pytest.approx([0.4, 0.5, 0.6])


def test_an_objective_that_does_not_vary_favours_nobody():
    assert weighted_score([[7, 0], [7, 1]]) == pytest.approx([0.5, 1])


def test_objectives_that_agree_load_equally_on_the_principal_component():
    assert principal_score([[0, 10], [1, 20], [2, 30]]) == pytest.approx([-math.sqrt(0.5), 0, math.sqrt(0.5)])


def test_objectives_in_full_conflict_follow_the_first():
    assert principal_loadings([[0, 1], [1, 0]]) == pytest.approx([math.sqrt(0.5), -math.sqrt(0.5)])


def test_the_principal_score_matches_a_singular_value_decomposition():
    points = np.random.default_rng(1).normal(size=(20, 1)) + np.random.default_rng(2).normal(size=(20, 3))
    scaled = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    left, values, right = np.linalg.svd(scaled - scaled.mean(axis=0))
    assert principal_score(points) == pytest.approx(left[:, 0] * values[0] * np.sign(right[0].sum()))


@pytest.mark.parametrize(
    "arguments",
    [([],), ([[1], [1, 2]],), ([[math.nan]],), ([[1, 2]], [1]), ([[1, 2]], [0.5, 0.6]), ([[1, 2]], None, 2)],
)
def test_a_table_that_makes_no_sense_is_refused(arguments):
    with pytest.raises(InputError):
        merits(*arguments)
