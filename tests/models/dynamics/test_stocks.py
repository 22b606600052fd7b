import math

import pytest

import actors
from actors import InputError, ModelError, StocksAndFlows
from actors.models.dynamics import Flow, Stock, Threshold
from tests.models.dynamics.builders import TOWER, time_of


@pytest.fixture
def sim():
    return actors.Simulation(seed=1)


def filled(sim, rate, until, **more):
    model = StocksAndFlows(
        sim, "m", {"x": 0, "clock": 0}, {"f": Flow(target="x", rate=rate), "g": Flow(target="clock", rate=1)}, **more
    )
    sim.run(until)
    return model["x"]


def test_thresholds_switch_a_pump_at_the_exact_times(sim):
    tower = StocksAndFlows(sim, "m", **TOWER)
    sim.run(45)
    times, names = zip(*tower.events, strict=True)
    assert names == ("full", "low", "full", "low")
    assert times == pytest.approx([10 * math.log(3) * count for count in (1, 2, 3, 4)], abs=1e-8)
    assert sim.metrics()["m.pump.total"] == pytest.approx(2 * (45 - 20 * math.log(3)))


def test_an_actor_can_wait_for_a_flow(sim):
    assert time_of(sim, StocksAndFlows(sim, "m", **TOWER).rises_to("use", 1)) == pytest.approx(10 * math.log(1.5))


def test_a_threshold_far_below_the_start_is_met_once_and_on_time(sim):
    model = StocksAndFlows(sim, "m", {"x": 1}, {"f": Flow(source="x", rate="x")}, thresholds={"gone": "x <= 1e-20"})
    sim.run(100)
    assert model.events == [(pytest.approx(20 * math.log(10), abs=1e-6), "gone")]


@pytest.mark.parametrize(
    ("rate", "tables"),
    [
        ("if(t > 500 and t < 500.001, 1000, 0)", None),
        ("if(500 <= t <= 500.001, 1000, 0)", None),
        ("if(clock > 500 and clock < 500.001, 1000, 0)", None),
        ("if(t % 500 > 50 and t % 500 < 50.01, 50, 0)", None),
        ("max(0, 1 - abs(t - 333))", None),
        ("dose(t)", {"dose": [(500, 0), (501, 1), (502, 0)]}),
    ],
)
def test_a_pulse_shorter_than_a_step_is_not_lost(sim, rate, tables):
    assert filled(sim, rate, 1000, tables=tables) == pytest.approx(1, abs=1e-6)


def test_formulas_may_come_in_any_order_and_be_python(sim):
    auxiliaries = {"b": "2 * a", "a": lambda t, x: x.c + t, "c": 1}
    assert filled(sim, lambda t, x: x.b, 3, auxiliaries=auxiliaries) == pytest.approx(15)


def test_all_flows_of_a_step_read_the_stocks_from_before_it(sim):
    flows = {"ab": Flow(source="a", target="b", rate="a / 2"), "bc": Flow(source="b", target="c", rate="b / 2")}
    model = StocksAndFlows(sim, "m", {"a": 8, "b": 0, "c": 0}, flows, step=1, discrete=True)
    sim.run(2.5)
    assert [model[name] for name in "abc"] == [2, 4, 2]


@pytest.mark.parametrize("step", [None, 0.7])
def test_an_empty_stock_shares_what_comes_in(sim, step):
    flows = {
        "supply": Flow(target="store", rate=1),
        "large": Flow(source="store", target="a", rate=3),
        "small": Flow(source="store", target="b", rate=1),
    }
    model = StocksAndFlows(sim, "m", {"store": Stock(initial=6, nonnegative=True), "a": 0, "b": 0}, flows, step=step)
    sim.run(14)
    assert [model[name] for name in ("store", "a", "b")] == pytest.approx([0, 15, 5], abs=1e-7)


def test_a_loop_of_python_functions_names_its_variables_and_the_time(sim):
    auxiliaries = {"a": lambda t, x: x.b if t >= 2 else 0, "b": lambda t, x: x.a}
    with pytest.raises(ModelError, match="'b' depends on itself at time 2: b → a → b; a loop needs a stock"):
        filled(sim, "a", 5, auxiliaries=auxiliaries, step=1)


def test_a_formula_without_a_value_names_itself_and_the_time(sim):
    with pytest.raises(ModelError, match=r"at time 2: 'gain' has no value: `1 / \(2 - t\)` divides by zero"):
        filled(sim, "gain", 5, auxiliaries={"gain": "1 / (2 - t)"}, step=1)


def test_thresholds_that_undo_each_other_are_reported(sim):
    thresholds = {"a": Threshold(when="x >= 1", do="k = -1"), "b": Threshold(when="x < 1", do="k = 1")}
    with pytest.raises(ModelError, match=r"at time 1: threshold '.' comes true again and again"):
        filled(sim, "k", 5, parameters={"k": 1}, thresholds=thresholds)


def test_a_nonnegative_stock_cannot_be_set_below_zero(sim):
    with pytest.raises(InputError, match="'x' is nonnegative"):
        StocksAndFlows(sim, "m", {"x": Stock(initial=1, nonnegative=True)}, {}).set(x=-1)
