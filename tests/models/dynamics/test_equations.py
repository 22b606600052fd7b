import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import actors
from actors import Equations, InputError, ModelError
from actors.analytic.trajectories import damped_oscillator, exponential_decay, logistic_growth
from tests.models.dynamics.builders import decay, oscillator, time_of


@pytest.fixture
def sim():
    return actors.Simulation(seed=1)


def test_decay_logistic_curve_and_oscillator_follow_their_solutions(sim):
    def rates(t, x):
        return [-0.3 * x.a, 0.8 * x.b * (1 - x.b / 100), x.v, -4 * x.c - 0.4 * x.v]

    system = Equations(sim, "e", {"a": 5, "b": 1, "c": 1, "v": 0}, rates)
    system.expect("a", lambda t, x: exponential_decay(t, 5, 0.3), accuracy=1e-8)
    system.expect("b", lambda t, x: logistic_growth(t, 1, 0.8, 100), accuracy=1e-8)
    system.expect("c", lambda t, x: damped_oscillator(t, 1, 0, 2, 0.1), accuracy=1e-8)
    sim.run(12)
    assert [finding.holds for finding in sim.audit()] == [True] * 3
    assert system["a"] == pytest.approx(5 * math.exp(-3.6), rel=1e-9)


@pytest.mark.parametrize(
    "wrong", [lambda t: math.exp(-t) + (t > 2) * 1e-4, lambda t: math.exp(-t) if t <= 2 else math.nan]
)
def test_a_wrong_closed_form_fails_where_it_first_parts(sim, wrong):
    decay(sim).expect("x", lambda t, x: wrong(t))
    sim.run(5)
    (finding,) = sim.audit()
    assert finding.holds is False
    assert finding.detail.startswith("at time 2.")


@settings(max_examples=15)
@given(rate=st.floats(0.01, 100), digits=st.floats(0.01, 15))
def test_a_decay_crosses_any_level_on_time(rate, digits):
    sim = actors.Simulation()
    system = decay(sim)
    system.set(k=rate)
    assert time_of(sim, system.falls_to("x", 10**-digits)) == pytest.approx(digits * math.log(10) / rate, abs=1e-6)


def test_a_logistic_curve_reaches_half_its_capacity_on_time(sim):
    system = Equations(sim, "e", {"x": 1}, lambda t, x: [0.8 * x.x * (1 - x.x / 100)])
    assert time_of(sim, system.rises_to("x", 50)) == pytest.approx(math.log(99) / 0.8, abs=1e-8)


@pytest.mark.parametrize(("direction", "phases"), [("down", [1, 7]), ("up", [5, 11]), ("either", [1, 5, 7, 11])])
def test_crossings_are_told_apart_by_direction(sim, direction, phases):
    times = []
    oscillator(sim).on_crossing("x", 0.5, lambda: times.append(sim.now), direction)
    sim.run(4 * math.pi)
    assert times == pytest.approx([phase * math.pi / 3 for phase in phases], abs=1e-8)


def test_a_peak_that_passes_a_threshold_within_one_step_is_seen(sim):
    assert time_of(sim, oscillator(sim).falls_to("x", -0.99999)) == pytest.approx(math.acos(-0.99999), abs=1e-6)


def test_a_threshold_can_be_a_function_of_time_and_state(sim):
    assert time_of(sim, oscillator(sim).crosses(lambda t, x: x.x - t)) == pytest.approx(0.7390851332, abs=1e-9)


def test_a_level_that_is_already_passed_wakes_at_once_but_is_no_crossing(sim):
    system = oscillator(sim)
    assert time_of(sim, system.rises_to("x", 0.5)) == 0
    assert time_of(sim, system.crosses("x", 0.5, "up")) == pytest.approx(5 * math.pi / 3)


