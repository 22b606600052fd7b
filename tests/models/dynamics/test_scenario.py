import math

import pytest

import actors
from actors import Dynamics, InputError, ModelError
from tests.models.dynamics.builders import SIR, TOWER, simulate, system


def verdicts(result):
    return {check.name: check.verdict for check in result.checks}


@pytest.mark.parametrize(
    ("stocks", "rates", "when", "time"),
    [
        ({"x": 1}, {"x": "-x / 4"}, "x <= 0.5", 4 * math.log(2)),
        ({"x": 1}, {"x": "0.8 * x * (1 - x / 100)"}, "x >= 50", math.log(99) / 0.8),
        ({"x": 1, "v": 0}, {"x": "v", "v": "-4 * x"}, "x < 0.5", math.pi / 6),
    ],
)
def test_a_known_form_is_recognised_and_checked(stocks, rates, when, time):
    result = simulate(system(8, stocks, rates, thresholds={"mark": when}))
    assert set(verdicts(result).values()) == {"pass"}
    assert {"exact solution", "crossing times"} <= verdicts(result).keys()
    assert result.metrics["mark.first"].mean == pytest.approx(time, abs=1e-6)


def test_an_epidemic_is_held_to_the_final_size_relation():
    model = Dynamics(until=150, **SIR)
    result = simulate(model)
    assert verdicts(result)["final size"] == "pass"
    size = result.metrics["infection.total"].mean
    assert size == pytest.approx(990 * (1 - math.exp(-2 * (size + 10) / 1000)), abs=1e-4)
    assert actors.analyze(model).metrics["peak"].mean == pytest.approx(result.metrics["i.max"].mean, rel=1e-8)


def test_an_unknown_form_is_skipped_and_still_checked_by_halving():
    result = simulate(system(5, {"x": 1}, {"x": "-x ^ 3"}))
    assert verdicts(result) == {"conservation": "pass", "halving the step": "pass", "exact solution": "skipped"}
    assert result.metrics["x.final"].mean == pytest.approx(1 / math.sqrt(11))


@pytest.mark.parametrize(("step", "verdict"), [(0.01, "pass"), (0.5, "fail")])
def test_halving_tells_whether_a_step_is_short_enough(step, verdict):
    result = simulate(system(4, {"x": 1}, {"x": "-x"}, step=step))
    assert verdicts(result)["halving the step"] == verdict
    assert verdicts(result)["linear recurrence"] == "pass"


def test_a_discrete_model_is_its_own_definition():
    model = system(10, {"x": 100}, {"x": "0.05 * x"}, step=1, discrete=True, thresholds={"rich": "x >= 150"})
    result = simulate(model)
    result.assert_valid()
    assert result.metrics["rich.first"].mean == 9
    for each in (result, actors.analyze(model)):
        assert each.metrics["x.final"].mean == pytest.approx(100 * 1.05**10, rel=1e-12)


def test_rates_need_no_value_beyond_the_end():
    assert simulate(system(9, {"x": 0}, {"x": "sqrt(9 - t)"})).metrics["x.final"].mean == pytest.approx(18)


def test_parameters_and_initial_values_are_drawn_once_a_replication():
    model = system(1, {"x": {"uniform": [1, 2]}}, {"x": "k"}, parameters={"k": {"uniform": [3, 4]}}, step=0.5)
    result = simulate(model, replications=40)
    assert result.metrics["x.final"].mean == pytest.approx(5, abs=4 * math.sqrt(2 / 12 / 40))
    assert result.samples["x.final"].nunique() == 40
    assert result.tables["trajectory"]["x"].iloc[-1] == pytest.approx(result.metrics["x.final"].mean)


def test_users_actors_join_a_scenario():
    async def thief(sim):
        tower = actors.StocksAndFlows.of(sim)
        await tower.rises_to("tower", 10)
        tower.set(tower=6)

    result = simulate(Dynamics(until=15, **TOWER).with_actors(thief), replications=1)
    result.assert_valid()
    assert result.metrics["full.first"].mean == pytest.approx(10 * math.log(15 / 10 * 14 / 5))


