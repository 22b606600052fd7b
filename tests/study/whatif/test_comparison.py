import asyncio
import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from scipy import stats

import actors
from actors.study.whatif import compare_async
from tests.analytic.test_decisions import PAYOFFS
from tests.study.whatif.builders import NOISY, compared, picks, row, rows, shop, study_of


@pytest.mark.parametrize(("goal", "sign"), [("max", 1), ("min", -1)])
def test_the_payoff_table_gives_its_six_answers(goal, sign):
    @actors.model
    def game(sim, choice="a", state=0):
        sim.record("payoff", sign * PAYOFFS[choice][state])

    study = actors.Study(
        scenario=game,
        variants={name: {"choice": name} for name in PAYOFFS},
        conditions={f"s{state}": {"state": state} for state in range(3)},
        probabilities={"s0": 0.6, "s1": 0.3, "s2": 0.1},
        objectives={"payoff": goal},
    )
    result = compared(study, replications=2)
    assert picks(result) == {"wald": "a", "maximax": "b", "laplace": "e", "bayes": "d", "hurwicz": "b", "savage": "c"}
    assert row(result, "payoffs", variant="c", condition="s2") == {
        "variant": "c",
        "condition": "s2",
        "payoff": sign * 20,
        "regret": 10,
    }
    assert result.summary[0].startswith("Choose d")


def test_a_cell_is_the_run_of_its_model_with_the_same_seed():
    study = study_of(NOISY)
    alone = actors.run(study.cell("faster"), replications=40, seed=1, workers=1).metrics["time"]
    cell = row(compared(study), "cells", variant="faster", metric="time")
    assert (cell["mean"], cell["ci"]) == (alone.mean, alone.ci)


def test_equal_variants_are_seldom_told_apart():
    study = study_of({name: {"own": 1, "stream": name} for name in "abc"})
    clear = sum(rows(compared(study, replications=5, seed=seed), "decisions")[0]["clear"] for seed in range(40))
    assert clear <= stats.binom(40, 0.05).isf(0.001)


def test_the_answer_says_when_the_best_cannot_be_told_from_the_next():
    result = compared(study_of({"a": {}, "b": {"own": 1e-3, "base": 10 + 1e-9}, "c": {"base": 20}}))
    assert "can't be told from" in result.summary[1]
    assert not row(result, "decisions", criterion="bayes")["clear"]


def test_variants_that_change_nothing_tie():
    result = compared(study_of({"a": {}, "b": {"price": 2}}))
    assert set(picks(result).values()) == {"a"}
    assert "ties with b" in result.summary[1]


def test_one_replication_gives_no_sureness():
    assert "too few replications" in compared(study_of(NOISY), replications=1).summary[1]


TRADE = {
    "cheap": {"base": 10, "price": 1},
    "fair": {"base": 6, "price": 2},
    "fast": {"base": 5, "price": 6},
    "poor": {"base": 9, "price": 5},
}


def test_the_pareto_set_leaves_out_what_is_beaten_in_everything():
    result = compared(study_of(TRADE, {"time": "min", "cost": "min"}))
    assert {each["variant"] for each in rows(result, "pareto")} == {"cheap", "fair", "fast"}


@pytest.mark.parametrize(("weight", "pick", "score"), [(0.9, "fast", 0.9), (0.5, "fair", 0.8), (0.1, "cheap", 0.9)])
def test_weights_steer_the_pick(weight, pick, score):
    objectives = {"time": {"goal": "min", "weight": weight}, "cost": {"goal": "min", "weight": 1 - weight}}
    best = rows(compared(study_of(TRADE, objectives)), "ranking")[0]
    assert (best["variant"], best["score"]) == (pick, pytest.approx(score))


def test_the_principal_component_warns_when_objectives_conflict():
    objectives = {"time": "min", "cost": "min"}
    agreeing = compared(study_of({"a": {}, "b": {"base": 5, "price": 0.5}}, objectives, score="principal-component"))
    assert (picks(agreeing)["bayes"], agreeing.notes) == ("b", ())
    assert "objectives conflict" in compared(study_of(TRADE, objectives, score="principal-component")).notes[0]


def test_a_limit_must_hold_under_every_condition():
    study = study_of(
        {"safe": {}, "fast": {"base": 5, "price": 3}},
        conditions={"calm": {}, "worn": {"own": 1}},
        limits={"cost": {"max": 2}},
    )
    result = compared(study)
    assert set(picks(result).values()) == {"safe"}
    assert row(result, "ranking", variant="fast")["status"] == "breaks a limit"
    assert "rule out fast" in result.summary[-1]


def test_a_limit_that_is_too_close_to_tell_is_said_to_be():
    result = compared(study_of({"a": {"risk": 0.5}}, limits={"accident": {"max": 0.5}}))
    assert "too close to tell" in result.notes[0]


def test_no_variant_is_picked_when_none_keeps_the_limits():
    result = compared(study_of(NOISY, limits={"cost": {"max": 0}}))
    assert rows(result, "decisions") == []
    assert result.summary[0].startswith("No variant keeps the limits")


def test_a_study_without_objectives_gives_differences_and_picks_nothing():
    result = compared(actors.Study(scenario=shop, variants=NOISY))
    assert rows(result, "decisions") == []
    assert rows(result, "differences", metric="time")
    assert "no objectives" in repr(result)


def test_an_unknown_objective_gets_the_nearest_metric():
    with pytest.raises(actors.InputError, match="did you mean 'time'"):
        compared(study_of(NOISY, {"tiem": "min"}))


