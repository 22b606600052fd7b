"""Dispatch, wear, and what is measured of the resources."""

import pytest
from pytest import approx

import actors
from tests.models.process.builders import ENGINES, arrow, checked, column, op, process, simulate, spans

pytestmark = pytest.mark.parametrize("engine", ENGINES)


def crew(duration, amount=1, *after, **keys):
    return op(duration, *after, needs={"crew": amount}, **keys)


def starts(model, engine):
    return {name: start for name, (start, _) in spans(checked(model, engine)).items()}


def pump(after, repair, **keys):
    return {"pump": {"breakdown": {"after": after, "repair": repair, **keys}}}


@pytest.mark.parametrize(
    ("dispatch", "expected"), [("fcfs", (0, 5, 5)), ("first-fit", (0, 5, 0)), ("priority", (5, 0, 0))]
)
def test_dispatch_rules_differ_in_who_may_pass(engine, dispatch, expected):
    operations = {"A": crew(5, 2, priority=3), "B": crew(5, 2, priority=1), "C": crew(5, 1, priority=2)}
    assert tuple(starts(process(operations, resources={"crew": 3}, dispatch=dispatch), engine).values()) == expected


def test_waiter_blocks_only_those_who_need_one_of_its_resources(engine):
    operations = {
        "A": crew(5),
        "B": op(1, needs={"crew": 1, "crane": 1}),
        "C": op(1, needs={"crane": 1}),
        "D": op(1, needs={"pump": 1}),
    }
    model = process(operations, resources={"crew": 1, "crane": 1, "pump": 1})
    assert starts(model, engine) == {"A": 0, "B": 5, "C": 6, "D": 0}


def test_signals_of_no_length_settle_before_the_queue_forms_in_declared_order(engine):
    operations = {"late": crew(1, 1, "m2"), "direct": crew(1, 1, "A"), "A": op(2), "m1": op(0, "A"), "m2": op(0, "m1")}
    found = starts(process(operations, resources={"crew": 1}), engine)
    assert (found["late"], found["direct"]) == (2, 3)


def test_nested_operations_take_the_priority_of_their_holder(engine):
    operations = {"A": crew(1), "urgent": {"process": {"operations": {"a": crew(1)}}, "priority": -1}}
    assert starts(process(operations, resources={"crew": 1}, dispatch="priority"), engine)["A"] == 1


def test_waits_count_as_elapsed_time_and_are_laid_to_the_resource(engine):
    result = checked(process({"A": crew(3, 2), "B": crew(1, 1)}, resources={"crew": 2}), engine)
    assert column(result, "float") == {"A": 1, "B": 0}
    assert (result.metrics["crew.wait"].mean, result.metrics["crew.utilization"].mean) == (1.5, approx(7 / 8))
    assert column(result, "critical_time", "bottlenecks") == {"crew": 3, "B": 1}


def test_random_need_decides_whether_two_operations_fit(engine):
    either = {"table": {"values": [1, 2], "probabilities": [0.75, 0.25]}}
    result = checked(process({"A": crew(1, either), "B": crew(1)}, resources={"crew": 2}), engine, 200)
    assert result.metrics["duration"].mean == approx(1.25, abs=4 * (0.25 * 0.75 / 200) ** 0.5)


def test_one_operation_can_meet_several_breakdowns(engine):
    result = checked(process({"A": op(10, needs={"pump": 1})}, resources=pump(4, 1, cost=30)), engine)
    means = [result.metrics[name].mean for name in ("duration", "pump.breakdowns", "failures", "cost", "time_lost")]
    assert means == [12, 2, 2, 60, 2]
    assert result.metrics["pump.availability"].mean == approx(10 / 12)


@pytest.mark.parametrize(("clock", "span"), [("busy", (5, 11)), ("calendar", (7, 10))])
def test_wear_carries_over_between_operations_on_either_clock(engine, clock, span):
    operations = {"A": op(3, needs={"pump": 1}), "rest": op(2, "A"), "B": op(3, "rest", needs={"pump": 1})}
    assert spans(checked(process(operations, resources=pump(4, 3, clock=clock)), engine))["B"] == span


def test_work_that_ends_as_the_life_does_is_not_held_up(engine):
    operations = {"A": op(4, needs={"pump": 1}), "B": op(1, "A", needs={"pump": 1})}
    assert spans(checked(process(operations, resources=pump(4, 3)), engine)) == {"A": (0, 4), "B": (7, 8)}


def test_accident_of_a_machine_sends_its_holder_down_the_reserve_route(engine):
    operations = {"A": arrow("s", "x", 5, needs={"pump": 1}), "on": arrow("x", "t", 1), "off": arrow("x", "t", 2)}
    events = {"x": {"branches": [{"normal": "on", "on_accident": "off"}]}}
    resources = pump(4, 1, accident={"probability": 1, "time": 10, "cost": 99})
    result = checked(process(operations, events=events, resources=resources), engine)
    assert spans(result) == {"A": (0, 16), "off": (16, 18)}
    assert (result.metrics["accident"].mean, result.metrics["cost"].mean) == (1, 99)
    assert result.tables.rows["accident_paths"][0]["accidents"] == "pump"


def test_exponential_lives_make_the_breakdowns_a_poisson_count(engine):
    model = process({"A": op(20, needs={"pump": 1})}, resources=pump({"exponential": {"mean": 4}}, 2))
    count = {"actors": 100, "compiled": 20_000}[engine]
    assert checked(model, engine, count).metrics["duration"].mean == approx(20 + 2 * 5, abs=4 * 2 * (5 / count) ** 0.5)


def test_endless_breakdowns_are_reported_with_the_likely_cause(engine, monkeypatch):
    for module in ("plant", "compiled.batches"):
        monkeypatch.setattr(f"actors.models.process.{module}.MOST_BREAKDOWNS", 100)
    with pytest.raises(actors.ModelError, match=r"'pump' broke down more than .* same unit"):
        simulate(process({"A": op(1000, needs={"pump": 1})}, resources=pump(1, 0)), engine)
