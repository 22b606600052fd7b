import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from actors.analytic.circuits import as_arcs, cycle_times
from actors.analytic.firing_times import earliest_schedule, firing_times
from actors.errors import InputError, ModelError


@st.composite
def live_places(draw, most=6):
    """Places as (source, target, time, tokens). One that leads backward holds a token, so no circuit is empty."""
    node = st.integers(0, draw(st.integers(0, most - 1)))
    places = draw(st.lists(st.tuples(node, node, st.integers(0, 12), st.integers(0, 3)), min_size=1, max_size=12))
    return [(source, target, time, max(tokens, int(source >= target))) for source, target, time, tokens in places]


def circuits(places):
    """Every elementary circuit, as a list of places, by exhaustive search."""
    paths = [[place] for place in places]
    while paths:
        path = paths.pop()
        start, end = path[0][0], path[-1][1]
        if start == end:
            yield path
        elif end > start and end not in [place[0] for place in path]:
            paths += [[*path, place] for place in places if place[0] == end]


def searched_cycle_times(places):
    best = [-math.inf] * (1 + max(max(place[:2]) for place in places))
    for circuit in circuits(places):
        ratio = Fraction(sum(place[2] for place in circuit), sum(place[3] for place in circuit))
        best[circuit[0][0]] = max(best[circuit[0][0]], float(ratio))
    for _ in best:
        for source, target, *_ in places:
            best[target] = max(best[target], best[source])
    return best


@settings(max_examples=200)
@given(live_places(), st.sampled_from([1, 0.1, 1e-9, 1e12]))
def test_cycle_times_equal_a_search_of_all_circuits(places, unit):
    sources, targets, times, tokens = map(np.array, zip(*places, strict=True))
    pace = cycle_times(sources, targets, times * unit, tokens)
    np.testing.assert_allclose(pace.by_transition / unit, searched_cycle_times(places), rtol=1e-12)
    if critical := list(pace.places):
        assert targets[critical].tolist() == np.roll(sources[critical], -1).tolist()
        assert unit * times[critical].sum() / tokens[critical].sum() == pytest.approx(pace.cycle_time, rel=1e-12)


@given(live_places())
def test_firing_times_end_up_periodic_at_the_cycle_time(places):
    graph = as_arcs(*zip(*places, strict=True))
    pace = cycle_times(*zip(*places, strict=True))
    times = firing_times(graph, np.zeros((1500, graph.size)))
    np.testing.assert_allclose(times[-1] - times[-1 - pace.period], pace.period * np.maximum(pace.by_transition, 0))


def test_a_large_graph_has_the_cycle_time_of_its_linear_programme():
    random = np.random.default_rng(5)
    sources, targets = random.integers(300, size=(2, 1200))
    times, tokens = random.uniform(1, 100, 1200), random.integers(0, 3, 1200) + (sources >= targets)
    rows = np.c_[np.eye(300)[sources] - np.eye(300)[targets], -tokens]
    least = linprog(np.eye(301)[-1], A_ub=rows, b_ub=-times, bounds=(None, None)).fun
    assert cycle_times(sources, targets, times, tokens).cycle_time == pytest.approx(least, rel=1e-9)


@settings(max_examples=100)
@given(live_places(most=3), st.lists(st.sampled_from([0, 3, 8, 20, math.inf]), min_size=12, max_size=12))
def test_the_earliest_schedule_within_windows_is_that_of_a_linear_programme(places, widths):
    graph = as_arcs(*zip(*places, strict=True))
    highs, shape = graph.times + widths[: len(places)], (6, graph.size)
    unit = np.eye(6 * graph.size).reshape(*shape, -1)
    rows = [(unit[k - 1, node] - unit[k, node], 0) for k in range(1, 6) for node in range(graph.size)]
    for (source, target, low, tokens), high in zip(places, highs, strict=True):
        for k in range(6):
            gap, shift = (unit[k, target] - unit[k - tokens, source], 0) if k >= tokens else (unit[k, target], low)
            rows += [(-gap, shift - low), (gap, min(high - shift, 1e6))]
    solved = linprog(np.ones(6 * graph.size), *zip(*rows, strict=True))
    schedule = earliest_schedule(graph, highs, np.zeros(shape), np.full(shape, math.inf))
    assert (schedule.stuck is None) == solved.success
    if solved.success:
        np.testing.assert_allclose(schedule.times.ravel(), solved.x, atol=1e-7)


def test_a_circuit_with_no_token_is_named():
    with pytest.raises(ModelError, match="1 → 2 → 1 holds no token"):
        cycle_times([0, 1, 2], [1, 2, 1], [1, 1, 1], 0)


def test_no_places_means_no_circuit():
    assert cycle_times([], [], []).cycle_time == -math.inf


@pytest.mark.parametrize(
    "columns",
    [([0], [0], [math.nan]), ([0, 1], [0, 1, 2], [1]), ([-1], [0], [1]), ([0], [0], [1], 0.5), ([0], [1e12], 1)],
)
def test_bad_columns_are_refused(columns):
    with pytest.raises(InputError):
        cycle_times(*columns)
