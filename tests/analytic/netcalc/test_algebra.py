import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from actors.analytic.netcalc import (
    Curve,
    closure,
    convolve,
    deconvolve,
    fifo_leftover,
    horizontal_deviation,
    leftover,
    vertical_deviation,
)

ZERO = Curve.rate_latency(0)
TINY = Fraction(1, 10**9)
small = st.integers(0, 3)
halves = st.integers(0, 24).map(lambda n: Fraction(n, 2))


@st.composite
def curves(draw):
    """Rising curves with whole-number breakpoints, and jumps on either side of each."""
    pieces, time, level = [], 0, 0
    for length, before, after, slope in draw(
        st.lists(st.tuples(st.integers(1, 3), small, small, small), min_size=1, max_size=4)
    ):
        value = level + (before if time else 0)
        pieces.append((time, value, value + after, slope))
        time, level = time + length, value + after + slope * length
    if draw(st.integers(0, 5)) == 0:
        pieces.append((time, level, math.inf, 0))
    return Curve(pieces)


convex = st.lists(st.tuples(small, small), min_size=1, max_size=3).map(
    lambda lines: sum(Curve.rate_latency(*line) for line in lines)
)
any_curve = curves() | convex | st.builds(Curve.token_bucket, small, small)


def near_halves(end):
    """Every multiple of a half up to `end`, and the times just beside each."""
    return [s for n in range(int(2 * end) + 1) for s in (Fraction(n, 2) + d for d in (-TINY, 0, TINY)) if 0 <= s <= end]


@given(any_curve, any_curve, halves)
def test_convolution_equals_brute_force(f, g, t):
    assert convolve(f, g)(t) == pytest.approx(min(f(s) + g(t - s) for s in near_halves(t)), abs=1e-7)


@given(any_curve, any_curve, halves)
def test_deconvolution_equals_brute_force(f, g, t):
    brute = max(f(t + u) - g(u) for u in near_halves(14) if g(u) < math.inf)
    assert deconvolve(f, g)(t) == pytest.approx(math.inf if f.rate > g.rate else brute, abs=1e-7)


@given(any_curve, any_curve, halves)
def test_minimum_maximum_and_sum_are_pointwise(f, g, t):
    assert (f.minimum(g)(t), f.maximum(g)(t), (f + g)(t)) == (min(f(t), g(t)), max(f(t), g(t)), f(t) + g(t))
    assert f.sample([float(t)])[0] == f(t)


@given(any_curve, any_curve, any_curve)
def test_convolution_commutes_associates_and_distributes_over_minimum(f, g, h):
    assert convolve(f, g) == convolve(g, f)
    assert convolve(convolve(f, g), h) == convolve(f, convolve(g, h))
    assert convolve(f.minimum(g), h) == convolve(f, h).minimum(convolve(g, h))


@given(any_curve)
def test_no_delay_is_neutral_and_zero_service_gives_zero(f):
    assert convolve(f, Curve.delay(0)) == f
    assert convolve(f, ZERO) == ZERO


@given(any_curve, any_curve, any_curve)
def test_deconvolution_is_the_residual_of_convolution(f, g, h):
    assert f <= convolve(deconvolve(f, g), g)
    assert deconvolve(deconvolve(f, g), h) == deconvolve(f, convolve(g, h))


@given(any_curve, any_curve)
def test_delay_bound_is_the_least_shift_that_puts_arrivals_under_service(f, g):
    delay = horizontal_deviation(f, g)
    if delay == math.inf:
        assert not f.delayed(1000) <= g
    else:
        assert f.delayed(delay + TINY) <= g
        assert delay == 0 or not f.delayed(delay - TINY) <= g


@given(any_curve, any_curve)
def test_backlog_bound_is_the_deconvolution_at_zero(f, g):
    assert vertical_deviation(f, g) == deconvolve(f, g)(0)


@given(any_curve)
def test_closure_is_sub_additive_and_below_every_power(f):
    star, horizon = closure(f, until=6), Curve.delay(6)
    assert convolve(star, star) + horizon == star
    assert star <= convolve(f, f, f) + horizon
    if f.pieces[0].right > 0:
        assert star == convolve(*[f] * 7) + horizon


@given(any_curve)
def test_concave_hull_lies_above_and_touches(f):
    hull = f.concave_hull()
    assert f <= hull
    assert hull.rate == f.rate
    assert hull.rate == math.inf or all(p.right == f.advanced(p.start).pieces[0].right for p in hull.pieces)
    assert [p.slope for p in hull.pieces] == sorted((p.slope for p in hull.pieces), reverse=True)


def test_closures_with_known_forms():
    bucket = Curve.token_bucket(2, 5)
    assert closure(bucket) == bucket
    assert closure(Curve.rate_latency(3, 2)) == ZERO
    assert closure(Curve.rate_latency(3, 2) + 6) == (Curve.rate_latency(3, 2) + 6).minimum(Curve.delay(0))


def test_endless_staircase_is_refused_unless_cut_off():
    window = Curve.rate_latency(3, 2) + 3
    with pytest.raises(ValueError, match="until="):
        closure(window)
    assert [closure(window, until=10)(t) for t in (2, 3, 4, 10)] == [3, 6, 6, 15]


def test_token_bucket_through_rate_latency():
    arrival, service = Curve.token_bucket(5, 25), Curve.rate_latency(10, 10)
    assert (horizontal_deviation(arrival, service), vertical_deviation(arrival, service)) == (12.5, 75)
    assert deconvolve(arrival, service)(2) == 85
    assert leftover(service, arrival) == Curve.rate_latency(5, 25)
    assert fifo_leftover(service, arrival) == Curve.rate_latency(5, 12.5)


def test_decimals_are_exact():
    assert horizontal_deviation(Curve.token_bucket(0.1, 0.1), Curve.rate_latency(0.3, 0.2)) == Fraction(8, 15)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Curve.token_bucket(-1, 1),
        lambda: Curve.token_bucket(1, math.nan),
        lambda: Curve.rate_latency(math.inf, 1),
        lambda: Curve([(1, 0, 0, 0)]),
        lambda: Curve([]),
        lambda: horizontal_deviation(Curve([(0, 5, 5, -1)]), ZERO),
    ],
)
def test_nonsense_curves_are_refused(build):
    with pytest.raises(ValueError, match=r"must|needs"):
        build()
