import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import actors
from actors.report.figures import dynamics, series
from tests.models.dynamics.builders import SIR, TOWER, decay, simulate, system


def drawn(panel):
    panel.draw(axes := Figure().add_subplot())
    return axes


def test_stocks_are_drawn_with_their_thresholds():
    stocks, flows = dynamics.panels(simulate(actors.Dynamics(until=15, **TOWER)))
    curve, mark = drawn(stocks).lines
    assert max(curve.get_ydata()) == pytest.approx(15)
    assert mark.get_xdata()[0] == pytest.approx(10 * math.log(3))
    assert [text.get_text() for text in drawn(flows).get_legend().texts] == ["pump", "use"]


def test_an_analysis_draws_its_closed_form_if_it_has_one():
    (panel,) = dynamics.panels(actors.analyze(system(2, {"x": 1}, {"x": "-x"})))
    times, values = drawn(panel).lines[0].get_data()
    assert values == pytest.approx(np.exp(-times))
    assert not list(dynamics.panels(actors.analyze(actors.Dynamics(until=9, **SIR))))


def test_a_random_model_is_drawn_as_one_path_and_as_the_mean():
    result = simulate(system(2, {"x": {"uniform": [1, 2]}}, {"x": 1}, step=1), replications=3)
    assert [panel.title for panel in dynamics.panels(result)] == ["Stocks", "Mean stocks", "Flows"]
    with pytest.raises(actors.InputError, match="did you mean 'dx'"):
        dynamics.mean_trajectory(result, Figure().add_subplot(), ["dxx"])


def test_series_share_an_axis_only_with_the_same_owner_and_scale():
    ranges = {"a.s": (200, 990), "a.i": (0, 150), "a.r": (0, 800), "a.share": (0, 1), "b.s": (200, 990), "c": (0, 1)}
    groups = series.alike({name: np.array(ends) for name, ends in ranges.items()})
    assert groups == [["a.s", "a.i", "a.r"], ["a.share"], ["b.s"], ["c"]]


def test_an_apertures_samples_lie_over_their_signal():
    result = simulate(actors.model(until=3)(lambda sim: decay(sim).aperture("x", 0.2)), replications=1)
    (panel,) = series.series_panels(result)
    assert [text.get_text() for text in drawn(panel).get_legend().texts] == ["x", "x held"]


def test_series_without_room_are_named():
    def levels(sim):
        for number in range(10):
            sim.call_later(1, sim.level(f"l{number}").add, 1)

    *_, last = series.series_panels(simulate(actors.model(until=2)(levels), replications=1))
    assert last.caption.endswith("Not shown: l8, l9.")


def test_a_curve_too_fast_to_follow_is_drawn_as_its_time_average():
    def blinking(sim):
        lamp = sim.level("lamp")
        for second in range(1000):
            sim.call_later(second + 0.75, lamp.set, 1)
            sim.call_later(second + 1, lamp.set, 0)

    (panel,) = series.series_panels(simulate(actors.model(until=1001, time_unit="second")(blinking), replications=1))
    axes = drawn(panel)
    assert axes.lines[1].get_ydata() == pytest.approx(0.25)
    assert "its mean" in panel.caption
    assert axes.get_xlabel() == "time (seconds)"