def test_step_advice_is_not_fooled_by_a_cycle_between_the_recorded_times():
    model = system(10, {"x": 0}, {"x": "cos(2 * pi * 2.05 * t)"}, report_step=0.5, tolerance=1e-6)
    # A tone that the record cuts off leaks 0.2/k of its energy beyond k lines, and 20 lines are 1 cycle a unit here.
    assert 1 / 6.1 < simulate(model).tables["stocks"]["advised_step"][0] < 1 / 4.1


def test_analysis_gives_the_modes_and_the_equilibrium():
    result = actors.analyze(system(5, {"x": 1, "v": 0}, {"x": "v", "v": "10 - 5 * x - 2 * v"}))
    assert result.tables.rows["modes"] == [pytest.approx({"growth_rate": -1, "time_constant": 1, "period": math.pi})]
    assert result.metrics["x.equilibrium"].mean == pytest.approx(2)


def test_a_stock_that_is_drained_below_zero_gets_a_note():
    result = simulate(Dynamics(until=5, step=1, stocks={"x": 1}, flows={"f": {"source": "x", "rate": 1}}))
    assert "nonnegative" in result.notes[0]


def test_a_blow_up_names_the_stock_and_the_time():
    with pytest.raises(ModelError, match=r"^Runaway, at time (0\.5|0\.49999\d+): 'heat' blows up"):
        simulate(system(5, {"calm": 1, "heat": 2}, {"calm": "-calm", "heat": "heat ^ 2"}, name="Runaway"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"step": 0}, "step: is 0, so 'tower' could never move on from time 0"),
        ({"step": 1e-9}, "the limit is 1,000,000"),
        ({"step": 20}, "longer than the whole run"),
        ({"auxiliaries": {"a": "b + 1", "b": "2 * a"}}, "'a' depends on itself .* from time 0 on: a → b → a"),
        ({"flows.use.rate": "0.1 * towre"}, "flows.use.rate: unknown variable 'towre'; did you mean 'tower'"),
        ({"flows.use.source": "towre"}, "flows.use.source: unknown stock 'towre'; did you mean 'tower'"),
        ({"flows.use.source": None}, "changes no stock"),
        ({"thresholds.full.when": "tower == 15"}, "holds only for an instant"),
        ({"thresholds.full.do": "use = 0"}, "'use' can't be assigned to"),
        ({"auxiliaries": {"tower": 1}}, "already names one of the stocks"),
        ({"tables": {"f": [[1, 0], [0, 1]]}}, "must increase"),
    ],
)
def test_a_mistake_is_refused_with_its_place(changes, message):
    with pytest.raises(InputError, match=message):
        Dynamics(until=10, **TOWER).with_changes(changes)


@pytest.mark.parametrize(("error", "verdict"), [(0, "pass"), (0.01, "fail")])
def test_a_trace_from_elsewhere_is_held_to_the_solution(tmp_path, error, verdict):
    rows = [f"{time},{20 - 15 * math.exp(-time / 10) + error * (time == 4)}" for time in range(10)]
    (tmp_path / "trace.csv").write_text("\n".join(["time,tower", *rows]))
    check = actors.check_trace(Dynamics(until=10, **TOWER), tmp_path / "trace.csv").check("trajectory")
    assert check.verdict == verdict
    assert ("row 6: at time 4, tower" in check.detail) == bool(error)


def test_threshold_that_acts_in_only_some_replications_is_noted():
    tank = Dynamics(until=1, stocks={"x": {"initial": {"uniform": [0, 2]}}}, thresholds={"full": "x >= 1"})
    assert actors.run(tank, replications=10, seed=1, workers=1).notes[0].startswith("full.first has no value in some")
