import math

import numpy as np
import pytest
from scipy import stats

import actors
from actors.analytic.reliability import FailureLog, fit_growth
from actors.errors import InputError
from tests.models.testing.builders import broken, campaign, exponential, run, traced

FIXERS = {"count": 2, "fix_time": exponential(1.5), "bad_fix": 0.2}
LAB = {"lab": {"breakdown": {"after": exponential(8), "repair": exponential(2)}}}
ON_LAB = {name: {"detection_rate": 0.03, "rig": "lab", "session": 2} for name in "ab"}


def passed(result, *names):
    result.assert_valid()
    return all(result.check(name).verdict == "pass" for name in names)


def test_a_poisson_count_of_faults_gives_goel_okumoto():
    result = run(campaign(), 100)
    assert result.check("mean found").expected == pytest.approx(95.7724, abs=1e-4)
    assert passed(result, "mean found", "rescaled times are uniform", "a fit recovers the parameters")
    assert result.metrics["found"].mean == pytest.approx(95.7724, abs=4 * math.sqrt(95.7724 / 100))
    assert result.check("variance of found").expected == pytest.approx(95.7724, abs=1e-4)


def test_a_fixed_count_of_faults_gives_jelinski_moranda():
    result, chance = run(campaign(faults=120), 100), -math.expm1(-1.6)
    assert result.check("variance of found").expected == pytest.approx(120 * chance * (1 - chance))
    assert passed(result, "mean found", "mean remaining", "a fit recovers the parameters")
    assert (result.samples["found"] + result.samples["remaining"] == 120).all()


def test_teams_share_the_faults_by_their_rates():
    late = 120 * math.exp(-0.4) * -math.expm1(-1.2)
    assert campaign().analyze().metrics["teams.beta.found"].mean == pytest.approx(late / 3)


def test_effort_classes_and_components_scale_the_rate():
    model = campaign(
        classes={"hard": {"share": 0.25, "detectability": 0.5}, "easy": 0.75},
        components={"ui": 0.4, "core": 0.6},
        teams={"a": {"detection_rate": 0.02, "effort": {10: 0, 20: 2}, "stops": 50, "components": ["core"]}},
    )
    result, exposure = run(model), 0.02 * (10 + 2 * 30)
    assert result.check("mean classes.hard.found").expected == pytest.approx(120 * 0.15 * -math.expm1(-exposure / 2))
    assert result.metrics["components.ui.found"].max == 0
    assert passed(result, "mean found", "mean classes.hard.found", "reports by a", "rescaled times are uniform")


def test_fixers_follow_the_markov_chain():
    result = run(campaign(faults=60, fixers=FIXERS, release={"unfixed": 18}), 150)
    assert passed(result, "mean fixed", "mean average_open", "mean remaining", "chance of release", "bad fixes")
    samples = result.samples
    assert (samples["remaining"] + samples["open"] + samples["fixed"] == 60).all()


def test_one_fixer_works_through_the_backlog_in_turn():
    rows = traced(campaign(faults=5, until=7, teams={"a": 1e9}, fixers={"fix_time": 2}))
    assert [row["fix_ended"] and round(row["fix_ended"], 6) for row in rows] == [2, 4, 6, None, None]


def test_teams_take_turns_on_a_rig_and_stop_while_it_is_down():
    rigs = {"lab": {"breakdown": {"after": 5, "repair": 2}}}
    spells = run(campaign(until=11, teams=ON_LAB, rigs=rigs), 1).replay(0).detail.spells
    assert spells == {"a": [(0, 2), (4, 5), (9, 11)], "b": [(2, 4), (7, 9)]}


def test_testing_on_a_shared_rig_follows_its_availability():
    result = run(campaign(teams=ON_LAB, rigs=LAB, fixers=FIXERS), 60)
    assert result.check("testing time on lab").expected == pytest.approx(0.8 * 60 + 0.2 / 0.625)
    assert passed(result, "testing time on lab", "reports by a", "reports by b", "rescaled times are uniform")


def test_release_time_is_that_of_an_order_statistic():
    model = campaign(faults=30, until=1000, teams={"a": 0.1}, release=2)
    mean = sum(1 / (0.1 * hidden) for hidden in range(3, 31))
    release = model.analyze().metrics["release_time"]
    assert release.mean == pytest.approx(mean, rel=1e-6)
    assert release.p95 == pytest.approx(-10 * math.log(stats.beta.ppf(0.05, 3, 28)))
    assert passed(run(model, 100), "mean release time", "chance of release")


def test_a_release_that_is_often_missed_is_flagged():
    result = run(campaign(release=22))
    assert 0 < result.metrics["released"].mean < 1
    assert "miss the target" in result.notes[0]


def test_another_team_only_brings_findings_forward():
    before, after = (
        run(model, 10).samples["found"] for model in (campaign(), campaign().with_changes({"teams.+c": 0.01}))
    )
    assert (after >= before).all() and (after > before).any()


