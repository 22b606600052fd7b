from fractions import Fraction
from math import exp, factorial, inf, nan, pi, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from actors.analytic.queueing import (
    availability,
    erlang_b,
    erlang_c,
    lindley,
    littles_law,
    machine_repair,
    mg1,
    mmc,
    mmck,
)
from actors.analytic.queueing_networks import jackson
from actors.errors import InputError


def stationary(births, deaths):
    """By linear algebra on the generator, which the product doesn't use."""
    rates = np.diag(births, 1) + np.diag(deaths, -1)
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[-1] = 1
    return np.linalg.solve(balance, np.eye(len(balance))[-1])


def test_mm1_has_the_textbook_values():
    queue = mmc(0.8, 1, 1)
    assert (queue.mean_wait, queue.mean_sojourn, queue.mean_queue, queue.mean_number) == approx((4, 5, 3.2, 4))
    assert queue.wait_exceeds(5) == approx(0.8 * exp(-1))
    assert queue.wait_quantile(1 - 0.8 * exp(-1)) == approx(5)
    assert queue.wait_quantile(0.1) == 0


def test_mm2_wait_is_rho_squared_over_one_minus_rho_squared():
    assert mmc(1.5, 1, 2).mean_wait == approx(0.75**2 / (1 - 0.75**2))


@pytest.mark.parametrize(("load", "servers"), [(2, 3), (1, 30), (950, 1000), (1500, 1000), (40_000, 700), (0, 4)])
def test_erlang_formulas_equal_their_definitions_in_exact_arithmetic(load, servers):
    terms = [Fraction(load**k, factorial(k)) for k in range(servers + 1)]
    assert erlang_b(load, servers) == approx(float(terms[-1] / sum(terms)), rel=1e-12, abs=0)
    if load < servers:
        tail = terms[-1] * servers / (servers - load)
        assert erlang_c(load, servers) == approx(float(tail / (sum(terms[:-1]) + tail)), rel=1e-11, abs=0)


def test_erlang_b_with_a_hundred_million_servers_meets_its_asymptote():
    assert erlang_b(1e8, 10**8) == approx(1 / (sqrt(pi * 1e8 / 2) + 2 / 3), rel=1e-7)


@pytest.mark.parametrize("queue", [mmc(1, 1, 1), mmc(5, 1, 2), mmc(0.3, 0.1, 3), mg1(2, 0.5, 0), mmck(3, 1, 2, inf)])
def test_overload_gives_infinity(queue):
    assert queue.mean_wait == queue.mean_queue == queue.mean_number == inf
    assert queue.utilization == 1


def test_without_arrivals_nobody_waits():
    assert mmc(0, 1).mean_wait == mmck(0, 1, 1, 3).mean_wait == mg1(0, 1, inf).mean_wait == 0


def test_constant_service_halves_the_wait_and_infinite_variance_makes_it_infinite():
    assert (mg1(0.8, 1, 1).mean_wait, mg1(0.8, 1, 0).mean_wait, mg1(0.8, 1, inf).mean_wait) == approx((4, 2, inf))


@given(st.floats(0.2, 8), st.integers(1, 4), st.integers(0, 8), st.sampled_from([0, 0.3, 2]))
def test_finite_queue_agrees_with_its_markov_chain(rate, servers, places, patience):
    size = servers + places
    leaving = [1.5 * min(n, servers) + patience * max(0, n - servers) for n in range(1, size + 1)]
    shares = stationary([rate] * size, leaving)
    queue = mmck(rate, 1.5, servers, size, patience_rate=patience)
    assert queue.mean_number == approx(shares @ np.arange(size + 1))
    assert queue.blocking_probability == approx(shares[-1], abs=1e-12)
    assert queue.throughput / rate + queue.blocking_probability + queue.abandonment_probability == approx(1)
    if not patience:
        assert queue.mean_wait == approx(queue.mean_queue / queue.throughput)


def test_wait_of_the_served_with_one_place_in_line():
    # The states weigh 1, 1, 1/2. Of those who join the line half are served, after 1/2 on average.
    assert mmck(1, 1, 1, 2, patience_rate=1).mean_wait == approx((1 / 2 * 1 / 2) / (1 + 1 / 2))


def test_patience_equal_to_service_gives_a_poisson_number():
    assert mmck(500, 2, 10, inf, patience_rate=2).mean_number == approx(250, rel=1e-12)


def test_long_finite_queues_are_stable_at_any_load():
    assert mmck(0.8, 1, 1, 10**12).mean_wait == approx(4, rel=1e-12)
    assert mmck(1, 1, 1, 100_000).mean_number == approx(50_000)
    assert mmck(2, 1, 1, 100_000).blocking_probability == approx(0.5, rel=1e-12)


def test_machine_repair_agrees_with_its_markov_chain():
    shares = stationary([(6 - n) * 0.1 for n in range(6)], [0.4 * min(n, 2) for n in range(1, 7)])
    down = shares @ np.arange(7)
    shop = machine_repair(6, 0.1, 0.4, 2)
    assert (shop.mean_down, shop.availability) == approx((down, 1 - down / 6))
    assert shop.mean_downtime == approx(down / (0.1 * (6 - down)))


def test_a_repairer_for_each_machine_gives_plain_availability():
    assert machine_repair(5000, 1 / 9, 1, 5000).availability == approx(0.9)
    assert availability(9, 1) == approx(0.9)


def test_littles_law_gives_the_missing_quantity():
    assert (littles_law(rate=2, time=3), littles_law(number=6, rate=2), littles_law(number=6, time=3)) == (6, 3, 2)


def test_lindley_by_hand():
    assert lindley([0, 1, 2, 10], [3, 3, 1, 1]).tolist() == [0, 2, 4, 0]
    assert lindley([], []).size == 0


def test_jackson_tandem_and_feedback():
    assert jackson([1, 0], [2, 3], [[0, 1], [0, 0]]).mean_sojourn == approx(1 + 1 / 2)
    feedback = jackson([1], [4], [[0.5]])
    assert (*feedback.arrival_rates, feedback.mean_sojourn) == approx((2, 1))


def test_an_overloaded_station_passes_on_only_what_it_serves():
    network = jackson([5, 0], [1, 2], [[0, 1], [0, 0]])
    assert network.mean_sojourn == inf
    assert network.stations[1].mean_number == approx(1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mmc(-1, 0, 1.5), "arrival_rate.*\n.*service_rate.*\n.*servers"),
        (lambda: mmc(nan, 1), "arrival_rate"),
        (lambda: mmck(1, 1, 3, 2), "servers included"),
        (lambda: mmck(2, 1, 1, 10**12), "states"),
        (lambda: mg1(1, 0.5, -1), "service_variance"),
        (lambda: littles_law(rate=1), "exactly two"),
        (lambda: lindley([2, 1], [1, 1]), "never decrease"),
        (lambda: jackson([1, 0], [2, 2], [[0, 1], [1, 0]]), "never leave"),
        (lambda: jackson([1], [2], [[1.5]]), "at most 1"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
