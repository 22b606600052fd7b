import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import actors
from actors.report.figures import process
from actors.report.figures.process.critical_part import MOST_ARROWS, critical_part


def run(replications=1, **keys):
    return actors.run(actors.ProcessNetwork(**keys), replications=replications, seed=1, engine="actors", workers=1)


def drawn(figure, result):
    return figure(result, Figure().subplots())


@pytest.fixture(scope="module")
def two_uniforms():
    return run(300, operations={name: {"duration": {"uniform": [0, 1]}} for name in "ab"})


def test_s_curve_has_the_exact_curve_over_the_simulated_one(two_uniforms):
    lines = {line.get_label(): line.get_xydata().T for line in drawn(process.s_curve, two_uniforms).lines}
    times, exact = lines["exact"]
    assert exact == pytest.approx(100 * np.minimum(times, 1) ** 2, abs=0.1)
    assert abs(lines["simulated"][1] - exact).max() < 100 * 1.95 / np.sqrt(300)  # Kolmogorov's bound at 0.1%


def test_histogram_holds_every_replication(two_uniforms):
    assert sum(bar.get_height() for bar in drawn(process.histogram, two_uniforms).containers[0]) == pytest.approx(100)


def test_event_shows_its_name_early_time_late_time_and_slack():
    steps = {"A": ("s", "m", 5), "B": ("m", "x", 1), "C": ("m", "f", 3), "D": ("x", "f", 0.5)}
    result = run(operations={name: {"start": s, "end": e, "duration": d} for name, (s, e, d) in steps.items()})
    texts = [text.get_text() for text in drawn(process.graph, result).texts]
    assert texts[texts.index("x") :][:4] == ["x", "6", "7.5", "1.5"]


def test_timeline_paints_the_wait_the_work_and_the_repair():
    failing = {"duration": 1, "needs": {"crew": 1}, "failure": {"probability": 1, "repair": 4}}
    result = run(resources={"crew": 1}, operations={"a": {"duration": 2, "needs": {"crew": 1}}, "b": failing})
    bars = [(bar.get_x(), bar.get_width()) for bar in drawn(process.operations, result).patches]
    assert bars == [(0, 2), (0, 2), (2, 5), (3, 4)]


def link(source, target, criticality):
    return {"from": source, "to": target, "operation": f"{source}-{target}", "criticality": criticality}


def test_critical_part_keeps_whole_paths_and_the_most_critical_first():
    shares = np.arange(1, 31) / 465
    links = [each for n, p in enumerate(shares) for each in (link("s", f"e{n}", p), link(f"e{n}", "f", p))]
    part = nx.DiGraph([(each["from"], each["to"]) for each in critical_part(links)])
    assert set(part["s"]) == set(part.pred["f"]) == {f"e{n}" for n in range(9, 30)}


def test_critical_path_that_is_too_long_is_shortened_without_a_gap():
    part = critical_part([link(f"e{n}", f"e{n + 1}", 1) for n in range(5000)])
    assert len(part) <= MOST_ARROWS
    assert ["e0", *(each["to"] for each in part)] == [*(each["from"] for each in part), "e5000"]


def test_flagship_has_every_figure(scenarios):
    result = actors.run(actors.load(scenarios / "batch_plant.yaml"), replications=3000, seed=1, workers=1)
    runs = ["A median run", "A bad run (P95)", "A run with an accident"]
    views = ["operations", "equipment and crews", "money", "materials and parts"]
    expected = ["Duration", "S-curve", "Network", "Tornado", "Cost against duration"]
    assert [panel.title for panel in process.panels(result)] == expected + [f"{r}: {v}" for r in runs for v in views]


@pytest.mark.parametrize("duration", [0, 2, {"exponential": {"mean": 1}}])
def test_a_lone_operation_draws_in_a_run_and_in_an_analysis(duration):
    result = run(20, operations={"only": {"duration": duration}})
    for panel in [*process.panels(result), *process.panels(actors.analyze(result.subject))]:
        panel.draw(axes := Figure().subplots())
        assert axes.has_data()