def test_a_fit_starts_a_scenario_where_its_log_ends():
    fit = fit_growth(FailureLog.from_counts([80, 40, 20]))
    for history in (fit, fit.log, {"counts": [80, 40, 20]}):
        model = actors.TesterTeams(history=history, until=1, teams={"same": {"strength": 1}})
        assert model.analyze().metrics["found"].mean == pytest.approx(10)
    assert model.with_changes({"teams.same.strength": 2}).analyze().metrics["found"].mean == pytest.approx(15)


def test_a_file_can_name_its_history(tmp_path):
    (tmp_path / "log.csv").write_text("T,FC\n1,80\n2,40\n3,20\n")
    (tmp_path / "s.yaml").write_text("kind: testing\nhistory: log.csv\nuntil: 1\nteams: {a: {strength: 1}}\n")
    result = run(actors.load(tmp_path / "s.yaml"))
    assert result.check("mean found").expected == pytest.approx(10)
    assert "take the fit as exact" in result.notes[0]


def test_a_history_can_be_observed_past_its_last_failure(tmp_path):
    (tmp_path / "log.csv").write_text("FT\n1\n2\n2\n5\n12\n")
    (tmp_path / "s.yaml").write_text("kind: testing\nhistory: {file: log.csv, end: 20}\nuntil: 1\nteams: {a: 0.1}\n")
    log = actors.load(tmp_path / "s.yaml").history
    assert (log.failures, log.end) == (5, 20)


def test_users_actors_can_take_a_rig():
    async def demo(sim):
        async with sim.resources["lab"].acquire():
            await sim.sleep(30)

    result = run(campaign(teams={"a": {"detection_rate": 0.02, "rig": "lab"}}, rigs={"lab": 1}).with_actors(demo), 5)
    assert result.valid and result.metrics["teams.a.testing_time"].mean == pytest.approx(30)


@pytest.mark.parametrize(
    "keys",
    [
        {"faults": 0, "release": 0, "fixers": FIXERS},
        {"faults": {"poisson": {"mean": 0.01}}, "release": 0},
        {"faults": {"normal": {"mean": 30, "sd": 20}}, "release": 5},
        {"faults": {"table": {"values": [3, 300], "probabilities": [0.99, 0.01]}}},
        {"teams": {"a": 0, "late": {"detection_rate": 1, "starts": 100}}},
        {"teams": {"a": 1000}, "faults": 20, "release": 0},
        {"until": 1e9, "teams": {"a": 1e-9}, "fixers": {"fix_time": 0}},
        {"teams": ON_LAB, "rigs": {"lab": 2}},
        {"teams": ON_LAB, "rigs": {"lab": {"breakdown": {"after": 3, "repair": 0, "clock": "busy"}}}},
    ],
)
def test_edge_cases_raise_no_alarm(keys):
    model = campaign(**keys)
    assert run(model, 20).valid and model.analyze().valid


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"faults": None}, "either `faults`, or a failure log"),
        ({"faults": 2.5}, "whole number"),
        ({"faults": 1e7}, "the limit is 1,000,000"),
        ({"faults": None, "history": {"counts": [1, 2, 3]}}, "history: the log gives no estimate"),
        ({"until": math.inf}, "until"),
        ({"teams": {}}, "must not be empty"),
        ({"teams": {"a": -1}}, "teams.a"),
        ({"teams": {"a": {"strength": 1}}}, "teams.a.strength: is a multiple of a fitted rate"),
        ({"teams": {"a": {"detection_rate": 1, "starts": 5, "stops": 2}}}, "teams.a.stops"),
        ({"teams": {"a": {"detection_rate": 1, "effort": [[5, 1], [2, 1]]}}}, "must rise"),
        ({"teams": {"a": {"detection_rate": 1, "rig": "lap"}}, "rigs": LAB}, "did you mean 'lab'"),
        ({"teams": {"a": {"detection_rate": 1, "components": ["ui"]}}}, "no component 'ui'"),
        ({"classes": {"a": 0.5, "b": 0.4}}, "sum to 0.9"),
        ({"rigs": {"lab": {"breakdown": {"after": 0, "repair": 0}}}}, "breakdown.after"),
        ({"fixers": {"fix_time": 1, "bad_fix": 1}}, "bad_fix"),
    ],
)
def test_a_mistake_names_its_key(keys, message):
    with pytest.raises(InputError, match=message):
        campaign(**keys)


def test_a_trace_of_our_own_passes():
    model = campaign(fixers=FIXERS)
    assert [finding.holds for finding in model.check_trace(traced(model))] == [True] * 5


@pytest.mark.parametrize(
    ("change", "law"),
    [
        ({"team": "beta"}, "teams find faults where and when they test"),
        ({"fault": "first"}, "only hidden faults are found"),
        ({"fix_started": 50}, "fixes start in turn"),
    ],
)
def test_a_tampered_trace_fails_at_its_row(change, law):
    model = campaign(fixers={"fix_time": 1})
    rows = traced(model)
    rows[0]["fault"] = "first"
    rows[3] |= change
    assert broken(model.check_trace(rows))[law].startswith("row 5:")


def test_a_log_from_another_process_is_implausible():
    late = [{"time": time, "team": "alpha", "row": 2 + row} for row, time in enumerate(np.linspace(30, 60, 200))]
    assert set(broken(campaign().check_trace(late))) == {"the number found is plausible", "rescaled times are uniform"}
