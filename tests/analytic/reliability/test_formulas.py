import itertools
import math

import numpy as np
import pytest
from scipy import linalg, stats

from actors.analytic.reliability import Component, lipov_probability, mills_confidence, mills_estimate, run_reliability
from actors.analytic.reliability.debugging import debugging_chain
from actors.errors import InputError

X = Component.block(
    {
        "correct": {"correct": 0.9, "masked": 0.04, "propagating": 0.05, "critical": 0.01},
        "propagating": {"correct": 0.3, "propagating": 0.5, "critical": 0.2},
    }
)


def test_mills():
    assert mills_estimate(seeded=20, seeded_found=15, native_found=6) == 8
    assert mills_confidence(seeded=19, native_found=0, at_most=0) == pytest.approx(0.95)
    assert mills_confidence(seeded=10, native_found=2, at_most=4) == pytest.approx(10 / 15)
    assert mills_confidence(seeded=10, native_found=5, at_most=4) == 0


def test_mills_confidence_is_the_chance_that_one_more_native_fault_would_have_shown():
    # Of 5 seeded and 3 native faults found in random order, all the native ones come before the fourth seeded one.
    orders = list(itertools.combinations(range(8), 3))
    shown = sum(max(places) < 3 + 4 - 1 for places in orders) / len(orders)
    assert mills_confidence(seeded=5, native_found=1, at_most=2, seeded_found=4) == pytest.approx(shown)


def test_lipov_is_binomial_times_hypergeometric_and_peaks_at_mills_estimate():
    chances = [lipov_probability(native, 10, 5, 4, 30) for native in range(40)]
    assert chances[14] == pytest.approx(stats.binom.pmf(9, 30, 0.3) * stats.hypergeom.pmf(5, 24, 14, 9))
    assert (np.argmax(chances), chances[4]) == (12, 0)


@pytest.mark.parametrize("failures", [0, 3, 50])
def test_run_reliability_has_the_exact_interval(failures):
    exact = stats.binomtest(50 - failures, 50).proportion_ci(0.9)
    estimate = run_reliability(50, failures, level=0.9)
    assert (estimate.reliability, *estimate.interval) == pytest.approx((1 - failures / 50, *exact))


@pytest.mark.parametrize(
    "call",
    [
        lambda: mills_estimate(10, 0, 3),
        lambda: mills_estimate(10, 11, 3),
        lambda: lipov_probability(5, 5, 3, 3, 4),
        lambda: run_reliability(0, 0),
        lambda: run_reliability(10, math.nan),
        lambda: Component.block({"correct": {"correct": 0.9}}),
        lambda: Component.block({"correct": {"correct": 1.5, "masked": -0.5}}),
        lambda: Component.block({"correct": {"propagating": {"timing": 1}}}),
        lambda: Component.branch((0.7, X), (0.7, X), otherwise=X),
        lambda: Component.loop(X, -1),
        lambda: Component.sequence(),
    ],
)
def test_impossible_input_is_refused(call):
    with pytest.raises(InputError):
        call()


def test_worked_sequence_and_parallel():
    assert Component.sequence(X, X).shares().totals == pytest.approx((0.825, 0.0736, 0.072, 0.0294))
    assert Component.parallel(X, X).shares().totals == pytest.approx((0.81, 0.0736, 0.0965, 0.0199))


def test_a_masked_error_is_remembered_through_a_later_propagating_one():
    never_masked = np.linalg.matrix_power([[0.9, 0.05], [0.3, 0.5]], 5)[0, 0]
    assert Component.loop(X, 5).shares().correct == pytest.approx(never_masked)
    nested = Component.sequence(X, Component.sequence(Component.loop(X, 0), Component.parallel(Component.loop(X, 4))))
    assert nested.shares().totals == pytest.approx(Component.sequence(*[X] * 5).shares().totals)


def test_else_takes_the_rest_of_a_branch():
    sound = Component.block({"correct": {"correct": 1}})
    assert Component.branch((0.25, X), otherwise=sound).shares().totals == pytest.approx((0.975, 0.01, 0.0125, 0.0025))


def test_the_class_listed_first_wins_in_parallel():
    block = Component.block({"correct": {"correct": 0.5, "propagating": {"data": 0.2, "late": 0.3}}}, ["data", "late"])
    assert Component.parallel(block, block).shares().propagating == pytest.approx({"data": 0.36, "late": 0.39})


def test_a_bare_number_keeps_the_class_of_the_input():
    classes = ["data", "late"]
    source = Component.block({"correct": {"propagating": {"data": 0.4, "late": 0.6}}}, classes)
    sink = Component.block({"correct": {"correct": 1}, "late": {"masked": 1}, "propagating": {"critical": 1}}, classes)
    shares = Component.sequence(source, sink).shares()
    assert (shares.masked, shares.critical) == (pytest.approx(0.6), pytest.approx({"data": 0.4, "late": 0}))


def test_with_a_fixer_for_every_fault_the_chain_is_that_of_one_fault():
    find, fix, bad = 0.3, 0.8, 0.25
    one = linalg.expm(4 * np.array([[-find, find, 0], [bad * fix, -fix, (1 - bad) * fix], [0, 0, 0]]))[0]
    state = debugging_chain(np.eye(7)[6], [(1, 0), (1.5, find), (2.5, find)], 6, fix, bad)
    assert (state.hidden, state.open, state.fixed) == pytest.approx(6 * one)
    assert state.fixed == pytest.approx((1 - bad) * fix * state.open_area)
    assert state.at_most(2) == pytest.approx(stats.binom.cdf(2, 6, 1 - one[2]))


def test_one_swamped_fixer_fixes_at_its_own_rate():
    assert debugging_chain(np.eye(31)[30], [(0.01, 2000), (4.99, 0)], 1, 1).fixed == pytest.approx(5, abs=1e-3)
