import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actors.analytic.netcalc import (
    Curve,
    ExponentialTail,
    StochasticBound,
    fluid_departures,
    guaranteed_delay,
    guaranteed_rate,
    horizontal_deviation,
    poisson_tail,
    red_probability,
)
from actors.analytic.netcalc.ports import fifo_departures

FLOW = {"rate": 1000, "burst": 5000, "peak": 10_000, "max_packet": 500, "c": 1000, "d": 0.01}


def test_rfc_2212_worked_value():
    assert guaranteed_delay(reserved=2000, **FLOW) == pytest.approx(2.76)
    assert guaranteed_delay(reserved=999, **FLOW) == math.inf


@given(st.integers(1000, 30_000), st.sampled_from([1000, 10_000, math.inf]))
def test_rfc_2212_is_the_deviation_of_its_curves_and_solves_back_for_the_rate(reserved, peak):
    flow = FLOW | {"peak": peak}
    arrival = Curve.token_bucket(1000, 5000)
    if peak < math.inf:
        arrival = arrival.minimum(Curve.token_bucket(peak, 500))
    delay = guaranteed_delay(reserved=reserved, **flow)
    assert delay == pytest.approx(horizontal_deviation(arrival, Curve.rate_latency(reserved, 1000 / reserved + 0.01)))
    assert guaranteed_rate(delay=delay, **flow) == pytest.approx(reserved)


def test_loose_target_needs_only_the_mean_rate_and_one_below_the_fixed_delay_is_refused():
    assert guaranteed_rate(delay=100, **FLOW) == 1000
    with pytest.raises(ValueError, match="fixed delay"):
        guaranteed_rate(delay=0.01, **FLOW)


def test_poisson_bound_at_a_link_is_the_mm1_sojourn_tail():
    line = Curve.rate_latency(100)
    bound = StochasticBound(line, line, poisson_tail(arrival_rate=8, mean_size=10, rate=100))
    assert bound.delay(0.01) == pytest.approx(math.log(100) / (10 - 8))
    assert bound.backlog(0.01) == pytest.approx(100 * math.log(100) / (10 - 8))


@pytest.mark.parametrize("excess", [0.1, 3, 20])
def test_two_tails_combine_by_convolution(excess):
    f, g, line = ExponentialTail(0.7, 0.5), ExponentialTail(2, 0.1), Curve.rate_latency(1)
    brute = min(f(s) + g(excess - s) for s in np.linspace(0, excess, 5001))
    assert StochasticBound(line, line, f, g).probability(excess) == pytest.approx(brute, rel=1e-4)
    assert StochasticBound(line, line, f.__call__, g).probability(excess) == pytest.approx(brute, rel=1e-4)


def test_simulated_backlog_keeps_to_the_bound_when_both_arrivals_and_service_are_random():
    # Exponential amounts come at rate 1, and the link loses exponential amounts of its rate 5 at rate 1/2.
    rng = np.random.default_rng(1)
    line = Curve.rate_latency(2.5)
    bound = StochasticBound(line, line, poisson_tail(1, 1, 2.5), poisson_tail(0.5, 2, 5 - 2.5))
    times = np.cumsum(rng.exponential(1 / 1.5, 200_000))
    work = rng.exponential(np.where(rng.random(len(times)) < 2 / 3, 1, 2))
    # What an arrival finds includes the service that is still to be lost, so it overstates the backlog.
    found = (fifo_departures(times, work, 5) - times) * 5 - work
    for probability in (0.5, 0.2, 0.05):
        assert 0 < np.mean(found > bound.backlog(probability)) <= probability


def test_fluid_system_shares_the_link_by_weight():
    assert fluid_departures([0, 1, 2], [10, 1, 5], [0, 0, 1], [1, 1], 1).tolist() == [15, 16, 12]


def test_red_probability_rises_between_the_thresholds():
    assert red_probability([0.5, 1, 2, 3, 3.01], 1, 3, 0.1) == pytest.approx([0, 0, 0.05, 0.1, 1])
