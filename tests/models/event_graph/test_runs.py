import math
import pickle

import pytest
from scipy import stats

import actors
from actors.errors import InputError, ModelError
from actors.models.event_graph import EventGraph, nodes, replication
from actors.models.event_graph.agenda import Agenda
from tests.models.event_graph.builders import ALARM, graph, log, simulate, trace


def test_finishing_in_time_cancels_the_alarm():
    result = simulate(EventGraph(**ALARM))
    assert {row["name"]: row["count"] for row in result.tables.rows["events"]} == {"begin": 1, "finish": 1, "alarm": 0}
    assert (result.metrics["done.final"].mean, result.metrics["done.mean"].mean) == (1, pytest.approx(0.97))
    result.assert_valid()


def test_finishing_late_leaves_the_alarm():
    assert log(EventGraph(**ALARM).with_changes({"delays.work": 7})) == "begin@0 alarm@5 finish@7"


@pytest.mark.parametrize(
    ("flows", "expected"),
    [
        (["a -> b -> d", "a -> c"], "a@0 b@0 c@0 d@0"),
        (["a -[2]-> b -[n + 1]-> c"], "a@0 b@2 c@4"),
        (["a -x b", "a -[1]-> b"], "a@0 b@1"),
        (["a -[5]-> b", "a -[2]-x b"], "a@0"),
        (["a -[1]-> b", "a -[2]-x b"], "a@0 b@1"),
        (["a -[3]-> c", "a -[1]-> c", "a -[2]-> c", "a -x c"], "a@0 c@2 c@3"),
        (["a -[3]-> c", "a -[1]-> c", "a -x* c"], "a@0"),
        (["a -[1]-> b", "a & (n == 0) -[2]-> c", "a & (n == 1) -[2]-> d"], "a@0 b@1 c@2"),
        (["a -[1]-> b", "a -[2]-> _ & (n == 0) -> c", "a -[2]-> _ & (n == 1) -> d"], "a@0 b@1 d@2"),
        (["a -> b & (n == 1) -> c"], "a@0 b@0 c@0"),
        (["a -[1]-> b", "a -[2]-> c", "(a or b or c) & (n > 0) -> d"], "a@0 b@1 d@1 c@2 d@2"),
        (["a -[1]-> b", "a -[1]-> c", "b & c -> d"], "a@0 b@1 c@1 d@1"),
        (["a -[1]-> b", "a -[1]-> c", "a -[2]-> c", "c & not b -> d"], "a@0 b@1 c@1 c@2 d@2"),
        (["a -[1]-> (d; c; b) -[1]-> e"], "a@0 d@1 c@1 b@1 e@2"),
        (["a -> (b | c) -[1]-> d"], "a@0 b@0 c@0 d@1"),
        (["(a; b; c) -[1]-> d"], "a@0 b@0 c@0 d@1"),
        (["a -[1]-> b -> c", "a -[1]-> b -> d"], "a@0 b@1 c@1 d@1"),
        (["a -[100]-> b"], "a@0"),
    ],
)
def test_each_notation_means_what_the_manual_says(flows, expected):
    assert log(graph(*flows, events={"b": "n += 1"}, state={"n": 0})) == expected


def test_a_lower_priority_goes_first_but_not_within_a_sequence():
    urgent = {"c": {"priority": -1}}
    assert log(graph("a -[1]-> (b | c)", events=urgent)) == "a@0 c@1 b@1"
    assert log(graph("a -[1]-> (b; c)", events=urgent)) == "a@0 b@1 c@1"


def test_a_cancel_with_values_takes_only_its_match():
    flows = ["a -[1]-> b(7)", "a -[2]-> b(8)", "a -[3]-> b(8)", "a -x b(8)"]
    rows = trace(graph(*flows, events={"b": {"parameters": ["id"]}}))
    assert [(row["time"], row["id"]) for row in rows[1:]] == [(1, 7), (3, 8)]


