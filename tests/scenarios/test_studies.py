import runpy

import pytest

import actors
from tests.study.whatif.builders import row, rows


def test_the_flagship_study_finds_what_each_change_must_do(scenarios):
    result = actors.compare(actors.load(scenarios / "crews_and_equipment.yaml"), seed=1, workers=1)
    result.assert_valid()
    assert row(result, "ranking", variant="run hotter")["status"] == "breaks a limit"
    for condition, failures in {"calm": 0.08, "worn": 0.25}.items():
        assert row(result, "differences", variant="third operator", condition=condition, metric="duration")["ci"][1] < 0
        # Of the batches with a runaway that the relief system prevents, a few have another accident all the same.
        fewer = row(result, "differences", variant="relief system", condition=condition, metric="accident")
        others = (1 - 0.05 * 0.15) * (1 - 0.04 * 0.1) * (1 - 0.04 * 0.08)
        others *= 1 - 0.06 * {"calm": 0.1, "worn": 0.2}[condition]
        assert abs(fewer["mean"] + failures * (0.12 - 0.03) * others) < fewer["ci"][1] - fewer["ci"][0]


def test_the_supervisor_agrees_with_its_markov_chain(scenarios):
    result = actors.run(actors.load(scenarios / "reserve_crew.py"), seed=1, workers=1)
    assert result.check("crews.queue").verdict == result.check("reserve").verdict == "pass"


def test_a_later_call_means_longer_waits_and_fewer_paid_hours(scenarios):
    result = actors.compare(actors.load(scenarios / "when_to_call.yaml"), replications=3, seed=1, workers=1)
    result.assert_valid()
    waits, paid = (rows(result, "cells", metric=name, condition="busy") for name in ("crews.wait", "reserve"))
    assert waits == sorted(waits, key=lambda each: each["mean"])
    assert paid == sorted(paid, key=lambda each: -each["mean"])


async def test_the_agent_finds_the_rate_of_the_mm1_formula(scenarios):
    script = runpy.run_path(str(scenarios / "cheapest_router.py"))
    # The formula puts the delay exactly on the target at 1.8, so the agent can promise it one or two steps later.
    assert await script["cheapest_rate"](workers=1) == pytest.approx(1.85, abs=0.051)


KINDS = {
    "railway_stations.yaml": ("places.1.time", [10, 6], "cycle_time"),
    "router_outage.yaml": ("routers.core.rate", ["10Mbps", "20Mbps"], "video.delay_mean"),
    "tester_teams.yaml": ("fixers.count", [1, 3], "average_open"),
    "layered_service.yaml": ("system.sequence.1.branch.0.probability", [0, 1], "critical"),
    "patience_queue.yaml": ("constants.room", [1, 5], "blocked"),
    "water_tower.yaml": ("flows.use.rate", ["0.2 * tower", "0.25 * tower"], "tower.final"),
}


@pytest.mark.parametrize("file", KINDS)
def test_every_kind_can_be_compared(scenarios, file):
    path, (worse, better), metric = KINDS[file]
    variants = {"worse": {path: worse}, "better": {path: better}}
    study = actors.Study(scenario=actors.load(scenarios / file), variants=variants, objectives={metric: "min"})
    result = actors.compare(study, replications=2, seed=1, workers=1)
    assert result.valid
    assert result.check("cells replay").verdict == "pass"
    assert result.summary[0].startswith("Choose better")