def test_a_variant_that_raises_is_reported_and_the_others_are_kept():
    result = compared(study_of({**NOISY, "flimsy": {"base": 1, "breaks_at": 7}}), seed=5)
    failure = row(result, "failures")
    assert (failure["variant"], failure["seed"], failure["replication"]) == ("flimsy", 5, 7)
    assert "the belt snapped" in failure["error"]
    assert rows(result, "cells") == rows(compared(study_of(NOISY), seed=5), "cells")
    assert "flimsy" not in picks(result).values()
    with pytest.raises(AssertionError, match="flimsy"):
        result.assert_valid()


def test_a_variant_whose_values_are_refused_within_a_replication_is_reported_too():
    failure = row(compared(study_of({"a": {}, "absurd": {"risk": 2}})), "failures")
    assert (failure["variant"], failure["replication"]) == ("absurd", 0)


def test_a_failed_baseline_leaves_the_choice_but_no_differences():
    result = compared(study_of({"flimsy": {"breaks_at": 0}, **NOISY}))
    assert rows(result, "differences") == []
    assert len(rows(result, "decisions")) == 6


def test_a_study_in_which_every_variant_raises_is_a_model_error():
    with pytest.raises(actors.ModelError, match=r"every variant failed.*flimsy.*belt"):
        compared(study_of({"flimsy": {"breaks_at": 0}}))


def test_the_cells_share_one_budget_for_false_alarms(monkeypatch):
    from actors.study import result

    shares, judge = [], result.judge
    monkeypatch.setattr(result, "judge", lambda *given: shares.append(given[3]) or judge(*given))
    compared(study_of(TRADE, conditions={"calm": {}, "worn": {"own": 1}}), replications=2)
    assert shares[:8] == [1 / 8] * 8


def test_progress_counts_every_replication_of_every_cell():
    heard = []
    compared(study_of({**NOISY, "flimsy": {"breaks_at": 7}}), progress=lambda *counts: heard.append(counts))
    assert heard == sorted(heard)
    assert heard[-1] == (120, 120)


def test_an_executor_and_two_workers_give_the_bytes_of_one_worker():
    study = study_of({**TRADE, "flimsy": {"breaks_at": 7}}, {"time": "min", "cost": "min"})
    alone = compared(study).to_json()
    assert compared(study, workers=2).to_json() == alone
    with ThreadPoolExecutor(3) as executor:
        assert compared(study, workers=None, executor=executor).to_json() == alone
    assert json.loads(alone)["kind"] == "study"


def test_a_large_study_lets_its_samples_go_unless_asked(monkeypatch):
    monkeypatch.setattr("actors.study.whatif.harvest._SAMPLE_VALUES", 100)
    with pytest.raises(actors.InputError, match="keep_samples"):
        _ = compared(study_of(NOISY)).samples
    assert len(compared(study_of(NOISY), keep_samples=True).samples) == 80


async def test_cancelling_compare_async_stops_the_work():
    heard = []
    options = {"replications": 10**6, "workers": 1, "progress": lambda done, total: heard.append(done)}
    task = asyncio.create_task(compare_async(study_of(NOISY), **options))
    while not heard:
        await asyncio.sleep(0.01)
    task.cancel()
    await asyncio.wait([task])
    await asyncio.wait_for(asyncio.get_running_loop().shutdown_default_executor(), 10)
    assert heard[-1] < 10**5


async def test_a_controller_may_await_the_callers_loop_and_compare_works_inside_one():
    loops = []

    async def adviser():
        loops.append(asyncio.get_running_loop())
        return 3

    @actors.model
    async def asks(sim, factor=1):
        sim.record("advice", factor * await sim.external(adviser()))

    study = actors.Study(scenario=asks, grid={"factor": [1, 2]}, replications=2, seed=1)
    awaited = await compare_async(study, workers=1)
    assert set(loops) == {asyncio.get_running_loop()}
    assert row(awaited, "differences")["mean"] == 3
    assert actors.compare(study, workers=1).to_json() == awaited.to_json()


def test_a_variant_that_kills_every_worker_is_never_tried_in_this_process(monkeypatch):
    monkeypatch.setattr("actors.study.processes._ATTEMPTS", 1)
    crash = actors.model(lambda sim, fatal=False: os._exit(9) if fatal else sim.record("time", 1))
    result = compared(actors.Study(scenario=crash, grid={"fatal": [False, True]}), replications=1, workers=2)
    assert "died" in row(result, "failures", variant="fatal=true")["error"]
    assert row(result, "cells")["variant"] == "fatal=false"


def two_steps(**keys):
    operations = {"a": {"duration": 2, "cost": 5}, "b": {"duration": 1, "after": ["a"]}}
    return actors.compare(actors.Study(scenario=actors.ProcessNetwork(operations=operations), replications=2, **keys))


def test_variant_written_as_nested_keys_is_told_what_it_drops():
    nested = two_steps(variants={"x": {}, "y": {"operations": {"a": {"duration": 1}}}})
    assert nested.notes[0].startswith("y has no operations.b and operations.a.cost,")
    dotted = two_steps(variants={"x": {}, "y": {"operations.a.duration": {"uniform": [0, 1]}}})
    assert not any("has no" in note for note in dotted.notes)


def test_missing_weight_among_shares_is_named():
    variants = {"x": {}, "y": {"operations.a.duration": 1, "operations.a.cost": 9}}
    result = two_steps(variants=variants, objectives={"duration": {"goal": "min", "weight": 0.7}, "cost": "min"})
    assert result.tables.rows["ranking"][0]["score"] == pytest.approx(1 / 1.7)
    assert result.notes[0].startswith("No weight is given for cost")
    assert (
        "their scores are equal"
        in two_steps(variants=variants, objectives={"duration": "min", "cost": "min"}).summary[1]
    )
