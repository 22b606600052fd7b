import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actors
from actors import InputError, sample_by_aperture
from tests.models.dynamics.builders import decay, oscillator


@given(st.lists(st.floats(-100, 100), min_size=1, max_size=40), st.floats(0.01, 50))
def test_the_held_signal_stays_within_the_distance_and_no_sample_is_spare(values, distance):
    times = np.arange(len(values))
    samples = sample_by_aperture(times, values, distance)
    assert np.abs(samples.held(times) - values).max() == samples.largest_error <= distance
    assert (np.abs(np.diff(samples.values)) > distance).all()
    assert 0 <= samples.saving < 1


def test_equations_are_sampled_at_the_moments_when_they_have_moved():
    sim, heard = actors.Simulation(), []
    aperture = decay(sim).aperture("x", 0.15, heard.append)
    sim.run(10)
    levels = [1 - 0.15 * count for count in range(7)]
    assert heard == pytest.approx(levels)
    assert aperture.samples.times == pytest.approx([-math.log(level) for level in levels], abs=1e-8)
    # The steepest slope is 1, so a fixed step would have to be 0.15.
    assert aperture.samples.saving == pytest.approx(1 - 7 / 67)


def test_the_bound_holds_against_the_exact_solution_through_peaks():
    sim = actors.Simulation()
    aperture = oscillator(sim).aperture("x", 0.13)
    sim.run(20)
    times = np.linspace(0, 20, 50_001)
    assert 0.129 < np.abs(aperture.samples.held(times) - np.cos(times)).max() <= 0.13 + 1e-8
    assert [(finding.name, finding.holds) for finding in sim.audit()] == [("aperture of e.x", True)]


@pytest.mark.parametrize("options", [{}, {"step": 0.25}, {"step": 0.25, "discrete": True}])
def test_a_jump_is_passed_on_at_once(options):
    sim = actors.Simulation()
    system = decay(sim, **options)
    aperture = system.aperture("x", 0.2)
    sim.call_later(2.1, lambda: system.set(x=5))
    sim.run(4)
    assert aperture.samples.held([2.1]) == [5]
    assert sim.audit()[0].holds


def test_a_cancelled_aperture_emits_no_more():
    sim = actors.Simulation()
    aperture = decay(sim).aperture("x", 0.15)
    sim.call_later(0.2, aperture.cancel)
    sim.run(5)
    assert len(aperture.samples.times) == 2
    assert sim.audit()[0].holds


@pytest.mark.parametrize("distance", [0, -1, math.nan])
def test_a_distance_must_be_positive(distance):
    with pytest.raises(InputError, match="above 0"):
        sample_by_aperture([0, 1], [0, 1], distance)
