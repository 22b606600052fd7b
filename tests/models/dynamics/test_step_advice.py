import math

import numpy as np
import pytest

import actors
from actors import InputError, InputWarning, advise_step
from actors.analytic.trajectories import rebuild_signal
from tests.models.dynamics.builders import oscillator

TIMES = np.linspace(0, 40, 8001)


def tones(time):
    return np.sin(2 * np.pi * 1.3 * time) + 0.5 * np.sin(2 * np.pi * 3.7 * time + 1)


def packet(time):
    """Its spectrum is a triangle that ends at 2 cycles a unit."""
    return np.sinc(2 * (time - 20)) ** 2


def lost_energy(signal, step):
    middle = TIMES[2000:6000:7]
    rebuilt = rebuild_signal(middle, signal(np.arange(0, 40, step)), step)
    return np.mean((rebuilt - signal(middle)) ** 2) / np.var(signal(middle))


@pytest.mark.parametrize(("signal", "share", "band"), [(tones, 0.99, 3.7), (tones, 0.999, 3.7), (packet, 1 - 1e-6, 2)])
def test_a_band_limited_signal_is_rebuilt_from_samples_at_the_advised_step(signal, share, band):
    advice = advise_step(TIMES, signal(TIMES), share)
    assert advice.frequency == pytest.approx(band, rel=0.1)
    assert advice.step == 1 / (2 * advice.frequency)
    # What lies above the frequency is lost, and comes back once more as an alias.
    assert lost_energy(signal, advice.step) < 2 * (1 - share)
    assert lost_energy(signal, 2 * advice.step) > 0.05


def test_a_smaller_share_leaves_out_the_weaker_tone():
    assert advise_step(TIMES, tones(TIMES), 0.7).frequency == pytest.approx(1.3, rel=0.05)


def test_an_offset_and_the_units_do_not_matter():
    assert advise_step(TIMES + 7, 1e9 + 1e6 * tones(TIMES)).step == pytest.approx(advise_step(TIMES, tones(TIMES)).step)


def test_a_pilot_run_with_uneven_steps_gives_its_frequency():
    sim = actors.Simulation(trace=True)
    oscillator(sim)
    sim.run(20 * math.pi)
    assert advise_step(*zip(*sim.series["e.x"], strict=True)).frequency == pytest.approx(1 / (2 * math.pi), rel=0.06)


def test_a_constant_needs_no_samples():
    assert advise_step(TIMES, np.ones_like(TIMES)).step == math.inf


def test_a_record_that_is_too_coarse_is_warned_of():
    with pytest.warns(InputWarning, match="more finely"):
        assert not advise_step(TIMES[::25], tones(TIMES[::25])).resolved


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((range(3), range(3)), "at least 8"),
        ((range(9), range(8)), "one value for each time"),
        ((range(9, 0, -1), range(9)), "time goes back from 9 to 8"),
        ((range(9), [math.nan] * 9), "point 0"),
        ((range(9), range(9), 99), "as in 0.99"),
    ],
)
def test_what_is_no_signal_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        advise_step(*arguments)