def test_an_actor_that_shuts_a_valve_changes_the_equations(sim):
    tank = Equations(sim, "tank", {"level": 0}, lambda t, x: [2 * x.valve - 0.1 * x.level], {"valve": 1})
    log = []

    async def keeper():
        state = await tank.rises_to("level", 15)
        log.extend([sim.now, state.level])
        tank.set(valve=0)
        await tank.falls_to("level", 5)
        log.append(sim.now)

    sim.spawn(keeper())
    sim.run()
    assert log == pytest.approx([10 * math.log(4), 15, 10 * math.log(12)], abs=1e-8)
    assert sim.now == log[-1]


def test_a_change_moves_a_crossing_that_was_already_foreseen(sim):
    system = decay(sim)
    sim.call_later(0.69, lambda: system.set(k=0.001))
    assert time_of(sim, system.falls_to("x", 0.5)) == pytest.approx(0.69 + 1000 * (math.log(2) - 0.69), abs=1e-6)


def test_a_jump_over_a_threshold_is_a_crossing(sim):
    system = decay(sim)
    sim.call_later(2, lambda: system.set(x=9))
    assert time_of(sim, system.rises_to("x", 3)) == 2


def test_a_simpy_generator_can_wait_for_a_crossing(sim):
    def process():
        yield decay(sim).falls_to("x", 0.5) | sim.timeout(5)
        return sim.now

    assert sim.run(sim.process(process())) == pytest.approx(math.log(2))


def test_an_abandoned_wait_does_not_keep_the_run_going(sim):
    sim.spawn(sim.race(oscillator(sim).rises_to("x", 2), sim.sleep(3)))
    sim.run()
    assert sim.now == 3


def test_a_wait_that_never_ends_is_reported(sim):
    system = Equations(sim, "e", {"x": 0}, lambda t, x: [0])
    with pytest.raises(ModelError, match="x >= 2, which never comes"):
        time_of(sim, system.rises_to("x", 2))


def test_reading_and_pausing_leave_the_solution_alone():
    whole, pieces = actors.Simulation(), actors.Simulation(trace=True)
    first, second = oscillator(whole), oscillator(pieces)
    pieces.every(0.37, lambda: second["x"])
    whole.run(10)
    for end in range(1, 11):
        pieces.run(end)
    assert first["x"] == second["x"]


def test_metrics_hold_the_true_mean_and_extremes_since_the_warm_up(sim):
    oscillator(sim)
    sim.run(1)
    sim.reset_monitors()
    sim.run(5)
    figures = [sim.metrics()[f"e.x.{figure}"] for figure in ("mean", "min", "max", "final")]
    assert figures == pytest.approx([(math.sin(5) - math.sin(1)) / 4, -1, math.cos(1), math.cos(5)], abs=1e-8)


def test_a_stiff_system_takes_few_steps_and_is_right_inside_them(sim):
    system = Equations(sim, "e", {"x": 1}, lambda t, x: [-1e6 * (x.x - math.cos(t)) - math.sin(t)], tolerance=1e-8)
    assert time_of(sim, system.falls_to("x", -0.5)) == pytest.approx(2 * math.pi / 3, abs=1e-6)
    assert sim.scheduled < 2000


def test_switches_keep_a_short_pulse_from_being_stepped_over(sim):
    switches = [lambda t, x: t - 500, lambda t, x: t - 500.001]
    system = Equations(sim, "e", {"x": 0}, lambda t, x: [1000 * (500 < t < 500.001)], switches=switches)
    sim.run(1000)
    assert system["x"] == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize(("discrete", "value"), [(False, 0.9**7 * 0.95), (True, 0.9**7)])
