"""Links, branches, failures and nested processes."""

import pytest
from pytest import approx

from tests.models.process.builders import (
    ENGINES,
    accident,
    arrow,
    checked,
    column,
    link,
    op,
    process,
    rows,
    spans,
)

pytestmark = pytest.mark.parametrize("engine", ENGINES)


def reserve(normal, on_accident):
    return {"branches": [{"normal": normal, "on_accident": on_accident}]}


@pytest.mark.parametrize(
    ("kind", "lag", "start"),
    [("FS", 1, 8), ("SS", 1, 3), ("FF", 1, 5), ("SF", 4, 3), ("SS", -1, 1), ("FF", -2, 2), ("FS", -9, 0), ("SF", 0, 0)],
)
def test_each_link_type_sets_its_own_earliest_start(engine, kind, lag, start):
    model = process({"first": op(2), "A": op(5, "first"), "B": op(3, link("A", kind, lag))})
    assert spans(checked(model, engine))["B"] == (start, start + 3)


def test_operation_that_only_starts_another_can_still_end_the_process(engine):
    result = checked(process({"A": op(10), "B": op(1, link("A", "SS", 2))}), engine)
    assert (result.metrics["duration"].mean, column(result, "float")) == (10, {"A": 0, "B": 7})


def test_event_fires_at_its_last_signal_and_has_the_slack_of_its_paths(engine):
    model = process({"a": arrow("s", "x", 1), "b": arrow("x", "t", 2), "c": arrow("s", "t", 7)})
    events = rows(checked(model, engine), "events")
    times = {name: (row["early"], row["late"], row["slack"]) for name, row in events.items()}
    assert times == {"s": (0, 0, 0), "x": (1, 5, 4), "t": (7, 7, 0)}


def test_tied_paths_are_all_critical_despite_rounding(engine):
    result = checked(process({"A": op(0.1), "B": op(0.2, "A"), "C": op(0.3)}), engine)
    assert column(result, "criticality") == {"A": 1, "B": 1, "C": 1}
    assert {row["path"]: row["probability"] for row in result.tables.rows["critical_paths"]} == {"A → B": 1, "C": 1}


def test_dummy_passes_at_once_uses_nothing_and_spreads(engine):
    costly = {"cost": 9, "needs": {"crew": 1}, "consumes": {"acid": 2}, "failure": accident(time=5)}
    operations = {
        "taken": arrow("s", "t", 1),
        "passed": arrow("s", "x", 50, **costly),
        "beyond": arrow("x", "t", 50, **costly),
        "last": arrow("t", "end", 2),
    }
    events = {"s": {"branches": [{"choose": {"taken": 1, "passed": 0}}]}}
    result = checked(process(operations, events=events, resources={"crew": 1}), engine)
    assert spans(result) == {"taken": (0, 1), "last": (1, 3)}
    assert [result.metrics[name].mean for name in ("cost", "acid", "accident", "failures", "crew.utilization")] == [
        0
    ] * 5
    assert rows(result)["passed"]["criticality"] == 0


def test_branch_by_chance_takes_one_arm_beside_the_plain_outputs(engine):
    operations = {name: arrow("s", "t", length) for name, length in {"a": 2, "b": 3, "c": 4, "plain": 1}.items()}
    events = {"s": {"branches": [{"choose": {"a": 0.5, "b": 0.3, "c": 0.2}}]}}
    shares = column(checked(process(operations, events=events), engine, 300), "executed")
    assert shares.pop("plain") == 1 == approx(sum(shares.values()))
    assert shares == approx({"a": 0.5, "b": 0.3, "c": 0.2}, abs=4 * 0.5 / 300**0.5)


@pytest.mark.parametrize(("flag", "later"), [("local", "usual"), ("carried", "careful")])
def test_flag_covers_the_event_where_the_operation_ends_unless_it_is_carried(engine, flag, later):
    operations = {
        "risky": arrow("s", "x", 1, failure=accident()),
        "normal": arrow("x", "y", 1),
        "reserve": arrow("x", "y", 1),
        "usual": arrow("y", "t", 1),
        "careful": arrow("y", "t", 1),
    }
    events = {"x": reserve("normal", "reserve"), "y": reserve("usual", "careful")}
    assert set(spans(checked(process(operations, events=events, accident_flag=flag), engine))) == {
        "risky",
        "reserve",
        later,
    }


def test_failure_and_accident_add_time_and_cost_while_resources_stay_held(engine):
    fails = {"probability": 1, "repair": 3, "cost": 50, "accident": {"probability": 1, "time": 10, "cost": 1000}}
    operations = {"A": op(4, cost=100, needs={"crew": 1}, failure=fails), "B": op(1, needs={"crew": 1})}
    result = checked(process(operations, resources={"crew": {"cost_rate": 2}}), engine)
    assert spans(result) == {"A": (0, 17), "B": (17, 18)}
    means = [result.metrics[name].mean for name in ("cost", "failures", "accident", "time_lost", "cost_added")]
    assert means == [1150 + 2 * 18, 1, 1, 13, 1050 + 2 * 13]


def test_nested_process_shares_resources_and_has_figures_at_both_levels(engine):
    inner = {"operations": {"a": op(2, needs={"crew": 1}, cost=5), "b": op(3, "a", cost=7), "c": op(1)}}
    operations = {"rival": op(4, needs={"crew": 1}), "stage": {"process": inner, "cost": 1}, "last": op(1, "stage")}
    result = checked(process(operations, resources={"crew": 1}), engine)
    assert spans(result) == {
        "rival": (0, 4),
        "stage": (0, 9),
        "stage/a": (4, 6),
        "stage/b": (6, 9),
        "stage/c": (0, 1),
        "last": (9, 10),
    }
    assert [rows(result)["stage"][key] for key in ("cost", "criticality", "level")] == [13, 1, 0]
    assert [rows(result)["stage/c"][key] for key in ("float", "level")] == [8, 1]


def test_accident_inside_a_nested_process_flags_the_operation_that_holds_it(engine):
    inner = {"operations": {"a": op(1, failure=accident()), "b": op(1, "a")}}
    operations = {
        "stage": {"start": "s", "end": "x", "process": inner},
        "normal": arrow("x", "t", 1),
        "reserve": arrow("x", "t", 5),
    }
    result = checked(process(operations, events={"x": reserve("normal", "reserve")}), engine)
    assert (result.metrics["duration"].mean, rows(result)["stage"]["accidents"]) == (7, 1)