def test_python_functions_are_called_once_and_match_the_same_graph_in_text():
    calls = []

    def count(state):
        calls.append(state.now)
        state.items += state.step

    common = {"state": {"items": 0}, "delays": {"step": stats.uniform(1, 2)}}
    text = graph("a & (items < 9) -[items + step]-> a", events={"a": "items += step"}, **common)
    common["delays"] |= {"pause": lambda state: state["items"] + state["step"]}
    code = graph("a & (few) -[pause]-> a", events={"a": count}, conditions={"few": lambda s: s.items < 9}, **common)
    assert trace(code) == trace(text)
    assert calls == [row["time"] for row in trace(text)]


def test_a_function_may_return_its_changes_but_not_invent_a_variable():
    assert trace(graph(events={"a": lambda state: {"n": state.n + 2}}, state={"n": 1}))[0]["n"] == 3
    with pytest.raises(ModelError, match=r"event a: 'totl' can't be assigned to; did you mean 'total'"):
        simulate(graph(events={"a": lambda state: {"totl": 1}}, state={"total": 1}))


def test_the_warm_up_is_left_out_of_counts_counters_and_averages():
    keys = {"events": {"a": "n = now; k += 2"}, "state": {"n": 0}, "counters": ["k"], "metrics": {"each": "k / a"}}
    metrics = simulate(graph("a -[1]-> a", until=10, warmup=4, **keys)).metrics
    assert [metrics[name].mean for name in ("a.count", "k.final", "n.mean", "each")] == pytest.approx([6, 12, 6.5, 2])


def test_an_invariant_is_tested_only_when_an_instant_is_over():
    keys = {"events": {"a": "n += 1", "b": "n -= 1"}, "state": {"n": 0}, "invariants": ["n == 0"]}
    assert simulate(graph("a -> b", **keys)).valid
    assert "at time 0, n is 1" in simulate(graph("a -[1]-> b", **keys)).check("n == 0").detail


def test_a_wrong_expectation_fails():
    def poisson(mean):
        return graph("a -[gap]-> a", delays={"gap": {"exponential": {"mean": 2}}}, expect={"a.count": mean})

    assert simulate(poisson("1 + 100 / gap"), 30).check("a.count").verdict == "pass"
    assert simulate(poisson(70), 30).check("a.count").verdict == "fail"


def test_users_actors_can_watch_the_state():
    async def watcher(sim):
        await sim.level("done").rises_to(1)
        sim.record("seen", sim.now)

    assert simulate(EventGraph(**ALARM).with_actors(watcher)).metrics["seen"].mean == 3


def test_a_model_that_has_run_survives_pickling():
    simulate(model := EventGraph(**ALARM))
    assert trace(pickle.loads(pickle.dumps(model))) == trace(model)


def test_a_join_that_never_coincides_is_explained():
    assert "same instant" in simulate(graph("a -[1]-> b", "a & b -> c")).notes[0]


@pytest.mark.parametrize(
    ("flows", "keys", "cause"),
    [
        (["a -> b -> c -> a"], {}, "zero-delay loop a → b → c → a never ends"),
        (["a -> b & (n == 0) -> a"], {}, "zero-delay loop through [ab], [ab] never ends"),
        (["a -[1e-300]-> a"], {}, "would never reach 100"),
        (["a -[1]-> a"], {"until": None}, "give `until`"),
        (["a -[g]-> a", "a -[g]-> a", "a -[g]-> a"], {"delays": {"g": {"uniform": [1, 2]}}}, "events are pending"),
        (["a -[1 / n]-> b"], {}, "event a: `1 / n` divides by zero .time 0, seed 1"),
        (["a -[n - 1]-> b"], {}, "is -1; it must be 0 or more"),
    ],
)
def test_a_run_that_cannot_go_on_says_why(flows, keys, cause, monkeypatch):
    monkeypatch.setattr(nodes, "MAX_AT_ONCE", 500)
    monkeypatch.setattr(nodes, "MAX_PENDING", 500)
    monkeypatch.setattr(replication, "STRETCH", 1000)
    with pytest.raises(ModelError, match=cause):
        simulate(graph(*flows, state={"n": 0}, **keys))


