import math
import runpy

import pytest

import actors


def report(result, folder):
    actors.write_report(result, folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8")


def test_a_slower_operator_lets_the_reactor_get_hotter(scenarios, tmp_path):
    model = actors.load(scenarios / "reactor.py")
    quick, slow = (actors.run(model(response=each), replications=3, seed=1, workers=1) for each in (1, 20))
    for result in (quick, slow):
        result.assert_valid()
        assert result.check("alarm times").verdict == "pass"
    assert 100 < quick.metrics["vessel.temperature.max"].mean < slow.metrics["vessel.temperature.max"].mean
    assert "vessel.temperature over time" in report(quick, tmp_path)


def test_the_epidemic_has_its_final_size_in_all_three_forms(scenarios, tmp_path):
    result = actors.run(actors.load(scenarios / "epidemic.py"), replications=6, seed=1, workers=1)
    result.assert_valid(conclusive=True)
    assert len(result.checks) == 6
    page = report(result, tmp_path)
    assert all(f"{form} over time" in page for form in ("agents", "stocks", "equations"))


def test_the_water_tower_cycles_as_its_comment_says(scenarios, tmp_path):
    model = actors.load(scenarios / "water_tower.yaml")
    result = actors.run(model, seed=1, workers=1)
    result.assert_valid(conclusive=True)
    assert list(result.tables["thresholds"]["first"]) == pytest.approx([10 * math.log(3), 10 * math.log(9)], abs=1e-6)
    actors.write_trace(result, tmp_path / "trace.csv")
    actors.check_trace(model, tmp_path / "trace.csv").assert_valid()


@pytest.mark.parametrize(("nodes", "ratio", "sampling"), [(1, 3, "antithetic"), (4, 5, "plain"), (2, 0, "plain")])
def test_the_virtual_channel_has_the_jackson_delay_and_the_expected_calendar_counts(scenarios, nodes, ratio, sampling):
    model = actors.load(scenarios / "virtual_channel.py")(nodes=nodes, background_rate=0.08 * ratio, packets=200)
    result = actors.run(model, replications=16, seed=1, workers=1, sampling=sampling)
    result.assert_valid(conclusive=True)
    assert result.check("delay").expected == pytest.approx(nodes / (1 - 0.08 * (1 + ratio)))
    # The calendar also holds the one arrival at each node that comes too late to count.
    _, low, high = result.interval("entries.events", 0.9999)
    assert low - 2 * nodes / 250 <= 1 + nodes * (1 + 2 * ratio) <= high
    assert result.metrics["entries.processes"].mean == pytest.approx(nodes + 2, abs=0.01)


def test_both_schemes_give_the_same_delays_from_the_same_seed(scenarios):
    script = runpy.run_path(str(scenarios / "virtual_channel.py"))

    def delays(scheme, seed):
        sim = actors.Simulation(seed=seed)
        script[scheme](sim, channel := script["Channel"](sim, 3, 100, 0.1, 0.8, 1))
        sim.run()
        return channel.delays

    assert delays("as_events", 7) == delays("as_processes", 7) != delays("as_processes", 8)
