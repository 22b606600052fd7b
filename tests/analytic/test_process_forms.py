"""The closed forms of process networks, against enumeration and textbook formulas."""

import math
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from actors.analytic import routing
from actors.analytic.convolution import Grid, independent_merges, mixture, series_parallel, series_parallel_steps
from actors.analytic.markov_network import markov_network
from actors.analytic.precedence import early_times, immediate_predecessors, late_times, longest_paths
from actors.analytic.routing import Step
from actors.sampling.distributions import Exponential, Uniform

NODES = 7
FIVE = [(), (), (0,), (0,), (1, 2)]


@st.composite
def networks(draw):
    """Weighted arcs by target, with every node on a path from the first to the last."""
    arcs = draw(st.sets(st.sampled_from(list(combinations(range(NODES), 2)))))
    arcs |= {(0, node) for node in range(1, NODES)} | {(node, NODES - 1) for node in range(NODES - 1)}
    return {arc: float(draw(st.integers(-3, 9))) for arc in sorted(arcs, key=lambda arc: arc[::-1])}


def lengths(network, source, target):
    paths = nx.all_simple_paths(nx.DiGraph(list(network)), source, target)
    return sorted((sum(network[arc] for arc in pairwise(path)) for path in paths), reverse=True) or [0]


@given(networks())
def test_early_and_late_times_are_the_longest_of_all_paths(network):
    arcs, weights = list(network), list(network.values())
    early = early_times(NODES, arcs, weights)
    assert early[:, 0].tolist() == [lengths(network, 0, node)[0] for node in range(NODES)]
    late = late_times(NODES, arcs, weights, np.array([100.0]))
    assert late[:, 0].tolist() == [100 - lengths(network, node, NODES - 1)[0] for node in range(NODES)]
    found = longest_paths(NODES, arcs, weights, 3)
    assert [sum(weights[arc] for arc in path) for _, path in found] == lengths(network, 0, NODES - 1)[:3]


@given(networks(), st.sets(st.integers(0, NODES - 1), min_size=1))
def test_immediate_predecessors_are_the_transitive_reduction(network, kept):
    kept = sorted(kept)
    order = nx.transitive_reduction(nx.transitive_closure(nx.DiGraph(list(network))).subgraph(kept))
    expected = [{kept.index(each) for each in order.predecessors(node)} for node in kept]
    assert immediate_predecessors(NODES, list(network), kept) == expected


def test_markov_chain_gives_the_known_figures_of_five_operations():
    chain = markov_network([1] * 5, FIVE)
    assert (chain.mean, chain.variance, 1 - chain.cdf(5)) == approx((83 / 24, 2.8871528, 0.1653297))
    assert chain.quantile(0.8) == approx(4.714520)
    assert chain.criticality == approx((19 / 24, 5 / 24, 7 / 12, 5 / 24, 19 / 24))


def test_markov_chain_of_two_unequal_parallel_operations():
    chain = markov_network([1, 3], [(), ()])
    assert (chain.mean, chain.cdf(1)) == approx((1 + 1 / 3 - 1 / 4, (1 - math.exp(-1)) * (1 - math.exp(-3))))
    assert chain.criticality == approx((3 / 4, 1 / 4))


def test_markov_chain_declines_too_many_states():
    assert markov_network([1] * 40, [()] * 40) is None


def test_lattice_sums_maxima_and_mixtures_match_their_formulas():
    grid = Grid.covering(2, 4096)
    unit = grid.round(Uniform(0, 1))
    assert (unit.latest(unit).mean, unit.latest(unit).variance) == approx((2 / 3, 1 / 18), abs=1e-6)
    assert unit.plus(unit).cdf([0.5, 1.5]) == approx([1 / 8, 7 / 8], abs=unit.plus(unit).error)
    assert mixture([(0.25, unit), (0.75, grid.constant(2))]).mean == approx(0.25 / 2 + 1.5)


def test_series_parallel_reduction_agrees_with_the_markov_chain():
    rates, order = [1, 2, 0.5, 3, 1], [(), (0,), (0,), (1, 2), ()]
    grid = Grid.covering(80, 1 << 14)
    law = series_parallel([grid.round(Exponential(rate=rate)) for rate in rates], series_parallel_steps(order))
    chain = markov_network(rates, order)
    assert (law.mean, law.variance) == approx((chain.mean, chain.variance), abs=1e-4)


def test_bridge_is_not_series_parallel_and_independent_merges_bound_it_from_above():
    assert series_parallel_steps(FIVE) is None
    grid = Grid.covering(80, 1 << 14)
    times = [grid.round(Exponential(mean=1))] * 5 + [grid.constant(0)]
    bound = independent_merges(times, [[(each, 0, False) for each in before] for before in [*FIVE, (3, 4)]])
    assert 83 / 24 < bound.mean < 3.75
    assert (bound.cdf(np.arange(1, 10)) <= markov_network([1] * 5, FIVE).cdf(np.arange(1, 10)) + 1e-3).all()


def test_shares_and_routes_follow_chances_and_accidents():
    steps = [
        Step(choices=(((1, 0.4), (2, 0.6)),)),
        Step(outputs=(3,), told=(3,), accident=0.5),
        Step(outputs=(3,), told=(3,)),
        Step(reserves=((4, 5),)),
        Step(accident=0.1),
        Step(),
    ]
    shares = routing.execution_shares(steps)
    assert shares.executed == approx((1, 0.4, 0.6, 1, 0.8, 0.2))
    assert shares.accident == approx(0.2 + 0.8 * 0.1)
    routes = {route.executed: route.probability for route in routing.routes(steps, 3)}
    assert routes == approx({0b011011: 0.2, 0b101011: 0.2, 0b011101: 0.6})
    assert routing.routes(steps, 2) is None