def test_a_long_zero_delay_loop_that_ends_is_no_error():
    assert (
        simulate(graph("a & (n < 3000) -> a", events={"a": "n += 1"}, state={"n": 0})).metrics["n.final"].mean == 3000
    )


def test_an_unknown_delay_can_be_analysed_but_not_run():
    model = graph("a -[?]-> b")
    assert actors.analyze(model).tables.rows["dependences"][0]["second"] == "b"
    with pytest.raises(InputError, match=r"flows.0: a run needs every delay"):
        simulate(model)


def test_all_unknown_names_are_listed_with_the_nearest():
    changes = {"flows.0": "begin -[wrok]-> finsh", "events.alarm.do": "alarm = dnoe", "start": "begun"}
    with pytest.raises(InputError) as caught:
        EventGraph(**ALARM).with_changes(changes)
    assert {each.message.split("'")[-2] for each in caught.value.problems} == {
        "work",
        "finish",
        "alarms",
        "done",
        "begin",
    }


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        ("a & (__import__(n)) -> b", "unknown function"),
        ("a & (n.__class__) -> b", "has no meaning"),
        ("a -[9 ** 9 ** 9]-> b", "too large"),
        pytest.param("a & " + "(" * 500 + "n" + ")" * 500 + " -> b", "deep", id="brackets"),
        pytest.param("a & (" + "n + " * 500 + "n) -> b", "deep", id="sum"),
        pytest.param("a" + " -> b" * 20_000, "characters", id="length"),
        ("a & (n == 0) or (n > 3) -> b", "needs an event"),
        ("a -> b(1)", "takes no values"),
    ],
)
def test_code_and_oversized_or_meaningless_text_are_refused(flow, cause):
    with pytest.raises(InputError, match=cause):
        graph(flow, state={"n": 0})


def test_cancelled_events_do_not_pile_up():
    agenda = Agenda(["late"])
    agenda.schedule(1, 0, "late", (-1.0,))
    for number in range(5000):
        agenda.schedule(1e9 + number, 0, "late", (number,))
        assert agenda.cancel("late", (number,))
    assert len(agenda) + len(agenda._by_event["late"]) + len(agenda._by_match) < 100


def single_server(load, until):
    return EventGraph(
        until=until,
        warmup=50,
        state={"n": 0, "served": 0},
        delays={"gap": actors.Exponential(rate=load), "service": actors.Exponential(mean=1)},
        start=["arrive"],
        events={"arrive": "n += 1", "leave": "n -= 1; served += 1"},
        flows=["arrive -[gap]-> arrive", "arrive & (n == 1) -[service]-> leave", "leave & (n > 0) -[service]-> leave"],
    )


def test_overloaded_queue_gets_no_steady_state_figure():
    result = actors.run(single_server(1.5, 400), replications=5, seed=1, workers=1)
    assert result.notes[0].startswith("n.mean never settles")
    assert math.isnan(result.metrics["n.mean"].mean)
    assert math.isnan(result.tables.rows["state"][0]["mean"])


def test_one_long_run_gets_an_interval_from_batch_means():
    number = actors.run(single_server(0.5, 4000), replications=1, seed=1).metrics["n.mean"]
    error = (2 * 0.5 * 1.5 / 0.5**4 / 3950) ** 0.5  # Whitt's asymptotic variance, 2ρ(1 + ρ)/(1 − ρ)⁴
    assert number.mean == pytest.approx(1, abs=4 * error)
    assert 0.5 < (number.ci[1] - number.ci[0]) / (2 * 2.093 * error) < 2


def test_metric_that_some_replications_lack_is_noted():
    coin = EventGraph(
        state={"x": 0},
        delays={"u": actors.Uniform(0, 1)},
        start=["a"],
        events={"a": "x = u < 0.5"},
        metrics={"r": "1/x"},
    )
    assert actors.run(coin, replications=30, seed=1, workers=1).notes[0].startswith("r has no value in some")
