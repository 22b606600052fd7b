import runpy

import pytest

import actors


@pytest.mark.parametrize(
    ("name", "figures"), [("tester_teams.yaml", 3), ("shared_rig.yaml", 2), ("layered_service.yaml", 2)]
)
def test_a_scenario_passes_its_checks_and_its_own_trace(scenarios, tmp_path, name, figures):
    model = actors.load(scenarios / name)
    result = actors.run(model, replications=20, seed=1, workers=1)
    result.assert_valid()
    actors.write_trace(result, tmp_path / "trace.csv")
    actors.check_trace(model, tmp_path / "trace.csv").assert_valid()
    actors.write_report(result, tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<svg") == figures


def test_time_and_coverage_agrees_with_its_integrals(scenarios):
    result = actors.run(actors.load(scenarios / "time_and_coverage.py"), replications=100, seed=1, workers=1)
    result.assert_valid(conclusive=True)
    assert len(result.checks) == 11


def test_every_point_process_agrees_with_its_law(scenarios):
    result = actors.run(actors.load(scenarios / "point_processes.py"), replications=150, seed=1, workers=1)
    result.assert_valid()
    assert [check.verdict for check in result.checks if check.name.endswith(".count")] == ["pass"] * 8


def test_a_third_team_brings_the_release_forward_as_the_formula_says(scenarios):
    script = runpy.run_path(str(scenarios / "third_team.py"))
    result = actors.compare(script["study"], replications=100, seed=1, workers=1)
    result.assert_valid()
    today = script["campaign"].analyze().metrics["release_time"].mean
    gain = next(row for row in result.tables.rows["differences"] if row["metric"] == "release_time")
    # From week 2 on, testing runs at 1.5 times the pace, which saves a third of the time after it.
    low, high = gain["ci"]
    assert gain["mean"] == pytest.approx(-(today - 2) / 3, abs=high - low)
