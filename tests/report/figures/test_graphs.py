import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch

from actors.errors import InputError
from actors.models.event_graph import EventGraph
from actors.report import palette
from actors.report.figures import event_graph, timed_graph
from tests.models.event_graph import builders as events
from tests.models.timed_graph.builders import STATIONS, between, graph, simulate


def curves(axes):
    return [patch for patch in axes.patches if type(patch) is PathPatch]


def test_only_the_cancel_is_dashed():
    drawn = curves(event_graph.graph(EventGraph(**events.ALARM), Figure().subplots()))
    assert [curve.get_linestyle() for curve in drawn] == ["-", "-", "--"]


def test_only_the_critical_circuit_is_marked():
    axes = timed_graph.graph(graph(STATIONS), Figure().subplots())
    marked = [to_hex(curve.get_edgecolor()) == palette.CRITICAL for curve in curves(axes)]
    assert {text.get_text() for text, on in zip(axes.texts[2:], marked, strict=True) if on} == {"10 ●", "12 ●"}


def test_firings_lie_on_the_recurrence():
    result = simulate(graph(STATIONS))
    line, dots = timed_graph.firing_times(result, Figure().subplots(), "A", 5).lines
    assert line.get_ydata().tolist() == dots.get_ydata().tolist() == [0, 10, 22, 32, 44]
    with pytest.raises(InputError, match="no transition 'C'"):
        timed_graph.firing_times(result, Figure().subplots(), "C")


def test_the_envelope_encloses_the_run():
    result = simulate(graph([("A", "A", between(2, 3), 1)]))
    high, low, run = (line.get_ydata() for line in timed_graph.envelope(result, Figure().subplots(), firings=4).lines)
    assert (low.tolist(), high.tolist()) == ([0, 2, 4, 6], [0, 3, 6, 9])
    assert ((low <= run) & (run <= high)).all()


def test_every_panel_draws_for_odd_and_large_graphs():
    ring = graph([(f"${i}$", f"${(i + 1) % 90}$", 1, 1) for i in range(90)], firings=1)
    stuck = graph([("A", "A", between(1, 2), 1), ("A", "A", between(3, 4), 1)], intervals="window")
    panels = [*timed_graph.panels(simulate(ring)), *timed_graph.panels(simulate(stuck))]
    panels += [*event_graph.panels(simulate(events.graph())), *event_graph.panels(events.random_graph(9).analyze())]
    assert len(panels) == 2 + 3 + 2 + 2
    for panel in panels:
        panel.draw(axes := Figure().subplots())
        assert axes.patches or axes.lines
