"""Each form of peakedness is held to its worked value, and to unlimited servers that are simulated."""

import math

import numpy as np
import pytest

from actors.analytic.traffic import (
    count_dispersion,
    fit_peakedness,
    interval_dispersion,
    limit_dispersion,
    limit_peakedness,
    markov_peakedness,
    peakedness,
    peakedness_over_time,
    renewal_peakedness,
    simulated_peakedness,
)
from actors.kernel.simulation import Simulation

CHAIN, MEANS, RUNS = [[0.9, 0.1], [0.3, 0.7]], [0.2, 3], 12


def mixture(s):
    return 0.9 / (1 + 0.5 * s) + 0.1 / (1 + 5.5 * s)


def steady(rng, count):
    return np.arange(count + 1.0)


def poisson(rng, count):
    return np.cumsum(rng.exponential(1, count))


def mixed(rng, count):
    return np.cumsum(rng.exponential(np.where(rng.random(count) < 0.9, 0.5, 5.5)))


def hidden(rng, count):
    stays = rng.geometric(np.tile([0.1, 0.3], count // 10))
    return np.cumsum(rng.exponential(np.repeat(np.tile(MEANS, count // 10), stays)[:count]))


def assert_mean(expected, measure, arrivals, count=8000, bias=0.0, runs=RUNS):
    values = [measure(arrivals(np.random.default_rng(run), count), run) for run in range(runs)]
    error = np.std(values, ddof=1) / math.sqrt(runs)
    assert error < 0.05 * expected
    assert np.mean(values) == pytest.approx(expected, abs=4 * error + bias + 1e-6)


def servers(holding):
    return lambda times, run: simulated_peakedness(times, holding, replication=run)


def test_worked_values():
    assert renewal_peakedness(lambda s: math.exp(-s), 1, 0.5) == pytest.approx(0.541494, abs=1e-6)
    assert peakedness(range(5), 0.5) == pytest.approx(0.541494, abs=1e-6)
    assert renewal_peakedness(mixture, 1, 0.5) == pytest.approx(1.947368, abs=1e-6)
    assert markov_peakedness(CHAIN, MEANS, 0.5) == pytest.approx(3.474747, abs=1e-6)
    assert limit_peakedness(limit_dispersion(5.5)) == 3.25
    rates = [0.1, 0.5, 2]
    fit = fit_peakedness(3.25, rates, [renewal_peakedness(mixture, 1, rate) for rate in rates])
    assert (fit.alpha, fit.beta, fit(0.5)) == pytest.approx((2.25, 4 / 11, 1.947368))


@pytest.mark.parametrize(
    ("arrivals", "expected"), [(poisson, 1), (steady, 0.541494), (mixed, 1.947368), (hidden, 3.474747)]
)
def test_closed_forms_and_the_trace_estimate_match_simulated_servers(arrivals, expected):
    assert_mean(expected, servers({"exponential": {"mean": 2}}), arrivals)
    assert_mean(expected, lambda times, _: peakedness(times, 0.5), arrivals)


def test_trace_estimate_matches_servers_that_are_actors():
    def busy_servers(times, run):
        sim, busy, moments = Simulation(seed=run), [0], []
        hold = sim.sampler("hold", {"exponential": {"mean": 2}})

        async def call(time):
            await sim.sleep(time)
            busy[0] += 1
            await sim.sleep(hold())
            busy[0] -= 1

        for time in times.tolist():
            sim.spawn(call(time))
        sim.every(1, lambda: moments.append(busy[0]), first=20)
        sim.run(times[-1])
        return np.var(moments) / np.mean(moments) / peakedness(times, 0.5)

    assert_mean(1, busy_servers, hidden, count=1500)


def test_long_holding_times_approach_the_limit_from_the_gaps_correlations():
    # The chain's second eigenvalue is 0.6, and its states' means vary by 1.47 of the gaps' variance of 3.75.
    dispersion = limit_dispersion(3.75 / 0.81, 1.47 / 3.75 * 0.6 ** np.arange(1, 99))
    assert markov_peakedness(CHAIN, MEANS, 1e-5) == pytest.approx(limit_peakedness(dispersion), rel=1e-3)
    short_by = limit_peakedness(dispersion) - markov_peakedness(CHAIN, MEANS, 1 / 200)
    assert_mean(limit_peakedness(dispersion), servers({"exponential": {"mean": 200}}), hidden, 60_000, short_by, 40)
    assert_mean(dispersion, lambda times, _: interval_dispersion(times, 200), hidden, 60_000, dispersion / 100)
    assert_mean(dispersion, lambda times, _: count_dispersion(times, 200), hidden, 60_000, dispersion / 100)


def test_any_holding_time_gives_one_for_poisson_and_a_constant_gives_the_dispersion_of_counts():
    assert_mean(1, servers({"lognormal": {"mean": 3, "sd": 4}}), poisson)
    assert_mean(1, lambda times, run: servers(5)(times, run) / count_dispersion(times, 5), mixed)
    assert simulated_peakedness(range(100), 2.5) == pytest.approx(0.25 / 2.5)


def test_peakedness_over_time_of_a_batch_is_the_share_that_has_left():
    # Ten calls at time 0: the busy servers are binomial, with variance over mean 1 − exp(−t).
    at = np.array([0.5, 1, 2])
    values = peakedness_over_time([np.zeros(10)] * 600, {"exponential": {"mean": 1}}, at)
    assert values == pytest.approx(1 - np.exp(-at), rel=4 * math.sqrt(2 / 600))


@pytest.mark.parametrize(
    "call",
    [
        lambda: peakedness([2, 1, 3], 1),
        lambda: peakedness([1, 1], 1),
        lambda: peakedness([0, math.nan], 1),
        lambda: peakedness([0, 1], 0),
        lambda: markov_peakedness([[0.5, 0.4], [0, 1]], MEANS, 1),
        lambda: fit_peakedness(1, [1], [1]),
        lambda: count_dispersion([0, 1, 2], 5),
    ],
)
def test_nonsense_is_refused(call):
    with pytest.raises(ValueError, match=r"must|doesn't"):
        call()
