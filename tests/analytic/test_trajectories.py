import numpy as np
import pytest
from scipy.integrate import solve_ivp

from actors.analytic import trajectories

TIMES = np.linspace(0, 5, 11)


def integrated(rates, start):
    return solve_ivp(lambda t, x: rates(*x), (0, 5), start, t_eval=TIMES, rtol=1e-11, atol=1e-12).y


def test_decay_and_logistic_growth_solve_their_equations():
    decay, growth = integrated(lambda x, y: [-0.7 * (x - 2), 1.5 * y * (1 - y / 40)], [9, 3])
    assert trajectories.exponential_decay(TIMES, 9, 0.7, limit=2) == pytest.approx(decay)
    assert trajectories.logistic_growth(TIMES, 3, 1.5, 40) == pytest.approx(growth)


@pytest.mark.parametrize("damping", [0, 0.3, 1, 4])
def test_the_oscillator_solves_its_equation_at_any_damping(damping):
    position = integrated(lambda x, v: [v, -4 * x - 4 * damping * v], [1, -3])[0]
    assert trajectories.damped_oscillator(TIMES, 1, -3, 2, damping) == pytest.approx(position, abs=1e-8)


def test_a_singular_linear_system_is_a_falling_body():
    height = trajectories.linear_system(TIMES, [100, 2], [[0, 1], [0, 0]], [0, -10])[:, 0]
    assert height == pytest.approx(100 + 2 * TIMES - 5 * TIMES**2)


def test_a_linear_recurrence_is_a_savings_plan():
    assert trajectories.linear_recurrence([0, 1, 2, 2.5], [100], [[0.1]], 10)[:, 0] == pytest.approx(
        [100, 120, 142, 154.1]
    )


def test_a_sinc_pulse_is_rebuilt_exactly_from_its_one_sample():
    assert trajectories.rebuild_signal(TIMES, [0, 0, 1, 0], 0.7, start=1) == pytest.approx(np.sinc((TIMES - 2.4) / 0.7))
