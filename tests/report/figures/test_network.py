import numpy as np
import pytest
from matplotlib.figure import Figure

from actors.errors import InputError
from actors.files.packets import traffic
from actors.models.network import PacketTrace
from actors.report.figures import network
from actors.report.figures import traffic as traffic_figures
from tests.models.network.builders import greedy, listed, poisson, port, simulate, tandem


def lines(draw, result, *arguments):
    axes = draw(result, Figure().subplots(), *arguments)
    return {line.get_label(): np.asarray(line.get_ydata()) for line in axes.lines}


def test_arrivals_and_departures_lie_between_their_curves():
    drawn = lines(network.cumulative, simulate(tandem()))
    layers = [drawn["arrivals ⊗ service curve"], drawn["departures"], drawn["arrivals"][1:], drawn["arrival curve"]]
    assert (np.diff(np.array(layers)[:, 1:], axis=0) >= -1e-9).all()


def test_backlog_peaks_where_the_table_says():
    result = simulate(port({"rate": 1}, a=[[0, 2], [1, 3], [2, 1]]))
    assert lines(network.backlog, result)["backlog"].tolist() == [2, 5, 4, 1, 0]
    with pytest.raises(InputError, match="no router 'x'"):
        lines(network.backlog, result, "x")


def test_peakedness_of_even_gaps_falls_from_one_to_a_half():
    result = simulate(port({"rate": 2}, 2000, a={"source": {"constant": {"rate": 1, "size": 1}}}))
    assert lines(network.peakedness, result)["a"][[0, -1]] == pytest.approx([0.9, 0.5], abs=0.003)


def test_every_panel_draws_even_for_flows_that_deliver_nothing():
    flows = {"$a$": greedy(1, 2), "late": listed([99, 1]), "lost": poisson(9, 9)}
    model = port({"rate": 2, "buffer": 5, "outages": [[3, 50]]}, 10, **flows)
    panels = [*network.panels(simulate(model)), *network.panels(tandem().analyze())]
    panels += traffic_figures.panels(traffic(PacketTrace(np.arange(3000) ** 0.7)))
    assert len(panels) == 5 + 1 + 6
    assert all(panel.draw(Figure().subplots()).get_xlabel() for panel in panels)
