import math

import pytest

from actors.analytic.traffic.dispersion import modulated_count_variance
from tests.models.network.builders import poisson, port, simulate


def test_md1_has_the_pollaczek_khinchine_delay():
    check = simulate(port({"rate": 2, "latency": 0.25}, 1200, a=poisson(1)), 6).check("mean delay at r")
    assert (check.verdict, check.expected) == ("pass", 0.25 + 0.5 + 0.25)


def test_short_run_is_not_held_to_a_steady_state():
    assert [claim.name for claim in port({"rate": 1.01}, 2000, a=poisson(1)).estimates()] == ["packets sent by a"]


@pytest.mark.parametrize("span", [1e-3, 1, 1e9])
def test_two_state_source_has_the_textbook_variance_of_counts(span):
    # The rate has mean 2, variance 3, and forgets its state at the rate 4.
    expected = 2 * span + 2 * 3 * (span / 4 + math.expm1(-4 * span) / 16)
    assert modulated_count_variance([1, 5], [[0, 1], [3, 0]], span) == pytest.approx(expected)


def test_state_that_no_replication_visits_raises_no_alarm():
    source = {"markov": {"size": 1, "rates": [5, 90], "transitions": [[0, 1e-6], [5e-5, 0]]}}
    check = simulate(port({"rate": 100}, 20, a={"source": source}), 10).check("packets sent by a")
    assert (check.verdict, check.observed < 0.9 * check.expected) == ("inconclusive", True)


def test_router_is_up_for_its_share_of_the_time():
    result = simulate(port({"rate": 1, "breakdown": {"after": 3, "repair": 1}}, 400, a=[[0, 1]]))
    assert result.tables.rows["routers"][0]["availability"] == 0.75
    assert result.check("availability of r").verdict == "pass"