def test_a_fixed_step_is_a_difference_equation(sim, discrete, value):
    system = decay(sim, step=0.1, discrete=discrete)
    sim.run(0.75)
    assert system["x"] == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("rate", "options", "message"),
    [
        (lambda t, x: x.heat * x.heat, {}, r"^e, at time (1|0\.99999\d+): 'heat' blows up"),
        (lambda t, x: x.heat * x.heat, {"step": 0.01}, r"at time 1\.\d+: 'heat' blows up"),
        (lambda t, x: math.exp(x.heat - 1), {}, r"at time (1|0\.99999\d+): 'heat' blows up"),
        (lambda t, x: -1 / x.heat, {}, r"at time 0\.(5|49999\d+): 'heat' blows up"),
        (lambda t, x: math.nan, {}, "at time 0: the rate of 'heat' is nan"),
        (lambda t, x: 1 / (x.heat - 1), {}, "at time 0: .*heat = 1: .*division by zero"),
        (lambda t, x: -1 if x.heat > 0 else 1, {}, r"at time 1[.\d]*: the rate of 'heat' flips back and forth"),
    ],
)
def test_an_equation_that_fails_names_the_variable_and_the_time(sim, rate, options, message):
    Equations(sim, "e", {"calm": 1, "heat": 1}, lambda t, x: [-x.calm, rate(t, x)], **options)
    with pytest.raises(ModelError, match=message):
        sim.run(5)


def test_rates_that_read_an_actors_variable_are_refused(sim):
    valve = {"open": 1}
    Equations(sim, "e", {"x": 0}, lambda t, x: [valve["open"]])
    sim.call_later(3, valve.update, {"open": 0})
    with pytest.raises(ModelError, match=r"'x' reads something that has changed.*`set`"):
        sim.run(5)


def test_crossings_that_pile_up_are_reported_at_their_limit(sim):
    ball = Equations(sim, "ball", {"h": 1, "v": 0}, lambda t, x: [x.v, -2])
    ball.on_crossing("h", 0, lambda: ball.set(v=-ball["v"] / 2), "down")
    with pytest.raises(ModelError, match=r"at time (3|2\.99999\d+): h <= 0 comes true again and again"):
        sim.run(5)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda sim: decay(sim, step=0), "step is 0, so 'x' could never move on from time 0"),
        (lambda sim: decay(sim, method="radau5"), "did you mean 'Radau'"),
        (lambda sim: decay(sim, discrete=True), "needs a `step`"),
        (lambda sim: decay(sim).set(kk=1), "did you mean 'k'"),
        (lambda sim: decay(sim).set(x=math.inf), "finite number"),
        (lambda sim: decay(sim).rises_to("xx", 1), "did you mean 'x'"),
        (lambda sim: decay(sim).crosses("x", math.nan), "finite number"),
        (lambda sim: decay(sim).expect("x", 0.5), "use sim.expect"),
        (lambda sim: [decay(sim), decay(sim)], "already equations named 'e'"),
        (lambda sim: Equations(sim, "e", {"x": 1}, lambda t, x: {"y": 1}), "'y', which is no variable"),
        (lambda sim: Equations(sim, "e", {"x": 1}, lambda t, x: [1, 2]), "one number for each of x"),
    ],
)
def test_misuse_is_refused_with_the_mend(sim, misuse, message):
    with pytest.raises(InputError, match=message):
        misuse(sim)


@pytest.mark.parametrize("start", [80, 80.001, 100])
def test_values_at_rest_stay_accurate_inside_the_long_steps(sim, start):
    """At an equilibrium the steps outgrow the time constant. A step may be off by 10 tolerances inside."""
    vessel = Equations(sim, "e", {"x": start}, lambda t, x: [3 - (0.005 + 0.045) * (x.x - 20)])
    for time in range(10, 3000, 10):
        sim.run(time)
        assert vessel["x"] == pytest.approx(80 + (start - 80) * math.exp(-0.05 * time), rel=2e-9)


def test_jumps_that_time_brings_take_a_few_steps_each(sim):
    edges = [lambda t, x: math.sin(math.pi * t), lambda t, x: math.sin(math.pi * (t - 0.125))]
    system = Equations(sim, "e", {"x": 0}, lambda t, x: [t % 1 < 0.125], switches=edges, max_step=0.5)
    sim.run(20)
    assert system["x"] == pytest.approx(20 * 0.125, abs=1e-8)
    assert sim.scheduled < 10 * 40
