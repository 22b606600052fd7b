import json
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actors.errors import InputError, ModelError
from actors.models.timed_graph import Concurrent, Sequential, Synchronised, TimedGraph
from tests.analytic.test_circuits import live_places, searched_cycle_times
from tests.models.timed_graph.builders import STATIONS, between, cycle_times, fired, graph, simulate


def test_the_two_stations_fire_as_worked_by_hand():
    result = simulate(graph(STATIONS))
    assert (fired(result, "A")[:5], fired(result, "B")[:5]) == ([0, 10, 22, 32, 44], [0, 12, 22, 34, 44])
    assert cycle_times(result) == cycle_times(result.subject.analyze()) == {"A": 11, "B": 11}
    assert [check.verdict for check in result.checks] == ["pass"] * 3


@given(live_places())
def test_actors_fire_by_the_recurrence_at_the_pace_of_a_search_of_circuits(places):
    @cache
    def x(node, k):
        return max([0, *(x(s, k - m) + time for s, t, time, m in places if t == node and k >= m)])

    result = simulate(graph(places, firings=25))
    result.assert_valid()
    for name, pace in cycle_times(result).items():
        assert fired(result, name) == [x(int(name), k) for k in range(25)]
        assert pace == pytest.approx(max(searched_cycle_times(places)[int(name)], 0))


@given(live_places(most=4), st.lists(st.integers(0, 9), min_size=12, max_size=12), st.integers(0, 2))
def test_the_state_space_form_responds_as_the_actors_do(places, gaps, lag):
    times, names = np.cumsum(gaps).tolist(), sorted({str(node) for place in places for node in place[:2]})
    model = graph([*places, ("u", names[0], 2, lag)], firings=12, inputs={"u": times}, outputs=names)
    result = simulate(model)
    assert model.state_space().response(times).T.tolist() == [fired(result, name) for name in names]


def test_published_graphs_run_at_their_cycle_times(reference_data):
    cases = [
        c for c in json.loads((reference_data / "maxplus.json").read_text())["cases"] if c["kind"] == "event_graph"
    ]
    assert cases
    for case in cases:
        result = simulate(graph([(p["src"], p["dst"], float(p["time"]), p["tokens"]) for p in case["places"]]))
        assert cycle_times(result) == {str(i): float(Fraction(x)) for i, x in enumerate(case["cycle_time"])}
        result.assert_valid()


def test_random_times_slow_a_join_to_the_mean_of_the_maximum():
    work = {"exponential": {"mean": 2}}
    result = simulate(graph([("A", "A", work, 1), ("A", "A", work, 1)], firings=200), 30)
    low, high = result.interval("cycle_time", 0.999)[1:]
    assert low < 3 < high
    assert result.check("cycle time is at least that of the means").expected == pytest.approx(2)
    result.assert_valid(conclusive=True)


def test_a_slow_input_sets_the_pace():
    result = simulate(graph([*STATIONS, ("u", "A", 1, 0)], inputs={"u": {"every": 15, "first": 4}}))
    assert (fired(result, "A")[:3], cycle_times(result)) == ([5, 20, 35], {"A": 15, "B": 15})
    result.assert_valid()


def test_a_circuit_with_no_token_is_named():
    model = graph([("A", "B", 1, 0), ("B", "C", 1, 0), ("C", "B", 1, 0)])
    for action in (simulate, TimedGraph.analyze):
        with pytest.raises(ModelError, match="deadlock: the circuit B → C → B holds no token"):
            action(model)


def test_uncertain_delays_stay_between_the_all_low_and_all_high_systems():
    result = simulate(graph([("A", "B", between(1, 2), 0), ("B", "A", between(3, 5), 1)]), 5)
    times, k = np.array(fired(result, "A")), np.arange(40)
    assert ((4 * k <= times) & (times <= 7 * k)).all()
    assert result.check("firing times lie in the interval envelope").verdict == "pass"


def test_windows_add_their_ends_and_intersect():
    places = [("u", "A", between(1, 4), 0), ("A", "B", between(2, 3), 0), ("u", "B", between(5, 9), 0)]
    model = graph(places, inputs={"u": [0, 10]}, firings=2, intervals="window")
    windows = [(row["low"], row["high"]) for row in model.analyze().tables.rows["firings"] if row["transition"] == "B"]
    assert windows == [(5, 7), (15, 17)]
    result = simulate(model)
    assert (fired(result, "A"), fired(result, "B"), result.valid) == ([2, 12], [5, 15], True)


def test_an_empty_window_is_reported_with_its_transition_and_firing():
    places = [("u", "A", between(0, 3), 0), ("A", "A", between(4, 9), 1)]
    model = graph(places, inputs={"u": {"every": 2}}, intervals="window")
    for result in (simulate(model), model.analyze()):
        assert (
            "firing 3 of A is empty: it opens at 8 but closes at 7" in result.check("time windows are not empty").detail
        )
        assert "firing 3 of A" in result.summary[0]


def test_modules_print_their_equations_and_compose_by_names():
    chain = Sequential(source="in", stages={"cut": 2, "weld": between(1, 3)})
    fork = Synchronised(shared="in", branches={"p": {"out": 4, "back": 1}, "q": {"out": 6}})
    meet = Concurrent(shared="weld", streams={"r": {"out": 1, "back": 8}})
    assert chain.equations() == "cut(k) = 2 ⊗ in(k)\nweld(k) = [1,3] ⊗ cut(k)"
    assert fork.equations() == "p(k) = 4 ⊗ in(k)\nin(k) = 1 ⊗ p(k−1) ⊕ q(k−1)\nq(k) = 6 ⊗ in(k)"
    assert meet.equations() == "weld(k) = 1 ⊗ r(k)\nr(k) = 8 ⊗ weld(k−1)"
    paces = TimedGraph(modules=[chain, fork, meet]).cycle_times()
    assert paces == {"in": 6, "cut": 6, "p": 6, "q": 6, "weld": 9, "r": 9}


@pytest.mark.parametrize(
    ("places", "keys", "cause"),
    [
        ([("A", "A", -1, 1)], {}, "at least 0"),
        ([("A", "A", 1, 0.5)], {}, "whole number"),
        ([("A", "A", between(3, 1), 1)], {}, "low end comes first"),
        ([("A", "A", [1, 3], 1)], {}, "interval: "),
        ([("load", "load", 1, 1)], {"outputs": ["laod"]}, "did you mean 'load'"),
        ([("u", "A", 1, 0)], {"inputs": {"u": [1, 2]}}, "lists 2 times for 40 firings"),
        (STATIONS, {"firings": 10**9}, "the limit is"),
        ([], {}, "at least one place"),
    ],
)
def test_mistakes_are_refused_with_their_cause(places, keys, cause):
    with pytest.raises(InputError, match=cause):
        simulate(graph(places, **keys))


def test_random_run_that_is_short_for_its_tokens_says_so():
    belt = TimedGraph(places=[{"source": "A", "target": "A", "time": {"uniform": [9.99, 10.01]}, "tokens": 150}])
    assert "raise `firings` to 3,000" in simulate(belt).notes[0]
    longer = simulate(belt.with_changes({"firings": 3000, "replications": 2}))
    assert not longer.notes
    assert 9.99 / 150 < longer.metrics["cycle_time"].mean < 10.01 / 150
